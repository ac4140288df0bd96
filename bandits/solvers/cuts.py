"""Maximises a concave welfare by cutting planes (Kelley 1960), from the last answer's planes.

    maximise W(Σ_j means[j] π_j) + gain·π over the simplex, subject to a fair LP's rows

A tangent plane of W, a cut, bounds it from above whatever the means are. The master LP maximises
the lowest of some cuts under some of the rows, and so bounds the optimum from above. The best fair
π so far bounds it from below. The gap between the two is the exit test.
"""

import math
from typing import Any

import numpy as np

from bandits.base.errors import InputError, SolverError
from bandits.compiler.decorators import cold_kernel, kernel
from bandits.solvers.cuts_master import (
    BROKEN,
    GAP,
    SLACK,
    SPAN,
    VALUE,
    Master,
    add_cut,
    add_guarantee,
    drop_cuts,
    has_cuts,
    refresh,
    solve_master,
    solve_without_cuts,
)
from bandits.solvers.fair import FairLP, minimise_violation

PRECISION = 1e-8  # of a policy's answer, as a share of the welfare
ABOVE_LOWEST = 1e-9  # how far estimates are kept from the end of W's domain
_STEEP = 1e6  # a cut that rises to so many times the welfare would spoil the master's precision
_CUTS_FOR_EACH_ROW = 200
_MOST_FAILURES = 6  # of the master, in one solve
_MASTER, _BETWEEN, _INNER = range(3)  # the points at which W is evaluated


@cold_kernel
def maximise(
    master: Master, welfare: Any, fair: FairLP, unit: float, precision: float, allowed: float
) -> float:
    """Leaves the answer in `fair.lp.pi`, and returns the worst violation, as `fair.solve` does.

    It ends when the gap is a share `precision` of the welfare, or at most `allowed`, or can be
    closed no further. `master.numbers[GAP]` then has it.
    """
    lp, point, inner = fair.lp, master.points[_MASTER], master.points[_INNER]
    best, bound, relaxed, halvings, failures = -math.inf, math.inf, 0.0, 0, 0
    refresh(master, lp)
    if not has_cuts(master):
        _even(master, inner)
        if not _cut_at(master, welfare, lp, inner, math.inf):
            raise InputError(
                "The welfare or its supergradient is not finite on a policy's estimates. If its "
                "domain begins at 0, set lowest = 0.0 in its class."
            )
    elif allowed > 0 and _worst_row(master, lp, lp.pi) < 0:  # the last answer may still do
        best = value_at(master, welfare, lp, lp.pi)
        add_cut(master, _STEEP * abs(best) if welfare.slope == 0 else math.inf)
    for _ in range(_CUTS_FOR_EACH_ROW * master.owners.size):
        found = solve_master(master, lp, unit, relaxed, best)
        if math.isnan(found):
            failures += 1
            if best == -math.inf:
                violation = minimise_violation(fair, unit)
                if violation > BROKEN * unit:
                    return violation
                if violation > -BROKEN * unit:  # the fair set is thinner than the tolerance
                    relaxed = min(max(10 * relaxed, BROKEN * unit), 100 * BROKEN * unit)
            if failures > _MOST_FAILURES:
                break
            drop_cuts(master)  # nearly parallel ones leave no basis that can be inverted
            _even(master, inner)
            _cut_at(master, welfare, lp, inner, math.inf)
            continue
        bound = min(bound, found)
        if bound - best <= allowed:
            break
        row = _worst_row(master, lp, point)
        if row >= 0 and master.numbers[SLACK] < -relaxed - BROKEN * unit:
            add_guarantee(master, row)
            continue
        value = value_at(master, welfare, lp, point)
        improved = value >= best and value > -math.inf
        if improved:
            best = value
            _copy(point, lp.pi)
        size = max(abs(bound), abs(best) if best > -math.inf else 0.0)
        if bound - best <= max(allowed, precision * size):
            break
        steepest = _STEEP * size if welfare.slope == 0 else math.inf
        reach = add_cut(master, steepest)
        if math.isnan(reach):  # W is too steep here: come at the point from inside the simplex
            if halvings == 0:
                _even(master, inner)
            halvings += 1
            _halfway(inner, point, inner)
            if halvings > 40 or not _cut_at(master, welfare, lp, inner, math.inf):
                break
            continue
        halvings = 0
        if found - value <= BROKEN * reach:  # the master could not tell this cut from its own
            break
        if not improved:  # Kelley's points zigzag, and one halfway to the best damps that
            _halfway(lp.pi, point, master.points[_BETWEEN])
            value = value_at(master, welfare, lp, master.points[_BETWEEN])
            if value > best:
                best = value
                _copy(master.points[_BETWEEN], lp.pi)
            add_cut(master, steepest)
    if best == -math.inf:
        raise SolverError(
            "No fair distribution of finite welfare was found. If the welfare's domain begins at "
            "0, set lowest = 0.0 in its class. Otherwise rescale the means to about 1."
        )
    if best - bound > 1e-6 * (abs(best) + abs(bound) + master.numbers[SPAN]):
        raise InputError(
            "The welfare rose above one of its own tangents, so it is not concave or its "
            "supergradient is wrong. Correct it, also for utilities that only estimates reach."
        )
    master.numbers[GAP] = max(bound - best, 0.0)
    return 0.0


