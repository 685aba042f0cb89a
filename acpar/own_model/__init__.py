"""Work on the user's own model: one driver, and the workloads that it gives the solver."""
