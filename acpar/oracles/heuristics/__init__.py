"""Local searches for good supports. What they return is checked like anything else."""
