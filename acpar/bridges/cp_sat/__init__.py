"""Reads, narrows and asks a model of CP-SAT."""
