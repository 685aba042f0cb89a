"""Repeated filtering."""
