"""P2, solved exactly in every round as the estimates change. With no radius, it is P1.

    maximise Σ_i U_i·π, subject to U_i·π ≥ C_i max_j L_ij, where U, L = Â ± radius / √N

The constraints may rest on other sides of the bounds, and a floor may stand for their right side.

The LP holds a few agents' rows. Its optimum is P2's once no other agent objects to it; one that
does takes the place of a slack row. The ranking proves for most agents that they cannot object.
"""

import math
from typing import NamedTuple

import numpy as np

from bandits.base.errors import SolverError
from bandits.compiler.decorators import cold_kernel, kernel
from bandits.model.seen import Seen, owed_unchecked
from bandits.solvers.agents_at_risk import (
    SlackRanking,
    count_at_risk,
    is_stale,
    list_support,
    new_ranking,
    rank,
)
from bandits.solvers.basis import LP, position, slack_of
from bandits.solvers.fair import FairLP, minimise_violation, new_fair_lp, solve
from bandits.solvers.simplex import TOLERANCE, still_optimal

SPARE_ROWS = 14  # beyond the m that a basis can need
SCALE, EPSILON, ODOMETER, DRIFT, PULLS, SURVEYED = range(6)  # what is kept for each arm
RADIUS, UNIT, TOP_GUARANTEE = range(3)


class IncrementalLP(NamedTuple):
    """An arm's odometer rises by at least as much as any of its bounds moves."""

    fair: FairLP
    members: np.ndarray  # (w,) the agents whose rows the LP holds
    lower: np.ndarray  # (m + 1, w) their L, and its maximum over arms
    per_arm: np.ndarray  # (6, m)
    scalars: np.ndarray  # (3,)
    gets: float  # the side of the bounds on which agents count: 1 upper, 0 estimate, -1 lower
    owed: float  # the side whose best arm sets what they are owed
    low: float  # U and L are clipped to [low, high]
    high: float
    ranking: SlackRanking
    ranked_at: np.ndarray  # (slots, m) the odometers when each slot was ranked
    survey: np.ndarray  # (3, n) all floors when the odometers read SURVEYED; then scratch
    support: np.ndarray  # (m,) scratch


def new_incremental_lp(seen: Seen, gets: float, owed: float, clip: bool) -> IncrementalLP:
    n, m = seen.agents, seen.arms
    rows, ranking = min(n, m + SPARE_ROWS), new_ranking(n, m)
    unit = max(1e-300, np.abs(seen.floor).max())
    return IncrementalLP(
        fair=new_fair_lp(rows, m),
        members=np.arange(rows, dtype=np.uint32),
        lower=np.zeros((m + 1, rows)),
        per_arm=np.zeros((6, m)),
        scalars=np.array([np.nan, unit, 0.0 if seen.has_floor else seen.guarantee.max()]),
        gets=gets,
        owed=owed,
        low=0.0 if clip else -np.inf,
        high=1.0 if clip else np.inf,
        ranking=ranking,
        ranked_at=np.zeros(ranking.reference.shape),
        survey=np.empty((3, n)),
        support=np.empty(m, np.uint32),
    )


@kernel
def solve_incremental(program: IncrementalLP, seen: Seen, radius: float) -> bool:
    """Leaves the optimum in `program.fair.lp.pi`. Returns whether the program is infeasible."""
    for j in range(seen.arms):
        if seen.pulls[j] != program.per_arm[PULLS, j] or radius != program.scalars[RADIUS]:
            _update_arm(program, seen, j, radius)
    program.scalars[RADIUS] = radius
    if (
        program.high == 1
        and program.gets == 1
        and _share_among_perfect_arms(program.fair.lp, seen.agents)
    ):
        return False
    violation = 0.0
    for _ in range(1000 + 100 * seen.arms):
        unit = program.scalars[UNIT]
        if violation > 0:  # some rows are infeasible, so the whole program is
            violation = max(minimise_violation(program.fair, unit), 1e-300)
        elif not still_optimal(program.fair.lp, unit):
            violation = solve(program.fair, unit)
        if program.members.size == seen.agents:
            return violation > 0
        agent = _objector(program, seen, violation + TOLERANCE * unit)
        if agent < 0:
            return violation > 0
        _admit(program, seen, agent, program.fair.rescue if violation > 0 else program.fair.lp)
    raise SolverError("P2 did not settle on a set of binding agents. Rescale the means to about 1.")


