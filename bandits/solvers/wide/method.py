"""The order of the steps. Each turn begins with a certificate that does not trust the tableau.

If that fails, dual pivots make the vertex feasible, for costs that are changed so that it is
optimal. Primal pivots then undo the change. Rows join when they are found violated.
"""

from typing import Any

import numpy as np

from bandits.compiler.decorators import cold_kernel
from bandits.compiler.deferred import Deferred
from bandits.solvers.basis import INFEASIBLE, LP, OPTIMAL, STUCK, gap, price_tolerance, restart
from bandits.solvers.wide.rows import batch, renew_rows
from bandits.solvers.wide.steps import (
    NONE,
    dual_step,
    most_profitable,
    most_violated,
    part_ties,
    primal_step,
)
from bandits.solvers.wide.tableau import STRIDE, Tableau
from bandits.solvers.wide.vertex import (
    correct_costs,
    correct_values,
    find_slacks,
    load_basis,
    store_basis,
)

TURNS = 40
REBUILD = 8  # after so many turns the tableau is built anew, without its rounding errors
NUDGE = 1e-6  # by which ties are parted in the first turn, as a share of the range of the gains


def _optimise(arguments: tuple[Any, ...]) -> int:
    arrays, unit, tolerance = arguments
    lp = LP(*arrays)
    m, n = lp.table.shape
    lines, width = min(n, m + 2 * batch(m)) + 1, (m + STRIDE - 2) // STRIDE * STRIDE
    t = Tableau(
        body=np.empty((lines, width)),
        values=np.empty(lines),
        norms=np.empty(lines),
        basic=np.empty(lines, np.int64),
        used=np.empty(1, np.int64),
        costs=np.empty(width),
        pinned=np.empty(m - 1, np.int64),
        place=np.empty(m + n, np.int64),
        scale=np.empty(m + n),
        amounts=np.empty(m),
        weights=np.empty(m),
        chosen=np.empty(m, np.uint32),
    )
    return _take_turns(t, lp, unit, tolerance)


@cold_kernel
def _take_turns(t: Tableau, lp: LP, unit: float, tolerance: float) -> int:
    least, most, nudge = np.inf, -np.inf, NUDGE
    for j in range(lp.gain.size):
        least, most = min(least, lp.gain[j]), max(most, lp.gain[j])
    if lp.size[0] < 0:
        restart(lp)
    for turn in range(TURNS):
        if turn % REBUILD == 0:
            load_basis(t, lp, unit)
            if turn == 0 and _is_stale(t, lp, tolerance):
                restart(lp)
                load_basis(t, lp, unit)
            correct_costs(t, lp, unit)
        correct_values(t, lp, unit)
        find_slacks(t, lp, unit)
        correct_costs(t, lp, unit)
        cent = price_tolerance(lp, lp.size[0], max(most, -least, 1e-300), unit, tolerance)
        if _is_certified(lp, unit, tolerance, cent):
            _clip(lp.pi)
            return OPTIMAL
        # From a basis that new gains have spoilt, it is too early to look for more rows.
        widely = turn > 0 or most_profitable(t, cent) == NONE
        possible = _make_feasible(t, lp, unit, tolerance, nudge * max(most - least, cent), widely)
        if possible:
            _make_optimal(t, cent, nudge / 1000)
        store_basis(t, lp, unit)
        if not possible:
            return INFEASIBLE
        nudge = max(nudge / 10, 1e-13)
    lp.size[0] = -1
    return STUCK


@cold_kernel
def _is_stale(t: Tableau, lp: LP, tolerance: float) -> bool:
    """Whether new data give over a third of the played arms a negative share. It is then faster
    to start from nothing."""
    negative = 0
    for r in range(t.used[0]):
        negative += (t.basic[r] < lp.pi.size) & (t.values[r] < -tolerance)
    return 3 * negative > lp.size[0] + 3


@cold_kernel
def _make_feasible(
    t: Tableau, lp: LP, unit: float, tolerance: float, nudge: float, widely: bool
) -> bool:
    """For all rows, or if not `widely` for the first that join. False if nothing is feasible."""
    renew_rows(t, lp, unit, tolerance)
    if most_violated(t, tolerance) == NONE:
        return True
    part_ties(t.costs, t.pinned, t.pinned.size, nudge)
    for _ in range(100 * lp.pi.size):
        r = most_violated(t, tolerance)
        if r != NONE:
            if not dual_step(t, r, nudge / 100):
                return False
        elif not widely:
            break
        else:
            find_slacks(t, lp, unit)
            widely = renew_rows(t, lp, unit, tolerance)
    correct_costs(t, lp, unit)
    return True


@cold_kernel
def _make_optimal(t: Tableau, cent: float, nudge: float) -> None:
    for step in range(20 * t.amounts.size):
        c = most_profitable(t, cent)
        if c == NONE:
            return
        if step == 0:
            part_ties(t.values, t.basic, t.used[0], nudge)
        if not primal_step(t, c, nudge / 100):
            return


@cold_kernel
def _is_certified(lp: LP, unit: float, tolerance: float, cent: float) -> bool:
    """π is feasible, λ is dual feasible, and their values meet."""
    d, level, total, fine = lp.size[0], lp.prices[lp.arms[0]] + cent, 0.0, True
    for j in range(lp.pi.size):
        fine &= (lp.prices[j] <= level) & (lp.pi[j] >= -tolerance)
        total += lp.pi[j]
    for w in range(d):
        fine &= lp.duals[w] * unit >= -cent
    for i in range(lp.floors.size):
        fine &= lp.step[2, i] >= -tolerance * unit
    return fine and abs(total - 1) <= tolerance and gap(lp, d) <= 100 * cent


@cold_kernel
def _clip(pi: np.ndarray) -> None:
    """Makes a distribution of what is within the tolerance of one."""
    total = 0.0
    for j in range(pi.size):
        pi[j] = max(pi[j], 0.0)
        total += pi[j]
    for j in range(pi.size):
        pi[j] /= total


_ROW, _TABLE, _INDICES = np.empty(2), np.empty((2, 2)), np.empty(2, np.uint32)
_ARRAYS = _ROW, _TABLE, _ROW, _ROW, _ROW, np.empty(1, np.int64), _INDICES, _INDICES
_deferred = Deferred(_optimise, ((*_ARRAYS, _TABLE, _ROW, _TABLE), 1.0, 1.0), "wide solver")
prepare, _call = _deferred.prepare, _deferred.call


@cold_kernel
def optimise_wide(lp: LP, unit: float, tolerance: float) -> int:
    """As `simplex.optimise`. The method is compiled when it is first needed."""
    numbers = lp.gain, lp.table, lp.floors, lp.pi, lp.duals
    basis = lp.size, lp.arms, lp.rows, lp.inverse, lp.prices, lp.step
    return _call((numbers + basis, unit, tolerance))
