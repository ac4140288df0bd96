"""Sends each of the toolkit's programs to its solver: the simplex method, or cutting planes.

The solver that a scenario does not need is None, and Numba compiles no branch that needs it.
"""

from typing import Any

import numpy as np

from bandits.base.play import SAMPLED, Play
from bandits.compiler.functions import compiled, inlined
from bandits.model.seen import Seen
from bandits.solvers.api import solve_finite
from bandits.solvers.cuts import maximise_gain
from bandits.solvers.cuts_master import binding_place, multiplier, new_master
from bandits.solvers.fair import FairLP, pose_p1, unit_of
from bandits.toolkit.bounds_program import solve_bounds
from bandits.toolkit.debts import write_owed
from bandits.toolkit.incremental_lp import solve_incremental
from bandits.toolkit.welfare import maximise_welfare, require_finite


@compiled
def solve_afresh(welfare: Any, fair: FairLP, seen: Seen) -> float:
    if welfare is None:
        return solve_p1(None, None, fair, seen)
    return solve_p1(
        new_master(seen.shares, seen.agents, seen.agents, seen.arms), welfare, fair, seen
    )


@inlined
def solve_linear(master: Any, fair: FairLP) -> float:
    if master is None:
        return solve_finite(fair)
    require_finite(fair.lp, fair.lp.table)
    return maximise_gain(master, fair, unit_of(fair.lp))


@inlined
def solve_p1(master: Any, welfare: Any, fair: FairLP, seen: Seen) -> float:
    pose_p1(fair.lp, seen.floor if seen.has_floor else seen.guarantee, seen.has_floor)
    if master is not None and seen.contexts > 1:
        write_owed(seen, fair.lp.table, fair.lp.floors, master.slacks)
    if welfare is None:
        return solve_linear(master, fair)
    for j in range(seen.arms):
        fair.lp.gain[j] = 0.0
    return maximise_welfare(master, welfare, fair, fair.lp.table)


@compiled(check_indices=False)
def solve_with_welfare(master: Any, welfare: Any, fair: FairLP, means: np.ndarray) -> float:
    if welfare is not None:
        return maximise_welfare(master, welfare, fair, means)
    gain, given = fair.lp.gain, np.empty(len(means))
    for j in range(gain.size):
        given[j] = gain[j]
        for i in range(means.shape[1]):
            gain[j] += means[j, i]
    violation = solve_linear(master, fair)
    for j in range(gain.size):
        gain[j] = given[j]
    return violation


@inlined
def weight_in(master: Any, agent: int) -> float:
    if master is None or master.gradient.size == 0:
        return 1.0
    if not 0 <= agent < master.gradient.size:
        raise IndexError("weight() was given an agent that does not exist")
    return master.gradient[agent]


@inlined
def solve_p2(running: Any, bounds: Any, welfare: Any, seen: Seen, radius: float) -> Play:
    if bounds is not None:
        infeasible, pi = solve_bounds(bounds, welfare, seen, radius), bounds.fair.lp.pi
    if running is not None:
        infeasible, pi = solve_incremental(running, seen, radius), running.fair.lp.pi
    return Play(pi, 1, SAMPLED, False, infeasible)


@inlined
def binding_in_p2(running: Any, bounds: Any, infeasible: bool) -> int:
    if bounds is not None:
        count = count_binding(bounds.fair, bounds.master, infeasible)
    if running is not None:
        count = count_binding(running.fair, None, infeasible)
    return count


@inlined
def binding_agent_in_p2(running: Any, bounds: Any, infeasible: bool, k: int) -> tuple[Any, float]:
    if bounds is not None:
        agent, dual = binding_row(bounds.fair, bounds.master, infeasible, k)
    if running is not None:
        row, dual = binding_row(running.fair, None, infeasible, k)
        agent = np.int64(running.members[row])
    return agent, dual


@inlined
def count_binding(fair: FairLP, master: Any, infeasible: bool) -> int:
    if master is None:
        return max((fair.rescue if infeasible else fair.lp).size[0], 0)
    return _violated(fair, 0)[1] if infeasible else binding_place(master, 0)[1]


@inlined
def binding_row(fair: FairLP, master: Any, infeasible: bool, k: int) -> tuple[Any, float]:
    if not 0 <= k < count_binding(fair, master, infeasible):
        raise IndexError("k must be below binding()")
    if master is not None:
        if not infeasible:
            place = binding_place(master, k)[0]
            return master.owners[master.lp.rows[place]], multiplier(master, place)
        k = _violated(fair, k)[0]
    lp = fair.rescue if infeasible else fair.lp
    return np.int64(lp.rows[k]), max(lp.duals[k], 0.0)


@inlined
def _violated(fair: FairLP, k: int) -> tuple[int, int]:
    """As `binding_place`, in the rescue, whose last rows may be the contexts'."""
    place = count = 0
    for w in range(fair.rescue.size[0]):
        if fair.rescue.rows[w] < fair.lp.floors.size:
            place, count = (w if count == k else place), count + 1
    return place, count
