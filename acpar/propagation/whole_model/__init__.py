"""Runs on another solver's model: its relaxation, trial bounds, and questions to that solver."""
