"""Programs over distributions. Make one in `start`: each solve then begins at the last answer."""

import math
from typing import Any, Literal

import numpy as np

from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.base.play import SAMPLED, Play
from bandits.compiler.functions import compiled, inlined
from bandits.model.seen import Seen
from bandits.solvers import nash
from bandits.solvers.api import solve_finite, with_rows
from bandits.solvers.fair import FairLP, new_fair_lp, pose_p1
from bandits.toolkit.estimation import update_nash_table, write_estimates
from bandits.toolkit.incremental_lp import new_incremental_lp, solve_incremental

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
    """

    def __init__(self, seen: Seen, rows: int | None = None) -> None:
        count = seen.agents if rows is None else require_count("rows", rows, least=0)
        self._fair = new_fair_lp(count, seen.arms)
        lp = self._fair.lp
        self.table, self.gain, self.floors, self.pi = lp.table, lp.gain, lp.floors, lp.pi
        self.table[:], self.pi[:], self.violation = 0, 1 / seen.arms, 0.0

    @inlined
    def solve(self) -> Play:
        """The answer also stays in `pi`, and its worst violation in `violation`."""
        self.violation = solve_finite(self._fair)
        return Play(self.pi, 1, SAMPLED, False, self.violation > 0)

    @inlined
    def solve_fair(self, seen: Seen) -> Play:
        """P1, as if `table` held the means. Fills `gain` and `floors`."""
        _require_agents(self._fair, seen)
        pose_p1(self._fair.lp, seen.floor if seen.has_floor else seen.guarantee, seen.has_floor)
        return self.solve()

    @inlined
    def use_estimates(self, seen: Seen) -> None:
        """Fills `table` with the mean rewards so far; 0 for an arm never pulled."""
        _require_agents(self._fair, seen)
        write_estimates(seen, self.table)

    @inlined
    def binding(self) -> int:
        """How many rows bind in the last answer. If it is infeasible: the worst violated."""
        return _binding(self._fair, self.violation > 0)

    @inlined
    def binding_agent(self, k: int) -> int:
        return _binding_row(self._fair, self.violation > 0, k)[0]

    @inlined
    def dual(self, k: int) -> float:
        """The multiplier of the k-th binding row. Every other row's is 0.

        If the answer is infeasible, these weigh the rows that conflict, on no fixed scale.
        """
        return _binding_row(self._fair, self.violation > 0, k)[1]


class ConfidenceLP:
    """P1 on confidence bounds Â ± radius / √N, which are updated only for the arms just pulled.

    Welfare counts on upper bounds, and an agent on the side `gets`. It is owed its floor, or its
    share of its best bound on the side `owed`. The defaults are the paper's P2. `clip` keeps all
    bounds in [0, 1]. Of many agents, only those who might object to an answer are looked at.
    """

    def __init__(
        self, seen: Seen, gets: Side = "upper", owed: Side = "lower", clip: bool = False
    ) -> None:
        for side in gets, owed:
            if side not in _SIDES:
                raise InputError(f"ConfidenceLP has no side {side!r}. Use {', '.join(_SIDES)}.")
        self._running = new_incremental_lp(seen, _SIDES[gets], _SIDES[owed], clip)
        self._infeasible = False

    @inlined
    def solve(self, seen: Seen, radius: float) -> Play:
        """`radius` is that of an arm with one pull; 0 gives P1 of the estimates."""
        if not 0 <= radius < math.inf:
            raise InputError("ConfidenceLP.solve needs a finite radius of 0 or more.")
        self._infeasible = solve_incremental(self._running, seen, np.float64(radius))
        return Play(self._running.fair.lp.pi, 1, SAMPLED, False, self._infeasible)

    @inlined
    def binding(self) -> int:
        """How many agents' guarantees bind in the last answer, as for `LP`."""
        return _binding(self._running.fair, self._infeasible)

    @inlined
    def binding_agent(self, k: int) -> int:
        row = _binding_row(self._running.fair, self._infeasible, k)[0]
        return np.int64(self._running.members[row])  # type: ignore[return-value]

    @inlined
    def dual(self, k: int) -> float:
        """The multiplier λ of the k-th binding agent. Every other agent's is 0."""
        return _binding_row(self._running.fair, self._infeasible, k)[1]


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
    """P1, as if these were the means (agents × arms), solved afresh."""
    if means.shape != (seen.agents, seen.arms):
        raise InputError("best_fair needs means with a row for each agent, a column for each arm.")
    fair = with_rows(means)
    pose_p1(fair.lp, seen.floor if seen.has_floor else seen.guarantee, seen.has_floor)
    infeasible = solve_finite(fair) > 0
    return Play(fair.lp.pi, 1, SAMPLED, False, infeasible)


@inlined
def _require_agents(fair: FairLP, seen: Seen) -> None:
    if fair.lp.floors.size != seen.agents:
        raise InputError("This needs an LP with a row for each agent. Make it as LP(seen).")


@inlined
def _binding(fair: FairLP, infeasible: bool) -> int:
    return max((fair.rescue if infeasible else fair.lp).size[0], 0)


@inlined
def _binding_row(fair: FairLP, infeasible: bool, k: int) -> tuple[Any, float]:
    if not 0 <= k < _binding(fair, infeasible):
        raise IndexError("k must be below binding()")
    lp = fair.rescue if infeasible else fair.lp
    return np.int64(lp.rows[k]), max(lp.duals[k], 0.0)
