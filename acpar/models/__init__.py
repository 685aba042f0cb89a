"""Filters acpar's own `Model`, by a fixpoint and a decomposition."""
