"""The master LP of `cuts`: maximise t, subject to t ≤ cut·π for some cuts, and to some guarantees.

That is a fair LP with an extra arm s: maximise s, subject to (cut − low)·π' ≥ span · s and
(row − floor)·π' ≥ 0. Then π = π' / (1 − s), and t = low + span · s / (1 − s). It has a fixed number
of rows, so that memory is linear in the agents: a new one replaces the row with the most slack.

With contexts, π is over pairs of a context and an arm. A first row for each context keeps at least
its share in it, and so just its share. With no cuts, it maximises gain·π, and s is a last resort.
"""

import math
from typing import NamedTuple

import numpy as np

from bandits.compiler.decorators import cold_kernel, entry, kernel
from bandits.solvers.algebra import dot
from bandits.solvers.basis import LP, new_lp, position
from bandits.solvers.fair import FairLP, new_fair_lp
from bandits.solvers.simplex import OPTIMAL, TOLERANCE, optimise, still_optimal

BROKEN = 10 * TOLERANCE  # a row that is violated by more, as a share of its largest coefficient
MANY = 100  # with more agents, a cut that does not bind is not worth bringing up to date
CUT, EMPTY, CONTEXT = -1, -2, -3
GAP, SLACK, SPAN, VALUE = range(4)


class Master(NamedTuple):
    """Write to `means`, and mark each arm that was written in `changed`."""

    shares: np.ndarray  # (S,) of the contexts; a single 1 if there are none
    means: np.ndarray  # (m, n) from which the welfare is computed
    changed: np.ndarray  # (m,)
    lp: LP  # of R rows and m + 1 arms
    owners: np.ndarray  # (R,) the row of the fair LP that each stands for, or what else it is
    gradients: np.ndarray  # (R, n) a cut is offset + gradient·u
    offsets: np.ndarray  # (R,)
    at_arms: np.ndarray  # (R, m) a cut's value on each arm alone
    scales: np.ndarray  # (R,) by which each row of `lp` was multiplied
    points: np.ndarray  # (3, m) the master's answer, then scratch
    utilities: np.ndarray  # (n,) where W was last evaluated
    gradient: np.ndarray  # (n,) its supergradient there
    slacks: np.ndarray  # scratch, for each row of the fair LP
    numbers: np.ndarray  # (4,)


@entry
def new_master(shares: np.ndarray, agents: int, rows: int, arms: int) -> Master:
    """With 0 `agents` it takes no cuts."""
    fixed = shares.size if shares.size > 1 else 0
    most = fixed + (2 * min(arms, agents + rows + 2) + 4 if agents else max(min(rows, arms + 8), 1))
    lp, owners = new_lp(most, arms + 1), np.full(most, EMPTY)
    for j in range(arms + 1):
        for r in range(most):
            lp.table[j, r], owners[r] = 0.0, CONTEXT if r < fixed else EMPTY
    _write_contexts(lp.table, shares, 0)
    cuts = np.zeros((most, agents)), np.zeros(most), np.zeros((most, arms)), np.zeros(most)
    scratch = np.zeros((3, arms)), np.zeros(agents), np.zeros(agents), np.zeros(rows), np.zeros(4)
    return Master(shares, np.zeros((arms, agents)), np.zeros(arms), lp, owners, *cuts, *scratch)


@entry
def new_fair_lp_in(shares: np.ndarray, rows: int, arms: int) -> FairLP:
    """One whose least violation keeps to the contexts' shares. Only a master can maximise it."""
    if shares.size == 1:
        return new_fair_lp(rows, arms)
    rescue = new_lp(rows + shares.size, arms + 1)
    _write_contexts(rescue.table, shares, rows)
    return FairLP(new_lp(rows, arms), rescue)


