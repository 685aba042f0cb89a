"""XCSP3 files, read as CP-SAT models."""
