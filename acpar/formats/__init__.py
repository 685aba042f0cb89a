"""Files to constraints, and results to text."""
