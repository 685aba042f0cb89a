"""Descriptions of a constraint's supports, one file for each form that oracles can solve."""
