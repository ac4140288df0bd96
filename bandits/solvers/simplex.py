"""A warm-started simplex method for the fair LP.

New data can leave the last basis both unprofitable and infeasible. Primal steps mend the first
and dual steps the second. The loop's exit test is a certificate that does not trust the basis:
π is feasible, λ is dual feasible, and their values meet. Programs with many arms go to `wide`.
"""

from bandits.compiler.decorators import cold_kernel, kernel
from bandits.solvers.basis import (
    INFEASIBLE,
    LP,
    NARROW,
    OPTIMAL,
    STUCK,
    exchange,
    gap,
    list_slacks,
    locate,
    position,
    price_tolerance,
    restart,
    slack_of,
)
from bandits.solvers.pivots import NONE, blocker, cheapest
from bandits.solvers.wide.method import optimise_wide

FIRST_STEPS = 5  # which together cost about as much as building a tableau
TOLERANCE = 1e-11  # as a share of the largest coefficient, or of the largest gain


@kernel
def still_optimal(lp: LP, unit: float) -> bool:
    """Whether the last basis is optimal for the present data; if so, π and λ are up to date.

    Most rounds end here. Small bases get a copy of the test each, whose loops are unrolled.
    """
    d = lp.size[0]
    if d == 0:
        return _is_optimal(lp, 0, unit)
    if d == 1:
        return _is_optimal(lp, 1, unit)
    if d == 2:
        return _is_optimal(lp, 2, unit)
    return d > 0 and _is_optimal(lp, d, unit)


@kernel
def _is_optimal(lp: LP, d: int, unit: float) -> bool:
    """`optimise`'s exit test, without the search for what to change."""
    if not locate(lp, d, unit):
        return False
    cent = TOLERANCE * abs(lp.gain[lp.arms[0]])
    level, fine = lp.prices[lp.arms[0]] + cent, True
    for j in range(lp.pi.size):
        fine &= (lp.prices[j] <= level) & (lp.pi[j] >= 0)
    for w in range(d):
        fine &= lp.duals[w] >= 0
    listed = list_slacks(lp, d)
    for i in range(lp.floors.size):
        fine &= (lp.step[2, i] if listed else slack_of(lp, d, i)) >= -TOLERANCE * unit
    return fine and gap(lp, d) <= 100 * cent


@cold_kernel
def optimise(lp: LP, unit: float, tolerance: float) -> int:
    """Solves from the last basis. `unit` is about the largest coefficient, and above 0."""
    m, top = lp.pi.size, 1e-300
    for j in range(m):
        top = max(top, abs(lp.gain[j]))
    patience = 30 + 10 * lp.arms.size
    # A program of few rows is cheap to check, and most often a pivot or two from its last basis.
    plain_steps = FIRST_STEPS if lp.size[0] >= 0 and lp.floors.size <= 2 * m else 0
    if lp.size[0] < 0:
        restart(lp)
    for step in range(20 * patience):
        if m > NARROW and step >= plain_steps:
            return optimise_wide(lp, unit, tolerance)
        d = lp.size[0]
        if not locate(lp, d, unit):
            restart(lp)
            continue
        salt = step if step > patience else 0  # by now it may be cycling: vary the choices
        cent = price_tolerance(lp, d, top, unit, tolerance)
        entering = _most_profitable(lp, d, unit, cent, salt)
        if entering != NONE:
            leaving = blocker(lp, d, entering, unit, tolerance / 4)
        else:
            leaving = _most_violated(lp, d, unit, tolerance, salt)
            if leaving == NONE:
                if gap(lp, d) <= 100 * cent:
                    for j in range(m):
                        lp.pi[j] = max(lp.pi[j], 0.0)  # within the tolerance already
                    return OPTIMAL
            else:
                entering = cheapest(lp, d, leaving, unit, cent / 4)
                if entering == NONE:
                    return INFEASIBLE
        if leaving == NONE or not _is_exchange(lp, d, entering, leaving):
            restart(lp)
        else:
            exchange(lp, d, entering, leaving)
    lp.size[0] = -1
    return STUCK


@kernel
def _most_profitable(lp: LP, d: int, unit: float, cent: float, salt: int) -> int:
    m, level = lp.pi.size, lp.prices[lp.arms[0]]
    found, most = NONE, 0.0
    for j in range(m):
        if lp.prices[j] - level > cent:
            found, most = _keep_larger(found, most, j, lp.prices[j] - level, salt)
    for w in range(d):
        if lp.duals[w] * unit < -cent:
            found, most = _keep_larger(found, most, m + lp.rows[w], -lp.duals[w] * unit, salt)
    return found


@kernel
def _most_violated(lp: LP, d: int, unit: float, tolerance: float, salt: int) -> int:
    found, most = NONE, 0.0
    for s in range(d + 1):
        if lp.pi[lp.arms[s]] < -tolerance:
            found, most = _keep_larger(found, most, lp.arms[s], -lp.pi[lp.arms[s]] * unit, salt)
    listed = list_slacks(lp, d)
    for i in range(lp.floors.size):
        slack = lp.step[2, i] if listed else slack_of(lp, d, i)
        if slack < -tolerance * unit:
            found, most = _keep_larger(found, most, lp.pi.size + i, -slack, salt)
    return found


@kernel
def _keep_larger(found: int, most: float, other: int, size: float, salt: int) -> tuple[int, float]:
    if salt:
        size = 1.0 + ((other + 1) * 2654435761 + salt * salt * 40503) * salt % 65521
    return (int(other), size) if size > most else (found, most)


@kernel
def _is_exchange(lp: LP, d: int, entering: int, leaving: int) -> bool:
    """False if rounding made a played arm look profitable, or a tight row look violated."""
    m = lp.pi.size
    return position(lp.arms, d + 1, entering) < 0 and position(lp.rows, d, leaving - m) < 0
