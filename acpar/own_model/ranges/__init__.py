"""The least and the greatest value of a model's quantities, within a bound on its objective."""
