"""Reads, narrows and asks a model of HiGHS."""