@kernel
def _share_among_perfect_arms(lp: LP, agents: int) -> bool:
    """If clipping leaves several arms with every U_ij = 1, any mix of them is optimal.

    This takes the even mix, as the interior-point solver in the authors' code does.
    """
    perfect = 0
    for j in range(lp.pi.size):
        perfect += lp.gain[j] == agents
    if perfect > 1:
        for j in range(lp.pi.size):
            lp.pi[j] = (lp.gain[j] == agents) / perfect
        lp.size[0] = 0
    return perfect > 1


@kernel
def _bound(program: IncrementalLP, seen: Seen, arm: int, agent: int, side: float) -> float:
    """U with side 1, L with side -1."""
    value = (
        seen.sums[arm, agent] * program.per_arm[SCALE, arm] + side * program.per_arm[EPSILON, arm]
    )
    return min(max(value, program.low), program.high)


@kernel
def _bounds(program: IncrementalLP, seen: Seen, arm: int, agent: int) -> tuple[float, float]:
    return _bound(program, seen, arm, agent, program.gets), _bound(
        program, seen, arm, agent, program.owed
    )


@kernel
def _update_arm(program: IncrementalLP, seen: Seen, j: int, radius: float) -> None:
    lp, kept, m = program.fair.lp, program.per_arm, seen.arms
    pulls = max(seen.pulls[j], 1)
    scale = 1 / pulls
    epsilon = radius * scale * math.sqrt(pulls)  # the root need not wait for the division
    kept[ODOMETER, j] += seen.drift[j] - kept[DRIFT, j] + abs(epsilon - kept[EPSILON, j])
    kept[SCALE, j], kept[EPSILON, j] = scale, epsilon
    kept[DRIFT, j], kept[PULLS, j] = seen.drift[j], seen.pulls[j]
    if program.high == np.inf:
        lp.gain[j] = seen.totals[j] * scale + seen.agents * epsilon
    else:
        lp.gain[j] = _clipped_sum(seen.sums[j], scale, epsilon)
    unit = program.scalars[UNIT]
    for w in range(program.members.size):
        agent = program.members[w]
        upper, lower = _bounds(program, seen, j, agent)
        unit = max(unit, abs(upper), abs(lower))
        before, lp.table[j, w], program.lower[j, w] = program.lower[j, w], upper, lower
        if m <= 4 or max(before, lower) >= program.lower[m, w]:  # it was the best arm, or now is
            _set_floor(program, seen, w)
    program.scalars[UNIT] = unit


@kernel
def _set_floor(program: IncrementalLP, seen: Seen, w: int) -> None:
    best = program.lower[0, w]
    for j in range(1, seen.arms):
        best = max(best, program.lower[j, w])
    program.lower[seen.arms, w] = best
    program.fair.lp.floors[w] = owed_unchecked(seen, program.members[w], best)


@cold_kernel
def _clipped_sum(sums: np.ndarray, scale: float, epsilon: float) -> float:
    """Σ_i U_ij, in units of 2⁻⁴⁰: integer sums vectorise, and come out alike in any order."""
    total = 0
    for i in range(sums.size):
        upper = min(max(sums[i] * scale + epsilon, 0.0), 1.0)
        total += int(np.float64(upper + 2.0**12).view(np.int64)) & (2**52 - 1)
    return total / 2.0**40


