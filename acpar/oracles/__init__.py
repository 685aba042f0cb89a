"""Oracles turn a structure and some sets into evidence. They know no constraint by name."""
