"""The oracle for any formulation: (D_I) by hot-started simplex in HiGHS."""
