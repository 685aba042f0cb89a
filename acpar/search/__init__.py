"""Repeated filtering: the `Propagator`, branch and bound, and the k best."""
