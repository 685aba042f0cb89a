"""The answer as users read it."""
