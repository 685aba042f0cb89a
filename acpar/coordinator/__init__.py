"""Root solve, partition of the family, dispatch, merge and stop, for every oracle and pool."""
