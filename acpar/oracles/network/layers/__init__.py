"""The oracles for acyclic graphs and state machines."""
