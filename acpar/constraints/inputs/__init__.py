"""Checks the user's arrays, tables and labels, and turns them into pairs."""
