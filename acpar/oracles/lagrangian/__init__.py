"""Moves side rows into the costs, solves what is left on a graph, and filters at every step."""
