"""`assign`: arrays in and arrays out, for one matrix or many."""
