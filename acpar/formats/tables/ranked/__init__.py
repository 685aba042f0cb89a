"""Ranked choices, as people type them and as forms export them."""
