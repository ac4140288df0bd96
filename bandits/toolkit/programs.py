"""Programs over distributions. Make one in `start`: each solve then begins at the last answer."""

import math
from typing import Any, Literal

import numpy as np

from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.base.play import SAMPLED, Play
from bandits.compiler.functions import compiled, inlined
from bandits.model.seen import Seen, welfare_for
from bandits.model.welfare import Welfare
from bandits.model.welfare_checks import require_welfare
from bandits.solvers import nash
from bandits.solvers.api import with_rows
from bandits.solvers.cuts_master import new_fair_lp_in, new_master
from bandits.solvers.fair import FairLP
from bandits.toolkit.bounds_program import new_bounds_program
from bandits.toolkit.debts import write_owed
from bandits.toolkit.estimation import update_nash_table, write_estimates
from bandits.toolkit.incremental_lp import new_incremental_lp
from bandits.toolkit.solver_choice import (
    binding_agent_in_p2,
    binding_in_p2,
    binding_row,
    count_binding,
    solve_afresh,
    solve_linear,
    solve_p1,
    solve_p2,
    solve_with_welfare,
    weight_in,
)

Side = Literal["upper", "estimate", "lower"]
_SIDES = {"upper": 1.0, "estimate": 0.0, "lower": -1.0}


class _Program:
    def __setattr__(self, name: str, value: Any) -> None:
        """The solver shares these arrays, so a new one is copied into the old."""
        if isinstance(held := getattr(self, name, None), np.ndarray):
            held[...] = value
        else:
            super().__setattr__(name, value)


class LP(_Program):
    """Maximises gain·π subject to Σ_j table[j, i] π_j ≥ floors[i], with a row i for each agent.

    If nothing is feasible, the answer has the least worst violation and is marked `infeasible`.
    With contexts, π is over pairs, and always gives each context its share.
    """

    def __init__(self, seen: Seen, rows: int | None = None) -> None:
        count = seen.agents if rows is None else require_count("rows", rows, least=0)
        self._fair = new_fair_lp_in(seen.shares, count, seen.arms)
        self._master = None  # where the simplex method alone will do
        if seen.welfare or seen.contexts > 1:
            agents = seen.agents if seen.welfare else 0
            self._master = new_master(seen.shares, agents, count, seen.arms)
        lp = self._fair.lp
        self.table, self.gain, self.floors, self.pi = lp.table, lp.gain, lp.floors, lp.pi
        self.table[:], self.pi[:], self.violation = 0, seen.even, 0.0

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_master": None} | state)  # which one saved before welfares lacks

    @inlined
    def solve(self) -> Play:
        """The answer also stays in `pi`, and its worst violation in `violation`."""
        return self._answer(solve_linear(self._master, self._fair))

    @inlined
    def solve_fair(self, seen: Seen) -> Play:
        """P1 under the scenario's welfare, as if `table` held the means. Sets `gain`, `floors`."""
        _require_agents(self._fair, seen)
        return self._answer(solve_p1(self._master, seen.welfare, self._fair, seen))

    @inlined
    def solve_welfare(self, seen: Seen, means: np.ndarray) -> Play:
        """As `solve`, but adds to gain·π the scenario's welfare on `means` (arms × agents)."""
        if means.shape != (seen.arms, seen.agents):
            raise InputError("solve_welfare needs means with a row for each arm, as `table` has.")
        return self._answer(solve_with_welfare(self._master, seen.welfare, self._fair, means))

    @inlined
    def _answer(self, violation: float) -> Play:
        self.violation = violation
        return Play(self.pi, 1, SAMPLED, False, violation > 0)

    @inlined
    def use_floors_of(self, seen: Seen, means: np.ndarray) -> None:
        """Fills `floors` with what each agent is owed, if `means` (arms × agents) are the means."""
        _require_agents(self._fair, seen)
        if means.shape != (seen.arms, seen.agents):
            raise InputError("use_floors_of needs means with a row for each arm, as `table` has.")
        write_owed(seen, means, self.floors, self._fair.lp.step[2])

    @inlined
    def weight(self, agent: int) -> float:
        """What the welfare gains for each unit more that the agent gets, at the last answer of
        `solve_fair` or `solve_welfare`. Under the sum it is 1."""
        return weight_in(self._master, agent)

    @inlined
    def use_estimates(self, seen: Seen) -> None:
        """Fills `table` with the mean rewards so far; 0 where there are none."""
        _require_agents(self._fair, seen)
        write_estimates(seen, self.table)

    @inlined
    def binding(self) -> int:
        """How many rows bind in the last answer. If it is infeasible: the worst violated."""
        return count_binding(self._fair, self._master, self.violation > 0)

    @inlined
    def binding_agent(self, k: int) -> int:
        return binding_row(self._fair, self._master, self.violation > 0, k)[0]

    @inlined
    def dual(self, k: int) -> float:
        """The multiplier of the k-th binding row. Every other row's is 0.

        If the answer is infeasible, these weigh the rows that conflict, on no fixed scale.
        """
        return binding_row(self._fair, self._master, self.violation > 0, k)[1]