@cold_kernel
def _write_contexts(table: np.ndarray, shares: np.ndarray, first: int) -> None:
    arms = len(table) - 1
    for s in range(shares.size if shares.size > 1 else 0):
        for j in range(arms):
            table[j, first + s] = (j * shares.size // arms == s) - shares[s]
        table[arms, first + s] = 0.0


@kernel
def has_cuts(master: Master) -> bool:
    return position(master.owners, master.owners.size, CUT) >= 0


@cold_kernel
def refresh(master: Master, fair: LP) -> None:
    """Brings the cuts up to date with the means."""
    lp, many = master.lp, master.utilities.size > MANY
    for r in range(master.owners.size):
        if master.owners[r] != CUT:
            continue
        if many and position(lp.rows, lp.size[0], r) < 0:
            _empty(master, r)
            continue
        for j in range(fair.pi.size):
            if master.changed[j]:
                master.at_arms[r, j] = master.offsets[r] + dot(master.gradients[r], master.means[j])
    for j in range(fair.pi.size):
        master.changed[j] = False


@cold_kernel
def add_cut(master: Master, steepest: float) -> float:
    """Adds the tangent of the last evaluation, and returns its largest size on an arm.

    It adds none and returns NaN if that is above `steepest`, or not finite.
    """
    r, gradient, reach = _free_row(master), master.gradient, 0.0
    offset = master.numbers[VALUE] - dot(gradient, master.utilities)
    for j in range(master.changed.size):
        value = master.at_arms[r, j] = offset + dot(gradient, master.means[j])
        if not (abs(value) <= steepest and abs(value) < math.inf):
            _empty(master, r)
            return math.nan
        reach = max(reach, abs(value))
    master.owners[r], master.offsets[r], kept = CUT, offset, master.gradients[r]
    for i in range(gradient.size):
        kept[i] = gradient[i]
    _mark_new(master, r)
    return reach


@kernel
def add_guarantee(master: Master, row: int) -> None:
    if position(master.owners, master.owners.size, row) < 0:
        r = _free_row(master)
        master.owners[r] = row
        _mark_new(master, r)


@cold_kernel
def solve_master(master: Master, fair: LP, unit: float, relaxed: float, known: float) -> float:
    """Leaves π in `points[0]`, and returns t: NaN if there is none. t is at least `known`."""
    lp, m = master.lp, fair.pi.size
    low, top = math.inf, math.inf
    for j in range(m + 1):
        lp.gain[j] = j == m
    for r in range(master.owners.size):
        if master.owners[r] == CUT:
            highest = -math.inf
            for j in range(m):
                value = master.at_arms[r, j] + fair.gain[j]
                low, highest = min(low, value), max(highest, value)
            top, master.scales[r] = min(top, highest), highest
    least, low = low, min(max(low, known), top)
    span = master.numbers[SPAN] = max(top - low, 1e-2 * abs(top), 1e-200)
    low -= span  # so that s is never near 0 or 1
    for r in range(master.owners.size):
        if master.owners[r] == CUT:
            scale = master.scales[r] = 1 / max(master.scales[r] - low, min(low - least, 1e3 * span))
            for j in range(m):
                lp.table[j, r] = (master.at_arms[r, j] + fair.gain[j] - low) * scale
            lp.table[m, r] = -span * scale
    rest = _solve_posed(master, fair, unit, relaxed)
    return low + span * lp.pi[m] / rest


@kernel
def solve_without_cuts(master: Master, fair: LP, unit: float, relaxed: float) -> bool:
    """Leaves in `points[0]` the π with the most gain. False if the master's rows allow none."""
    lp, least, most = master.lp, math.inf, -math.inf
    for j in range(fair.pi.size):
        lp.gain[j] = fair.gain[j]
        least, most = min(least, fair.gain[j]), max(most, fair.gain[j])
    lp.gain[fair.pi.size] = least - max(most, -least, 1e-200)
    return not math.isnan(_solve_posed(master, fair, unit, relaxed))


@kernel
def drop_cuts(master: Master) -> None:
    for r in range(master.owners.size):
        if master.owners[r] == CUT:
            _empty(master, r)
            master.lp.size[0] = -1


@cold_kernel
def _solve_posed(master: Master, fair: LP, unit: float, relaxed: float) -> float:
    """Adds the guarantees and solves. Returns 1 − s, or NaN."""
    lp, m, scale = master.lp, fair.pi.size, 1 / unit
    for r in range(master.owners.size):
        owner = master.owners[r]
        if owner >= 0:
            for j in range(m):
                lp.table[j, r] = (fair.table[j, owner] - fair.floors[owner] + relaxed) * scale
            lp.table[m, r], master.scales[r] = 0.0, scale
    if not still_optimal(lp, 1.0) and not _optimise(lp):
        return math.nan
    rest = 0.0
    for j in range(m):
        rest += lp.pi[j]
    if not rest > 0.01:
        return math.nan
    for j in range(m):
        master.points[0, j] = lp.pi[j] / rest
    return rest


@cold_kernel
def multiplier(master: Master, w: int) -> float:
    """Of the w-th row of the basis. Those of the cuts add up to 1."""
    lp, total = master.lp, 0.0
    for k in range(lp.size[0]):
        if master.owners[lp.rows[k]] == CUT:
            total += max(lp.duals[k], 0.0) * master.scales[lp.rows[k]]
    return max(lp.duals[w], 0.0) * master.scales[lp.rows[w]] / (total if total > 0 else 1.0)


@cold_kernel
def write_weights(master: Master, weights: np.ndarray) -> None:
    """The supergradient that proves the last answer optimal: the cuts', by their multipliers."""
    for i in range(weights.size):
        weights[i] = 0.0
    for w in range(master.lp.size[0]):
        if master.owners[master.lp.rows[w]] == CUT:
            share, gradient = multiplier(master, w), master.gradients[master.lp.rows[w]]
            for i in range(weights.size):
                weights[i] += share * gradient[i]


@kernel
def binding_place(master: Master, k: int) -> tuple[int, int]:
    """The place in the basis of the k-th guarantee there, and how many guarantees it has."""
    place = count = 0
    for w in range(master.lp.size[0]):
        if master.owners[master.lp.rows[w]] >= 0:
            place, count = (w if count == k else place), count + 1
    return place, count


@cold_kernel
def _optimise(lp: LP) -> bool:
    if optimise(lp, 1.0, TOLERANCE) == OPTIMAL:
        return True
    lp.size[0] = -1  # nearly parallel cuts can make a warm start fail
    return optimise(lp, 1.0, TOLERANCE) == OPTIMAL


@kernel
def _free_row(master: Master) -> int:
    lp, found, most = master.lp, 0, -math.inf
    for r in range(master.owners.size):
        if master.owners[r] == EMPTY:
            return r
    for r in range(master.owners.size):
        slack = 0.0
        for j in range(lp.pi.size):
            slack += lp.table[j, r] * lp.pi[j]
        if slack > most and master.owners[r] != CONTEXT and position(lp.rows, lp.size[0], r) < 0:
            found, most = r, slack
    return found


@kernel
def _empty(master: Master, r: int) -> None:
    master.owners[r] = EMPTY
    for j in range(master.lp.pi.size):
        master.lp.table[j, r] = 0.0


@kernel
def _mark_new(master: Master, r: int) -> None:
    """Until it is posed it looks violated, so that the next row does not take its place."""
    for j in range(master.lp.pi.size):
        master.lp.table[j, r] = -1.0
