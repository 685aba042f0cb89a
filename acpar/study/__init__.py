"""For research: the paper's duals and sets, and a check for propagators."""