@kernel
def _objector(program: IncrementalLP, seen: Seen, allowed: float) -> int:
    """The agent outside the LP whose row π breaks the most, by over `allowed`; or -1."""
    pi, odometers = program.fair.lp.pi, program.per_arm[ODOMETER]
    played, slot = list_support(pi, program.support)
    if is_stale(program.ranking, slot):
        _survey(program, seen, slot)
    fallen = since_ranked = since_surveyed = 0.0
    for j in range(seen.arms):
        moved = odometers[j] - program.ranked_at[slot, j]
        fallen += pi[j] * moved
        since_ranked = max(since_ranked, moved)
        since_surveyed = max(since_surveyed, odometers[j] - program.per_arm[SURVEYED, j])
    top = program.scalars[TOP_GUARANTEE]  # a floor has risen by at most C × the farthest move
    found, count = -1, count_at_risk(program.ranking, slot, pi, fallen + top * since_ranked)
    positive = seen.bounded and program.gets >= 0
    for i in program.ranking.order[slot, :count]:
        most_owed = program.survey[0, i] + top * since_surveyed
        # If no U is negative, one arm may settle it; the others' sums are seldom in the cache.
        if (
            positive
            and most_owed - pi[slot] * _bound(program, seen, slot, i, program.gets) <= allowed
        ):
            continue
        reward = 0.0
        for k in range(played):
            reward += pi[program.support[k]] * _bound(
                program, seen, program.support[k], i, program.gets
            )
        if most_owed - reward > allowed:
            best = -np.inf
            for j in range(seen.arms):
                best = max(best, _bound(program, seen, j, i, program.owed))
            missing = owed_unchecked(seen, i, best) - reward
            if missing > allowed and position(program.members, program.members.size, i) < 0:
                found, allowed = int(i), missing
    return found


@cold_kernel
def _survey(program: IncrementalLP, seen: Seen, slot: int) -> None:
    """Looks at every agent: records its floor, and ranks it by its slack under π."""
    floors, slack, pi = program.survey[0], program.survey[1], program.fair.lp.pi
    least, most = program.survey[2], slack
    for i in range(seen.agents):
        floors[i], least[i], most[i] = -np.inf, np.inf, -np.inf
    for j in range(seen.arms):
        program.ranked_at[slot, j] = program.per_arm[SURVEYED, j] = program.per_arm[ODOMETER, j]
        sums, scale, epsilon = seen.sums[j], program.per_arm[SCALE, j], program.per_arm[EPSILON, j]
        to_upper, to_lower = program.gets * epsilon, program.owed * epsilon
        for i in range(seen.agents):  # unclipped: clipping only narrows the spread
            estimate = sums[i] * scale
            floors[i] = max(floors[i], estimate + to_lower)
            upper = estimate + to_upper
            least[i], most[i] = min(least[i], upper), max(most[i], upper)
    spread = 0.0
    for i in range(seen.agents):
        spread = max(spread, min(most[i] - least[i], program.high - program.low))
        floors[i] = owed_unchecked(seen, i, min(max(floors[i], program.low), program.high))
        slack[i] = -floors[i]
    for j in range(seen.arms):
        if pi[j] > 0:
            for i in range(seen.agents):
                slack[i] += pi[j] * _bound(program, seen, j, i, program.gets)
    rank(program.ranking, slot, pi, slack, spread)


@cold_kernel
def _admit(program: IncrementalLP, seen: Seen, agent: int, solved: LP) -> None:
    """Gives `agent` the row that has the most slack in `solved`, of those outside its basis."""
    d, row, most = solved.size[0], 0, -np.inf
    for w in range(program.members.size):
        slack = slack_of(solved, d, w)
        if slack > most and position(solved.rows, d, w) < 0:
            row, most = w, slack
    program.members[row] = agent
    for j in range(seen.arms):
        upper, lower = _bounds(program, seen, j, agent)
        program.fair.lp.table[j, row], program.lower[j, row] = upper, lower
        program.scalars[UNIT] = max(program.scalars[UNIT], abs(upper), abs(lower))
    _set_floor(program, seen, row)
