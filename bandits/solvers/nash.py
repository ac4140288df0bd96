"""Maximises Σ_i ln(U_i·π) + bonus·π over the simplex, by a warm-started active-set Newton method.

Agents whose whole row is 0 are left out: no choice helps them. The objective is concave, so
max_j g_j − g·π, with g its gradient, bounds the distance to the optimum. That is the exit test.
"""

import math
from typing import NamedTuple

import numpy as np

from bandits.base.errors import SolverError
from bandits.compiler.decorators import cold_kernel, entry, kernel
from bandits.solvers.algebra import TILE, add_rows, dot, dots

TOLERANCE = 1e-7  # on the objective, for each agent and each unit of bonus
LARGE = 400  # the agents × arms from which it pays to treat several arms at once


class Nash(NamedTuple):
    table: np.ndarray  # (m, n) U, with nothing below 0
    bonus: np.ndarray  # (m,)
    pi: np.ndarray  # (m,) the last answer, and the next start
    filled_at: np.ndarray  # (m,) the pulls on which each column rests
    per_agent: np.ndarray  # (1 + TILE, n) 1 / (U_i·π), and scratch
    gradient: np.ndarray  # (m,)
    free: np.ndarray  # (m,) the arms that a step may move
    system: np.ndarray  # (m + 1, m + 1) Newton's equations, then the step; a row of scratch


def new_nash(agents: int, arms: int) -> Nash:
    data = np.zeros((arms, agents)), np.zeros(arms), np.full(arms, 1 / arms), np.zeros(arms, int)
    scratch = np.zeros((1 + TILE, agents)), np.zeros(arms), np.zeros(arms, np.uint32)
    return Nash(*data, *scratch, np.empty((arms + 1, arms + 1)))


def best_geometric_mean(means: np.ndarray) -> float:
    """The highest (Π_i A_i·π)^(1/n) for `means` (n, m)."""
    nash = new_nash(*means.shape)
    nash.table[:] = means.T
    return solve_nash(nash, means.max(axis=1) > 0)


@entry
def solve_nash(nash: Nash, counted: np.ndarray) -> float:
    """`maximise` for Python. Returns the geometric mean of the counted agents' rewards."""
    maximise(nash)
    return geometric_mean(nash.table, counted, nash.pi)


@cold_kernel
def geometric_mean(means: np.ndarray, counted: np.ndarray, pi: np.ndarray) -> float:
    """(Π_i A_i·π)^(1/n) over the counted agents, in logarithms: the product itself underflows."""
    logs, count = 0.0, 0
    for i in range(counted.size):
        if counted[i]:
            reward = 0.0
            for j in range(pi.size):
                reward += means[j, i] * pi[j]
            if reward <= 0:
                return 0.0
            logs += math.log(reward)
            count += 1
    return math.exp(logs / count) if count else 0.0


@cold_kernel
def maximise(nash: Nash) -> None:
    """Moves `nash.pi` to the optimum."""
    pi, gradient, (m, n) = nash.pi, nash.gradient, nash.table.shape
    for _ in range(2000 + 50 * m):
        if not _weigh(nash):
            _make_uniform(pi)
            continue
        best, level, size, large = 0, 0.0, float(n), _is_large(nash, m)
        if large:
            for j in range(m):
                nash.free[j] = j
            dots(nash.per_agent[:1], nash.table, nash.free, m, nash.system[m:])
        for j in range(m):
            gain = nash.system[m, j] if large else dot(nash.table[j], nash.per_agent[0])
            gradient[j] = gain + nash.bonus[j]
            level += gradient[j] * pi[j]
            size = max(size, abs(nash.bonus[j]))
            best = j if gradient[j] > gradient[best] else best
        if gradient[best] - level <= TOLERANCE * size:
            return
        count = 0
        for j in range(m):
            if pi[j] > 0:
                nash.free[count] = j
                count += 1
        if pi[best] == 0:
            nash.free[count] = best
            _newton_step(nash, count + 1)
            if nash.system[count, m] > 0:  # else the arms already played are to be settled first
                _advance(nash, count + 1)
                continue
        _newton_step(nash, count)
        _advance(nash, count)
    raise SolverError("The Nash optimum could not be found to 1e-7. Rescale the means to about 1.")


@kernel
def _is_large(nash: Nash, arms: int) -> bool:
    return arms >= 4 and arms * nash.table.shape[1] >= LARGE


