"""MPS and LP files. acpar has its own readers, because those of HiGHS pass over parts of them."""
