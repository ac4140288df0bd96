"""Random and degenerate programs, and HiGHS as their oracle."""

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

SHAPES = ["uniform", "binary", "coarse", "duplicates", "zero rows", "one ballot", "signed", "tiny"]
seeds = st.integers(0, 2**32)


def matrix(rng, n, m, shape):
    means = rng.random((n, m))
    match shape:
        case "binary":
            return (means < 0.3).astype(float)
        case "coarse":
            return np.round(means * 3) / 3
        case "duplicates":
            return means[rng.integers(0, max(n // 3, 1), n)][:, rng.integers(0, m, m)]
        case "zero rows":
            return means * (rng.random((n, 1)) < 0.5)
        case "one ballot":  # with C = 1/m there is often a single feasible point
            return np.eye(m)[rng.integers(0, m, n)]
        case "signed":
            return 2 * means - 0.6
        case "tiny":
            return np.maximum(means**8, 1e-7)  # HiGHS drops coefficients below 1e-9
    return means


@st.composite
def problems(draw, most_agents=40, most_arms=12, shapes=SHAPES):
    """Means and guarantees, about a third of them infeasible."""
    n, m = draw(st.integers(1, most_agents)), draw(st.integers(1, most_arms))
    rng = np.random.default_rng(draw(seeds))
    means = matrix(rng, n, m, draw(st.sampled_from(shapes)))
    shares = [0.0, 1 / m, 1 / min(n, m), 0.5, 1.0, rng.random(n) / 2, rng.random(n)]
    return means, np.broadcast_to(shares[draw(st.integers(0, 6))], n).copy()


def _highs(cost, upper, limits, total, bounds):
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    return linprog(cost, upper, limits, [total], [1], bounds, method="highs-ds", options=tight)


def best(gain, rows, floors):
    """HiGHS's result for the fair LP."""
    return _highs(-gain, -rows, -floors, np.ones(len(gain)), (0, None))


def least_violation(rows, floors):
    n, m = rows.shape
    upper, bounds = -np.hstack([rows, np.ones((n, 1))]), [(0, None)] * m + [(None, None)]
    return _highs(np.eye(m + 1)[m], upper, -floors, 1 - np.eye(m + 1)[m], bounds).fun


def assert_solves(pi, gain, rows, floors):
    """π is optimal or, if nothing is feasible, has the least worst violation. Returns that."""
    assert pi.min() >= 0
    assert abs(pi.sum() - 1) < 1e-9
    violation = (floors - rows @ pi).max()
    if violation > 1e-9:
        assert abs(violation - least_violation(rows, floors)) < 1e-7
    else:
        assert abs(gain @ pi + best(gain, rows, floors - max(violation, 0)).fun) < 1e-7
    return violation
