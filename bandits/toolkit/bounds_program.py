"""P2 under any welfare, and with a count for each agent and arm.

    maximise W(Uπ), subject to U_i·π ≥ C_i max_j L_ij, where U, L = Â ± radius / √count

`incremental_lp` is the faster form for the sum, when every agent reports.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bandits.compiler.decorators import cold_kernel, kernel
from bandits.model.seen import Seen, owed_unchecked
from bandits.solvers.cuts import ABOVE_LOWEST, PRECISION, least_slack, maximise
from bandits.solvers.cuts_master import GAP, MANY, Master, binding_place, new_master, write_weights
from bandits.solvers.fair import FairLP, new_fair_lp, unit_of

# With MANY agents, the gap may be this share of what the narrowest radius adds to the welfare.
GAP_SHARE = 0.1
PULLS, DRIFT, EPSILON = range(3)  # of each arm, at the last solve
RADIUS, SLOPE, ROOM, SLACK, VIOLATION = range(5)


class BoundsProgram(NamedTuple):
    fair: FairLP
    master: Master
    lower: np.ndarray  # (m, n) the bounds that set what is owed
    per_arm: np.ndarray  # (3, m)
    scalars: np.ndarray  # (5,)
    gets: float  # as in `IncrementalLP`
    owed: float
    low: float
    high: float


def new_bounds_program(seen: Seen, gets: float, owed: float, clip: bool) -> BoundsProgram:
    n, m = seen.agents, seen.arms
    tables = new_fair_lp(n, m), new_master(n, n, m), np.zeros((m, n)), np.zeros((3, m))
    limits = (0.0, 1.0) if clip else (-np.inf, np.inf)
    return BoundsProgram(*tables, np.array([np.nan, 0, 0, 0, 0]), gets, owed, *limits)


@cold_kernel
def solve_bounds(program: BoundsProgram, welfare: Any, seen: Seen, radius: float) -> bool:
    """Leaves the answer in `program.fair.lp.pi`. Returns whether the program is infeasible."""
    lp, master, scalars = program.fair.lp, program.master, program.scalars
    if scalars[ROOM] > 0 and radius == scalars[RADIUS] and _still_close(program, welfare, seen):
        return False
    changed, narrowest = False, math.inf
    for j in range(seen.arms):
        if seen.pulls[j] != program.per_arm[PULLS, j] or radius != scalars[RADIUS]:
            _update_arm(program, seen, j, radius, welfare.lowest + ABOVE_LOWEST)
            changed = True
        narrowest = min(narrowest, program.per_arm[EPSILON, j])
    if not changed:
        return scalars[VIOLATION] > 0
    _set_floors(program, seen)
    unit = 1 + radius if seen.bounded and not seen.has_floor else unit_of(lp)
    inexact = seen.agents > MANY and not welfare.linear
    allowed = inexact * GAP_SHARE * narrowest * max(welfare.slope, scalars[SLOPE])
    scalars[VIOLATION] = maximise(master, welfare, program.fair, unit, PRECISION, allowed / 4)
    scalars[RADIUS], scalars[ROOM] = radius, 0.0
    if scalars[VIOLATION] > 0 or not inexact:
        return scalars[VIOLATION] > 0
    if welfare.slope == 0:
        write_weights(master, master.gradient)
        scalars[SLOPE] = master.gradient.sum()
    elif not seen.has_silence and binding_place(master, 0)[1] == 0:
        scalars[ROOM], scalars[SLACK] = (
            allowed - master.numbers[GAP],
            least_slack(master, lp, lp.pi),
        )
    return False


@kernel
def _still_close(program: BoundsProgram, welfare: Any, seen: Seen) -> bool:
    """Whether the bounds have moved so little that the last answer is fair and within the gap."""
    kept, farthest, played, narrowing = program.per_arm, 0.0, 0.0, 0.0
    for j in range(seen.arms):
        if seen.pulls[j] != kept[PULLS, j]:
            narrower = kept[EPSILON, j] - program.scalars[RADIUS] / math.sqrt(seen.pulls[j])
            moved = seen.drift[j] - kept[DRIFT, j] + narrower
            farthest, played = max(farthest, moved), played + program.fair.lp.pi[j] * moved
            narrowing = max(narrowing, narrower)
    fair = played + farthest <= program.scalars[SLACK]
    lost = welfare.slope * (played + farthest + GAP_SHARE * narrowing)
    return fair and lost <= program.scalars[ROOM]


@kernel
def _update_arm(program: BoundsProgram, seen: Seen, j: int, radius: float, lowest: float) -> None:
    kept, pulls = program.per_arm, max(seen.pulls[j], 1)
    scale = 1 / pulls
    epsilon = radius * scale * math.sqrt(pulls)
    kept[PULLS, j], kept[DRIFT, j], kept[EPSILON, j] = seen.pulls[j], seen.drift[j], epsilon
    program.master.changed[j] = True
    _write_bounds(program, seen, j, radius, scale, epsilon, lowest)


@cold_kernel
def _write_bounds(
    program: BoundsProgram,
    seen: Seen,
    j: int,
    radius: float,
    scale: float,
    epsilon: float,
    lowest: float,
) -> None:
    sums, low, high = seen.sums[j], program.low, program.high
    upper, gets, lower = program.master.means[j], program.fair.lp.table[j], program.lower[j]
    for i in range(seen.agents):
        if seen.has_silence:
            count = max(seen.counts[j, i], 1)
            scale = 1 / count
            epsilon = radius * scale * math.sqrt(count)
        mean = sums[i] * scale
        upper[i] = max(min(max(mean + epsilon, low), high), lowest)
        gets[i] = min(max(mean + program.gets * epsilon, low), high)
        lower[i] = min(max(mean + program.owed * epsilon, low), high)


@cold_kernel
def _set_floors(program: BoundsProgram, seen: Seen) -> None:
    floors = program.fair.lp.floors
    for i in range(seen.agents):
        floors[i] = -math.inf
    for j in range(seen.arms):
        lower = program.lower[j]
        for i in range(seen.agents):
            floors[i] = lower[i] if lower[i] > floors[i] else floors[i]
    for i in range(seen.agents):
        floors[i] = owed_unchecked(seen, i, floors[i])
