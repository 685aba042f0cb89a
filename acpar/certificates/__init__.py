"""Checks a result against its constraint, with no oracle."""