@kernel
def _weigh(nash: Nash) -> bool:
    """Computes 1 / (U_i·π). False if π all but starves an agent whom another arm would reward."""
    weights, (m, n) = nash.per_agent[0], nash.table.shape
    for i in range(n):
        weights[i] = 0.0
    if _is_large(nash, m):
        count = 0
        for j in range(m):
            nash.free[count], nash.system[m, count] = j, nash.pi[j]
            count += nash.pi[j] > 0
        add_rows(weights, nash.table, nash.free, nash.system[m], count)
    else:
        for j in range(m):
            share = nash.pi[j]
            if share > 0:
                for i in range(n):
                    weights[i] += share * nash.table[j, i]
    for i in range(n):
        if weights[i] > 1e-100:
            weights[i] = 1 / weights[i]
        else:
            weights[i] = 0.0
            for j in range(m):
                if nash.table[j, i] > 2e-100 * m:
                    return False
    return True


@cold_kernel
def _newton_step(nash: Nash, count: int) -> None:
    """Solves for the free arms' steps; the first arm takes what the others give up."""
    system, weights, last = nash.system, nash.per_agent[0], nash.pi.size
    base, scaled = nash.table[nash.free[0]], nash.per_agent[1]
    large = _is_large(nash, count)
    if large:
        _multiply_columns(nash.table, nash.free, count, nash.per_agent, system)
    for a in range(1, count):
        if large:
            for b in range(1, a + 1):
                system[a, b] = system[b, a] = system[a, b] - system[a, 0]
        else:
            column = nash.table[nash.free[a]]
            for i in range(weights.size):
                scaled[i] = (column[i] - base[i]) * weights[i] * weights[i]
            against_base = dot(scaled, base)
            for b in range(1, a + 1):
                system[a, b] = system[b, a] = dot(scaled, nash.table[nash.free[b]]) - against_base
        system[a, a] += 1e-11 * (weights.size + abs(system[a, a]))  # arms may be copies
        system[a, last] = nash.gradient[nash.free[a]] - nash.gradient[nash.free[0]]
    for a in range(1, count):  # Gauss-Jordan; the matrix is positive definite
        for b in range(1, count):
            if b != a:
                factor = system[b, a] / system[a, a]
                for c in range(a, count):
                    system[b, c] -= factor * system[a, c]
                system[b, last] -= factor * system[a, last]
    system[0, last] = 0.0
    for a in range(1, count):
        system[a, last] /= system[a, a]
        system[0, last] -= system[a, last]


@cold_kernel
def _multiply_columns(
    table: np.ndarray, free: np.ndarray, count: int, per_agent: np.ndarray, system: np.ndarray
) -> None:
    """system[a, b] = Σ_i (U_ia − U_i0) U_ib / (U_i·π)², over the free arms b ≤ a."""
    base, weights, scaled = table[free[0]], per_agent[0], per_agent[1:]
    for first in range(1, count, TILE):
        stop = min(first + TILE, count)
        for a in range(first, stop):
            column, row = table[free[a]], scaled[a - first]
            for i in range(weights.size):
                row[i] = (column[i] - base[i]) * weights[i] * weights[i]
        dots(scaled[: stop - first], table, free, stop, system[first:])


@kernel
def _advance(nash: Nash, count: int) -> None:
    """Takes 1 / (1 + ρ) of the step, where ρ is the largest share of its reward that any agent
    would lose by all of it: that always ascends. Stops sooner where an arm runs out."""
    pi, change, last = nash.pi, nash.per_agent[1], nash.pi.size
    for i in range(change.size):
        change[i] = 0.0
    if _is_large(nash, count):
        for a in range(count):
            nash.system[last, a] = nash.system[a, last]
        add_rows(change, nash.table, nash.free, nash.system[last], count)
    else:
        for a in range(count):
            step, column = nash.system[a, last], nash.table[nash.free[a]]
            for i in range(change.size):
                change[i] += step * column[i]
    loss = 0.0
    for i in range(change.size):
        loss = max(loss, -change[i] * nash.per_agent[0, i])
    length, spent = 1 / (1 + loss), -1
    for a in range(count):
        if pi[nash.free[a]] + length * nash.system[a, last] <= 0:
            length, spent = pi[nash.free[a]] / -nash.system[a, last], a
    total = 0.0
    for a in range(count):
        moved = pi[nash.free[a]] + length * nash.system[a, last]
        pi[nash.free[a]] = 0.0 if a == spent else max(moved, 0.0)
        total += pi[nash.free[a]]
    for a in range(count):
        pi[nash.free[a]] /= total


@kernel
def _make_uniform(pi: np.ndarray) -> np.ndarray:
    """Overwrites `pi` with the uniform distribution."""
    for j in range(pi.size):
        pi[j] = 1 / pi.size
    return pi
