"""What is asked and what is known: the goal, evidence, and each pair's interval."""
