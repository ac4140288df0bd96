"""Each built-in welfare's program, stated in CVXPY: the tests' oracle and a benchmark's rival."""

import warnings

import cvxpy as cp
import numpy as np

from bandits import Gini, Min, PMean, Welfare


def stated(welfare: Welfare, utilities: cp.Expression) -> cp.Expression:
    n = utilities.shape[0]
    if isinstance(welfare, Min):
        return cp.min(utilities)
    if isinstance(welfare, Gini):  # each fall of the weights counts the k poorest once more
        falls = -np.diff(welfare.weights_for(n), append=0)
        return sum(fall * cp.sum_smallest(utilities, k + 1) for k, fall in enumerate(falls) if fall)
    if isinstance(welfare, PMean) and welfare.p == 0:
        return cp.geo_mean(utilities)
    if isinstance(welfare, PMean) and welfare.p < 1:
        return cp.pnorm(utilities, welfare.p) / n ** (1 / welfare.p)
    return welfare.supergradient(np.ones(n)) @ utilities


def best(
    welfare: Welfare, means: np.ndarray, rows: np.ndarray, floors: np.ndarray, gain: object = 0.0
) -> np.ndarray | None:
    """The π that maximises W(means π) + gain·π subject to rows π ≥ floors, if there is one."""
    pi = cp.Variable(means.shape[1], nonneg=True)
    goal = stated(welfare, means @ pi) + cp.sum(cp.multiply(gain, pi))
    program = cp.Problem(cp.Maximize(goal), [cp.sum(pi) == 1, rows @ pi >= floors])
    with warnings.catch_warnings(action="ignore"):
        program.solve(cp.CLARABEL if isinstance(welfare, PMean) else cp.HIGHS)
    return None if pi.value is None else np.maximum(pi.value, 0) / np.maximum(pi.value, 0).sum()
