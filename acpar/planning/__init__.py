"""A real allocation: its rules, its fairness, its second draft, and what to say of it."""
