"""P2 under any welfare, with contexts, and with a count for each agent and arm.

    maximise W(Uπ), subject to U_i·π ≥ C_i max_j L_ij, where U, L = Â ± radius / √count

`incremental_lp` is the faster form for the sum, with no contexts and no silent agents.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bandits.compiler.decorators import cold_kernel, kernel
from bandits.model.seen import Seen
from bandits.solvers.cuts import ABOVE_LOWEST, PRECISION, least_slack, maximise, maximise_gain
from bandits.solvers.cuts_master import (
    GAP,
    MANY,
    Master,
    binding_place,
    new_fair_lp_in,
    new_master,
    write_weights,
)
from bandits.solvers.fair import FairLP, unit_of
from bandits.toolkit.debts import write_owed

# With MANY agents, the gap may be this share of what the narrowest radius adds to the welfare.
GAP_SHARE = 0.1
PULLS, DRIFT, EPSILON = range(3)  # of each arm, at the last solve
RADIUS, SLOPE, ROOM, SLACK, VIOLATION = range(5)


class BoundsProgram(NamedTuple):
    fair: FairLP
    master: Master
    upper: np.ndarray  # (n,) scratch
    lower: np.ndarray  # (m, n) the bounds that set what is owed
    per_arm: np.ndarray  # (3, m)
    scalars: np.ndarray  # (5,)
    gets: float  # as in `IncrementalLP`
    owed: float
    low: float
    high: float


def new_bounds_program(
    seen: Seen, gets: float, owed: float, clip: bool, cuts: bool
) -> BoundsProgram:
    n, m = seen.agents, seen.arms
    solvers = new_fair_lp_in(seen.shares, n, m), new_master(seen.shares, n * cuts, n, m)
    tables = *solvers, np.zeros(n), np.zeros((m, n)), np.zeros((3, m))
    limits = (0.0, 1.0) if clip else (-np.inf, np.inf)
    return BoundsProgram(*tables, np.array([np.nan, 0, 0, 0, 0]), gets, owed, *limits)


@cold_kernel
def solve_bounds(program: BoundsProgram, welfare: Any, seen: Seen, radius: float) -> bool:
    """Leaves the answer in `program.fair.lp.pi`. Returns whether the program is infeasible."""
    lp, scalars = program.fair.lp, program.scalars
    if scalars[ROOM] > 0 and radius == scalars[RADIUS] and _still_close(program, seen):
        return False
    changed = False
    for j in range(seen.arms):
        if seen.pulls[j] != program.per_arm[PULLS, j] or radius != scalars[RADIUS]:
            _update_arm(program, welfare, seen, j, radius)
            changed = True
    if changed:
        write_owed(seen, program.lower, lp.floors, program.master.slacks)
        unit = 1 + radius if seen.bounded and not seen.has_floor else unit_of(lp)
        scalars[RADIUS], scalars[VIOLATION] = radius, _maximise(program, welfare, seen, unit)
    return scalars[VIOLATION] > 0


@kernel
def _maximise(program: BoundsProgram, welfare: Any, seen: Seen, unit: float) -> float:
    lp, master, scalars = program.fair.lp, program.master, program.scalars
    if welfare is None:
        return maximise_gain(master, program.fair, unit)
    inexact, narrowest = seen.agents > MANY and not welfare.linear, math.inf
    for j in range(seen.arms):
        narrowest = min(narrowest, program.per_arm[EPSILON, j])
    allowed = inexact * GAP_SHARE * narrowest * max(welfare.slope, scalars[SLOPE])
    violation = maximise(master, welfare, program.fair, unit, PRECISION, allowed / 4)
    scalars[ROOM] = 0.0
    if violation > 0 or not inexact:
        return violation
    if welfare.slope == 0:
        write_weights(master, master.gradient)
        scalars[SLOPE] = master.gradient.sum()
    elif not seen.has_silence and binding_place(master, 0)[1] == 0:
        scalars[ROOM] = (allowed - master.numbers[GAP]) / welfare.slope
        scalars[SLACK] = least_slack(master, lp, lp.pi)
    return 0.0


@kernel
def _still_close(program: BoundsProgram, seen: Seen) -> bool:
    """Whether the bounds have moved so little that the last answer is fair and within the gap."""
    kept, farthest, played, narrowing = program.per_arm, 0.0, 0.0, 0.0
    for j in range(seen.arms):
        if seen.pulls[j] != kept[PULLS, j]:
            narrower = kept[EPSILON, j] - program.scalars[RADIUS] / math.sqrt(seen.pulls[j])
            moved = seen.drift[j] - kept[DRIFT, j] + narrower
            farthest, played = max(farthest, moved), played + program.fair.lp.pi[j] * moved
            narrowing = max(narrowing, narrower)
    fair = played + farthest <= program.scalars[SLACK]
    lost = played + farthest + GAP_SHARE * narrowing  # over the welfare's slope
    return fair and lost <= program.scalars[ROOM]


@kernel
def _update_arm(program: BoundsProgram, welfare: Any, seen: Seen, j: int, radius: float) -> None:
    kept, pulls = program.per_arm, max(seen.pulls[j], 1)
    kept[PULLS, j], kept[DRIFT, j] = seen.pulls[j], seen.drift[j]
    kept[EPSILON, j] = radius / math.sqrt(pulls)
    if welfare is None:
        _write_bounds(program, seen, j, radius, program.upper, -math.inf)
        gain = 0.0
        for i in range(seen.agents):
            gain += program.upper[i]
        program.fair.lp.gain[j] = gain
    else:
        program.master.changed[j] = True
        lowest = welfare.lowest + ABOVE_LOWEST
        _write_bounds(program, seen, j, radius, program.master.means[j], lowest)


@cold_kernel
def _write_bounds(
    program: BoundsProgram, seen: Seen, j: int, radius: float, upper: np.ndarray, lowest: float
) -> None:
    sums, low, high = seen.sums[j], program.low, program.high
    gets, lower = program.fair.lp.table[j], program.lower[j]
    scale, epsilon = 1 / max(seen.pulls[j], 1), program.per_arm[EPSILON, j]
    if seen.has_silence:
        for i in range(seen.agents):
            count = max(seen.counts[j, i], 1)
            upper[i], lower[i] = sums[i] / count, radius / math.sqrt(count)
    else:
        for i in range(seen.agents):
            upper[i], lower[i] = sums[i] * scale, epsilon
    for i in range(seen.agents):
        mean, width = upper[i], lower[i]
        upper[i] = max(min(max(mean + width, low), high), lowest)
        gets[i] = min(max(mean + program.gets * width, low), high)
        lower[i] = min(max(mean + program.owed * width, low), high)
