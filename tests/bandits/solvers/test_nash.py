import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings

from bandits.solvers.nash import best_geometric_mean, new_nash, solve_nash
from tests.bandits.programs import SHAPES, matrix, problems, seeds

NON_NEGATIVE = [shape for shape in SHAPES if shape != "signed"]


def cvxpy_value(means, bonus):
    pi, rows = cp.Variable(means.shape[1], nonneg=True), means[means.max(axis=1) > 0]
    scale = rows.max(axis=1, keepdims=True)
    logs = cp.sum(cp.log(rows / scale @ pi)) + np.log(scale).sum() if len(rows) else 0
    return cp.Problem(cp.Maximize(logs + bonus @ pi), [cp.sum(pi) == 1]).solve(cp.CLARABEL)


@settings(max_examples=60)
@given(problems(25, 8, NON_NEGATIVE), seeds)
def test_warm_started_values_equal_cvxpys(problem, seed):
    means, rng = problem[0], np.random.default_rng(seed)
    n, m = means.shape
    nash = new_nash(n, m)
    for _ in range(4):
        bonus = rng.random(m) * rng.choice([0, 1, 30])
        nash.table[:], nash.bonus[:] = means.T, bonus
        counted = means.max(axis=1) > 0
        solve_nash(nash, counted)
        assert nash.pi.min() >= 0
        assert nash.pi.sum() == pytest.approx(1)
        ours = np.log(means[counted] @ nash.pi).sum() + bonus @ nash.pi
        assert ours == pytest.approx(cvxpy_value(means, bonus), abs=1e-5)
        means[:, rng.integers(m)] = matrix(rng, n, m, rng.choice(NON_NEGATIVE))[:, 0]


def test_thousands_of_agents_do_not_underflow():
    means = np.eye(2)[np.arange(9000) % 3 // 2] / 100  # two thirds like only the first arm
    assert best_geometric_mean(means) == pytest.approx((2 / 3) ** (2 / 3) / 3 ** (1 / 3) / 100)
