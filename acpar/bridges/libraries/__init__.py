"""One adapter for each modelling library, which brings its models to CP-SAT or to HiGHS."""