class ConfidenceLP:
    """P1 on confidence bounds Â ± radius / √N, which are updated only for the arms just pulled.

    Welfare counts on upper bounds, and an agent on the side `gets`. It is owed its floor, or its
    share of its best bound on the side `owed`. The defaults are the paper's P2. `clip` keeps all
    bounds in [0, 1]. `welfare` is maximised in place of the scenario's.
    """

    def __init__(
        self,
        seen: Seen,
        gets: Side = "upper",
        owed: Side = "lower",
        clip: bool = False,
        welfare: Welfare | None = None,
    ) -> None:
        for side in gets, owed:
            if side not in _SIDES:
                raise InputError(f"ConfidenceLP has no side {side!r}. Use {', '.join(_SIDES)}.")
        if welfare is not None:
            require_welfare(welfare, seen.agents)
        form = seen.welfare if welfare is None else welfare_for(welfare, seen.agents)
        terms, self._infeasible = (seen, _SIDES[gets], _SIDES[owed], clip), False
        as_in_paper = not form and not seen.has_silence and seen.contexts == 1
        self._welfare, self._running = form, new_incremental_lp(*terms) if as_in_paper else None
        self._bounds = None if as_in_paper else new_bounds_program(*terms, bool(form))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_welfare": None, "_bounds": None} | state)  # as for `LP`

    @inlined
    def solve(self, seen: Seen, radius: float) -> Play:
        """`radius` is that of an arm with one pull; 0 gives P1 of the estimates."""
        if not 0 <= radius < math.inf:
            raise InputError("ConfidenceLP.solve needs a finite radius of 0 or more.")
        choice = solve_p2(self._running, self._bounds, self._welfare, seen, np.float64(radius))
        self._infeasible = choice.infeasible
        return choice

    @inlined
    def binding(self) -> int:
        """How many agents' guarantees bind in the last answer, as for `LP`."""
        return binding_in_p2(self._running, self._bounds, self._infeasible)

    @inlined
    def binding_agent(self, k: int) -> int:
        return binding_agent_in_p2(self._running, self._bounds, self._infeasible, k)[0]

    @inlined
    def dual(self, k: int) -> float:
        """The multiplier λ of the k-th binding agent. Every other agent's is 0."""
        return binding_agent_in_p2(self._running, self._bounds, self._infeasible, k)[1]


class NashSolver(_Program):
    """Maximises Σ_i ln(Σ_j table[j, i] π_j) + bonus·π, from `pi`. No entry may be negative."""

    def __init__(self, seen: Seen) -> None:
        self._nash = nash.new_nash(seen.agents, seen.arms)
        self.table, self.bonus, self.pi = self._nash.table, self._nash.bonus, self._nash.pi

    @inlined
    def use_estimates(self, seen: Seen) -> None:
        """Writes the mean rewards, cut off at 0, of each arm pulled since the last call."""
        update_nash_table(self._nash, seen)

    @inlined
    def solve(self) -> Play:
        """The answer also stays in `pi`."""
        nash.maximise(self._nash)
        return Play(self.pi, 1, SAMPLED, False, False)


@compiled
def best_fair(seen: Seen, means: np.ndarray) -> Play:
    """P1 under the scenario's welfare, solved afresh, as if these were the means (n × m)."""
    if means.shape != (seen.agents, seen.arms):
        raise InputError("best_fair needs means with a row for each agent, a column for each arm.")
    if seen.contexts > 1:
        raise InputError("best_fair knows no contexts. Make an LP in start, and use solve_fair.")
    fair = with_rows(means)
    infeasible = solve_afresh(seen.welfare, fair, seen) > 0
    return Play(fair.lp.pi, 1, SAMPLED, False, infeasible)


@inlined
def _require_agents(fair: FairLP, seen: Seen) -> None:
    if fair.lp.floors.size != seen.agents:
        raise InputError("This needs an LP with a row for each agent. Make it as LP(seen).")
