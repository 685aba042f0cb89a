"""The oracles for flows, which turn distances into forced costs."""
