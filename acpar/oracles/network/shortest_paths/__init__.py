"""Distances in the residual graph of a cheapest matching."""
