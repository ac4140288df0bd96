"""Solves a fair LP or, if nothing is feasible, minimises the worst violation."""

from typing import NamedTuple

import numpy as np

from bandits.base.errors import SolverError
from bandits.compiler.decorators import cold_kernel, entry, kernel
from bandits.solvers.algebra import largest
from bandits.solvers.basis import LP, NARROW, OPTIMAL, new_lp
from bandits.solvers.simplex import TOLERANCE, optimise
from bandits.solvers.wide.method import prepare


class FairLP(NamedTuple):
    """Fill `lp`'s gain, table and floors; the answer is left in `lp.pi`."""

    lp: LP
    rescue: LP  # finds the least worst violation


@entry
def new_fair_lp(rows: int, arms: int) -> FairLP:
    if arms + 1 > NARROW:
        prepare()  # now, so that no round's time includes compiling
    return FairLP(new_lp(rows, arms), new_lp(rows, arms + 1))


@cold_kernel
def solve(fair: FairLP, unit: float) -> float:
    """Returns the worst violation: 0 if the program is feasible.

    The rescue's optimum is the proof of infeasibility. If it finds no violation after all,
    the feasible set is thinner than the tolerance, which is then widened, to 1e-8 at most.
    """
    tolerance = TOLERANCE
    for _ in range(4):
        if optimise(fair.lp, unit, tolerance) == OPTIMAL:
            return 0.0
        violation = minimise_violation(fair, unit)
        if violation > tolerance * unit:
            return violation
        tolerance *= 10
    if _solve_eased(fair, unit):
        return 0.0
    raise SolverError("The fair LP could not be solved to 1e-8. Rescale the means to about 1.")


@cold_kernel
def _solve_eased(fair: FairLP, unit: float) -> bool:
    """Lowers the floors a little for one solve. Nearly parallel tight rows magnify rounding beyond
    any tolerance on the others, and can so hide a single feasible point."""
    lp, floors = fair.lp, fair.rescue.step[2]
    for i in range(lp.floors.size):
        floors[i] = lp.floors[i]
        lp.floors[i] -= 100 * TOLERANCE * unit
    solved = optimise(lp, unit, 100 * TOLERANCE) == OPTIMAL
    for i in range(lp.floors.size):
        lp.floors[i] = floors[i]
    return solved


@cold_kernel
def minimise_violation(fair: FairLP, unit: float) -> float:
    """Puts in `fair.lp.pi` the π with the least v = max_i (floor_i − row_i·π), and returns v.

    That is a fair LP too, with an extra arm s: minimise s, subject to
    (row_i − floor_i − K)·π' + K s ≥ 0. Then π = π' / (1 − s), and K s / (1 − s) = v + K.
    K is above every row_i − floor_i, so that s is never 0.
    """
    lp, rescue, m, shift = fair.lp, fair.rescue, fair.lp.pi.size, 3 * unit
    for j in range(m):
        for i in range(lp.floors.size):
            rescue.table[j, i] = lp.table[j, i] - lp.floors[i] - shift
    for i in range(lp.floors.size):
        rescue.table[m, i] = shift
    rescue.gain[m], tolerance = -1.0, TOLERANCE / 10
    while optimise(rescue, unit, tolerance) != OPTIMAL:
        tolerance *= 10
        if tolerance > 2e-8:
            raise SolverError("The least violation could not be found to 1e-8. Rescale the means.")
    rest = rescue.pi[:m].sum()
    for j in range(m):
        lp.pi[j] = rescue.pi[j] / rest
    return shift * rescue.pi[m] / rest - shift


@kernel
def unit_of(lp: LP) -> float:
    """The largest coefficient or floor; 1 if all are 0."""
    unit = largest(lp.floors, 0.0)
    for j in range(lp.pi.size):
        unit = largest(lp.table[j], unit)
    return 1.0 if unit == 0 else unit


@cold_kernel
def pose_p1(lp: LP, terms: np.ndarray, are_floors: bool) -> None:
    """Derives P1's gain and floors from the means in `lp.table`, and the guarantees or floors."""
    for i in range(terms.size):
        lp.floors[i] = lp.table[0, i]
    for j in range(lp.pi.size):
        lp.gain[j] = lp.table[j].sum()
        for i in range(terms.size):
            lp.floors[i] = max(lp.floors[i], lp.table[j, i])
    for i in range(terms.size):
        lp.floors[i] = terms[i] if are_floors else lp.floors[i] * terms[i]
