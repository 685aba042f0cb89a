"""One file for each constraint: it checks its input and describes itself as a structure."""
