"""Filtering a model: several constraints over shared variables."""
