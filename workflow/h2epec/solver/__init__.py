"""One small interface to Gurobi and HiGHS."""
