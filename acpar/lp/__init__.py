"""Linear programs, and the safe bounds that any dual vector proves."""
