"""The models of other solvers: reading them, relaxing them, and asking their solvers."""
