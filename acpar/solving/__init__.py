"""Helps another solver with its own model: presolve, and trial bounds."""
