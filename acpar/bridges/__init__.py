"""Presolve for the models of other solvers."""
