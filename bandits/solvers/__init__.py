"""Compiled solvers for the programs that policies solve as they play."""
