"""The fair-LP solver for users' policies. Both functions work in plain and in compiled code."""

import math

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.compiler.calls import overload
from bandits.compiler.decorators import cold_kernel, entry
from bandits.solvers.algebra import largest
from bandits.solvers.fair import FairLP, new_fair_lp, pose_p1, solve, unit_of


def fair_policy(means: ArrayLike, guarantee: ArrayLike) -> np.ndarray:
    """Finds the fair distribution with the highest sum of expected rewards.

    It needs no `Seen`, and works in plain and in compiled code. It solves P1 over distributions π::

        maximise Σ_i means[i]·π, subject to means[i]·π ≥ guarantee[i] · max(means[i])

    Args:
        means: The mean rewards, of shape (n, m).
        guarantee: The share of its best mean that each agent is owed, as one number or one for each
            agent.

    Returns:
        The distribution, of shape (m,). If none is fair, it is the one with the least worst
        violation. Use `solve_lp` to tell the two cases apart.

    Raises:
        InputError: If the shapes do not fit, or a number is NaN or infinite.
        SolverError: If the answer cannot be certified.
    """
    return _fair_policy(_columns(means), np.array(guarantee, np.float64, ndmin=1))


def solve_lp(gain: ArrayLike, rows: ArrayLike, floors: ArrayLike) -> tuple[np.ndarray, float]:
    """Solves a linear program over distributions.

    It needs no `Seen`, and works in plain and in compiled code::

        maximise gain @ π over distributions π, subject to rows @ π ≥ floors

    To count its infeasible rounds, a policy returns `play(pi, infeasible=violation > 0)`.

    Args:
        gain: The gain of each arm, of shape (m,).
        rows: The constraints' coefficients, of shape (k, m).
        floors: The least value of each row, of shape (k,).

    Returns:
        A pair of π, of shape (m,), and the worst violation. That is 0 unless nothing is feasible,
        and π then minimises it.

    Raises:
        InputError: If the shapes do not fit, or a number is NaN or infinite.
        SolverError: If the answer cannot be certified.
    """
    return _solve_lp(np.array(gain, np.float64), _columns(rows), np.array(floors, np.float64))


@overload(fair_policy)
def _fair_policy_compiled(means, guarantee):  # type: ignore[no-untyped-def]
    return lambda means, guarantee: _fair_policy(means, np.atleast_1d(np.asarray(guarantee)))


@overload(solve_lp)
def _solve_lp_compiled(gain, rows, floors):  # type: ignore[no-untyped-def]
    return lambda gain, rows, floors: _solve_lp(gain, rows, floors)


def _columns(matrix: ArrayLike) -> np.ndarray:
    array = np.array(matrix, np.float64, order="F")
    if array.ndim != 2:
        raise InputError(f"The matrix has shape {array.shape}. Give one of agents × arms.")
    return array


@entry
def _fair_policy(means: np.ndarray, guarantee: np.ndarray) -> np.ndarray:
    fair, shares = with_rows(means), np.empty(len(means))
    if guarantee.size != 1 and guarantee.size != shares.size:
        raise InputError("Give one guarantee, or one for each row of the means.")
    for i in range(shares.size):
        shares[i] = guarantee[i % guarantee.size]
    pose_p1(fair.lp, shares, False)
    solve_finite(fair)
    return fair.lp.pi


@entry
def _solve_lp(gain: np.ndarray, rows: np.ndarray, floors: np.ndarray) -> tuple[np.ndarray, float]:
    fair = with_rows(rows)
    if gain.size != rows.shape[1] or floors.size != rows.shape[0]:
        raise InputError("Give a gain for each column of the matrix, and a floor for each row.")
    for j, value in enumerate(gain.flat):
        fair.lp.gain[j] = value
    for i, value in enumerate(floors.flat):
        fair.lp.floors[i] = value
    return fair.lp.pi, solve_finite(fair)


@entry
def with_rows(rows: np.ndarray) -> FairLP:
    n, m = rows.shape
    if m == 0:
        raise InputError("The matrix has no columns. Give one for each arm.")
    fair = new_fair_lp(n, m)
    for j in range(m):
        for i in range(n):
            fair.lp.table[j, i] = rows[i, j]
    return fair


@cold_kernel
def solve_finite(fair: FairLP) -> float:
    unit = unit_of(fair.lp)
    if not largest(fair.lp.gain, unit) < math.inf:
        raise InputError("The fair LP was given NaN or infinity. Is a count of pulls still 0?")
    return solve(fair, unit)
