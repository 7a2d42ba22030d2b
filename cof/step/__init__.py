"""The best point of a model: one subproblem, merit, region and rounding for all solvers."""
