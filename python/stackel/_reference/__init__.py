"""Independent twins of the native solvers, as programs for HiGHS."""