@cold_kernel
def maximise_gain(master: Master, fair: FairLP, unit: float) -> float:
    """`maximise` with no welfare: a fair LP that keeps to the contexts' shares."""
    lp, point, relaxed = fair.lp, master.points[_MASTER], 0.0
    drop_cuts(master)
    for _ in range(_CUTS_FOR_EACH_ROW * master.owners.size):
        if not solve_without_cuts(master, lp, unit, relaxed):
            violation = minimise_violation(fair, unit)
            if violation > BROKEN * unit:
                return violation
            relaxed = max(10 * relaxed, BROKEN * unit)
            if relaxed > 200 * BROKEN * unit:
                break
            continue
        row = _worst_row(master, lp, point)
        if row < 0 or master.numbers[SLACK] >= -relaxed - BROKEN * unit:
            _copy(point, lp.pi)
            return 0.0
        add_guarantee(master, row)
    raise SolverError("The fair LP could not be solved to 1e-8. Rescale the means to about 1.")


@cold_kernel
def least_slack(master: Master, lp: Any, pi: np.ndarray) -> float:
    _worst_row(master, lp, pi)
    return master.numbers[SLACK]


@kernel
def _cut_at(master: Master, welfare: Any, lp: Any, pi: np.ndarray, steepest: float) -> bool:
    value_at(master, welfare, lp, pi)
    return not math.isnan(add_cut(master, steepest))


@cold_kernel
def value_at(master: Master, welfare: Any, lp: Any, pi: np.ndarray) -> float:
    """The objective. Leaves the utilities, W and its supergradient in `master`."""
    utilities, gain = master.utilities, 0.0
    for i in range(utilities.size):
        utilities[i] = 0.0
    for j in range(pi.size):
        share, means = pi[j], master.means[j]
        if share > 0:
            gain += share * lp.gain[j]
            for i in range(utilities.size):
                utilities[i] += share * means[i]
    master.numbers[VALUE] = welfare.evaluate(utilities, master.gradient)
    return master.numbers[VALUE] + gain if master.numbers[VALUE] < math.inf else -math.inf


@cold_kernel
def _worst_row(master: Master, lp: Any, pi: np.ndarray) -> int:
    """The row that π breaks the most, or -1. Leaves the least slack in `master`."""
    slacks = master.slacks
    for i in range(slacks.size):
        slacks[i] = -lp.floors[i]
    for j in range(pi.size):
        share, table = pi[j], lp.table[j]
        if share > 0:
            for i in range(slacks.size):
                slacks[i] += share * table[i]
    worst, least = -1, math.inf
    for i in range(slacks.size):
        if slacks[i] < least:
            worst, least = i, slacks[i]
    master.numbers[SLACK] = least
    return worst if least < 0 else -1


@kernel
def _even(master: Master, pi: np.ndarray) -> None:
    arms = pi.size // master.shares.size
    for j in range(pi.size):
        pi[j] = master.shares[j // arms] / arms


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for j in range(source.size):
        target[j] = source[j]


@kernel
def _halfway(one: np.ndarray, other: np.ndarray, target: np.ndarray) -> None:
    for j in range(one.size):
        target[j] = (one[j] + other[j]) / 2
