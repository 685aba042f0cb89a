"""The oracle for flows and acyclic graphs, where shortest paths solve (D_I)."""
