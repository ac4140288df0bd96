"""RewardFairUCB's round on ready-made solvers, to measure the engine against."""

import time
from collections.abc import Callable

import cvxpy as cp
import highspy
import numpy as np

from bandits.model.instance import Instance

Solver = Callable[[np.ndarray, np.ndarray, int], np.ndarray]


def seconds_a_round(instance: Instance, solver: Solver, horizon: int, budget: float) -> float:
    """Plays RewardFairUCB for `budget` seconds from the end of its exploration."""
    means, rng = instance.means.T.copy(), np.random.default_rng(0)
    m, n = means.shape
    radius = 0.5 * np.sqrt(2 * np.log(8 * m * n * horizon))
    pulls = np.full(m, int(np.ceil(np.sqrt(horizon))))
    sums = rng.binomial(pulls[0], means).astype(float)
    upper, lower = (sums / pulls[0] + side * radius / np.sqrt(pulls[0]) for side in (1, -1))
    solver(upper, instance.guarantee * lower.max(axis=0), -1)
    arm, rounds, began = 0, 0, time.perf_counter()
    while rounds < 3 or time.perf_counter() - began < budget:
        pi = solver(upper, instance.guarantee * lower.max(axis=0), arm)
        arm = min(int(pi.cumsum().searchsorted(rng.random())), m - 1)
        pulls[arm] += 1
        sums[arm] += rng.random(n) < means[arm]
        estimate, epsilon = sums[arm] / pulls[arm], radius / pulls[arm] ** 0.5
        upper[arm], lower[arm] = estimate + epsilon, estimate - epsilon
        rounds += 1
    return (time.perf_counter() - began) / rounds


def with_cvxpy(upper: np.ndarray, floors: np.ndarray, changed: int) -> np.ndarray:
    """A new problem in each round, as in the authors' code."""
    pi = cp.Variable(len(upper), nonneg=True)
    fair = [cp.sum(pi) == 1, upper.T @ pi >= floors]
    cp.Problem(cp.Maximize(upper.sum(axis=1) @ pi), fair).solve()
    return pi.value


class WarmHighs:
    """HiGHS from the last basis. It either edits the changed column or passes the model again."""

    def __init__(self, edit: bool) -> None:
        self._edit, self._highs = edit, highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("solver", "simplex")
        self._highs.setOptionValue("simplex_scale_strategy", 0)

    def __call__(self, upper: np.ndarray, floors: np.ndarray, changed: int) -> np.ndarray:
        highs = self._highs
        if changed < 0:
            self._pass_model(upper, floors)
        elif self._edit:
            for row, value in enumerate(upper[changed].tolist()):
                highs.changeCoeff(row, changed, value)
            highs.changeColCost(changed, -upper[changed].sum())
            for row in np.flatnonzero(floors != self._floors).tolist():
                highs.changeRowBounds(row, floors[row], np.inf)
        else:
            basis = highs.getBasis()
            self._pass_model(upper, floors)
            highs.setBasis(basis)
        self._floors = floors
        highs.run()
        return np.array(highs.getSolution().col_value)

    def _pass_model(self, upper: np.ndarray, floors: np.ndarray) -> None:
        m, n = upper.shape
        shape = m, n + 1, m * (n + 1), int(highspy.MatrixFormat.kColwise), 1, 0.0
        columns = -upper.sum(axis=1), np.zeros(m), np.full(m, np.inf)
        rows = np.append(floors, 1.0), np.append(np.full(n, np.inf), 1.0)
        starts = np.arange(m, dtype=np.int32) * (n + 1)
        indices = np.tile(np.arange(n + 1, dtype=np.int32), m)
        values = np.hstack([upper, np.ones((m, 1))]).ravel()
        self._highs.passModel(
            *shape, *columns, *rows, starts, indices, values, np.zeros(m, np.int32)
        )
