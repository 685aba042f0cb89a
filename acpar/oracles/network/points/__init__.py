"""Flows whose costs come from points, and are not stored."""
