"""Plain data and arithmetic. No solver and no I/O."""
