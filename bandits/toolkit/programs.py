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
    """A linear program over distributions π, whose arrays you fill.

    Make it in `start`, so that each solve begins at the last answer. Its methods work in plain and
    in compiled code. `solve` finds the answer to::

        maximise gain @ π, subject to π @ table ≥ floors

    If nothing is feasible, the answer has the least worst violation, and its play is marked
    `infeasible`. With contexts, π is over pairs, and always gives each context its share.

    Args:
        seen: What the policy knows.
        rows: The number of constraints. By default there is one for each agent.

    Attributes:
        gain: The gain of each arm, of shape (m,).
        table: The constraints' coefficients, of shape (m, rows).
        floors: The least value of each constraint, of shape (rows,).
        pi: The last answer, of shape (m,). It is uniform at first.
        violation: The last answer's worst violation, which is 0 if it is feasible.

    Raises:
        InputError: If `rows` is not a whole number from 0 to 10⁷.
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
        """Solves the program as its arrays now stand.

        Returns:
            A `Play` of the answer for one round. The answer also stays in `pi`.

        Raises:
            InputError: If an array holds NaN or infinity.
            SolverError: If the answer cannot be certified.
        """
        return self._answer(solve_linear(self._master, self._fair))

    @inlined
    def solve_fair(self, seen: Seen) -> Play:
        """Solves P1 under the scenario's welfare, as if `table` held the means.

        It overwrites `gain` and `floors`. `Policy` defines P1.

        Args:
            seen: What the policy knows.

        Returns:
            A `Play`, as from `LP.solve`.

        Raises:
            InputError: If there is not one row for each agent, or `table` holds NaN or infinity.
            SolverError: If the answer cannot be certified.
        """
        _require_agents(self._fair, seen)
        return self._answer(solve_p1(self._master, seen.welfare, self._fair, seen))

    @inlined
    def solve_welfare(self, seen: Seen, means: np.ndarray) -> Play:
        """Maximises `gain @ π` plus the scenario's welfare on `means`, under the same constraints.

        Args:
            seen: What the policy knows.
            means: The means on which welfare is counted, as an array of arms × agents.

        Returns:
            A `Play`, as from `LP.solve`.

        Raises:
            InputError: If `means` has another shape, or an array holds NaN or infinity.
            SolverError: If the answer cannot be certified.
        """
        if means.shape != (seen.arms, seen.agents):
            raise InputError("solve_welfare needs means with a row for each arm, as `table` has.")
        return self._answer(solve_with_welfare(self._master, seen.welfare, self._fair, means))

    @inlined
    def _answer(self, violation: float) -> Play:
        self.violation = violation
        return Play(self.pi, 1, SAMPLED, False, violation > 0)

    @inlined
    def use_floors_of(self, seen: Seen, means: np.ndarray) -> None:
        """Fills `floors` with what each agent would be owed if `means` were the true means.

        Args:
            seen: What the policy knows.
            means: An array of arms × agents.

        Raises:
            InputError: If `means` has another shape, or there is not one row for each agent.
        """
        _require_agents(self._fair, seen)
        if means.shape != (seen.arms, seen.agents):
            raise InputError("use_floors_of needs means with a row for each arm, as `table` has.")
        write_owed(seen, means, self.floors, self._fair.lp.step[2])

    @inlined
    def weight(self, agent: int) -> float:
        """Gives the welfare's slope at the last answer of `solve_fair` or `solve_welfare`.

        Args:
            agent: The agent, from 0.

        Returns:
            What the welfare gains for each unit more that the agent gets. Under the sum it is 1.

        Raises:
            IndexError: If there is no such agent, unless the welfare is the sum.
        """
        return weight_in(self._master, agent)

    @inlined
    def use_estimates(self, seen: Seen) -> None:
        """Fills `table` with the mean rewards so far, and with 0 where there are none.

        Args:
            seen: What the policy knows.

        Raises:
            InputError: If there is not one row for each agent.
        """
        _require_agents(self._fair, seen)
        write_estimates(seen, self.table)

    @inlined
    def binding(self) -> int:
        """Counts the constraints that bind in the last answer.

        Returns:
            Their number. If the answer is infeasible, it is that of the constraints that conflict.
        """
        return count_binding(self._fair, self._master, self.violation > 0)

    @inlined
    def binding_agent(self, k: int) -> int:
        """Names a binding constraint.

        Args:
            k: Which of them, from 0 to `binding() - 1`.

        Returns:
            Its index in `floors`, which by default is its agent.

        Raises:
            IndexError: If `k` is out of range.
        """
        return binding_row(self._fair, self._master, self.violation > 0, k)[0]

    @inlined
    def dual(self, k: int) -> float:
        """Gives the Lagrange multiplier of a binding constraint. That of any other is 0.

        Args:
            k: Which of them, from 0 to `binding() - 1`.

        Returns:
            The multiplier, 0 or more. If the answer is infeasible, the multipliers weigh the
            constraints that conflict, on no fixed scale.

        Raises:
            IndexError: If `k` is out of range.
        """
        return binding_row(self._fair, self._master, self.violation > 0, k)[1]


class ConfidenceLP:
    """The best fair policy on confidence bounds of the means.

    Make it in `start`, so that each solve begins at the last answer and updates only the arms with
    new rewards. Its methods work in plain and in compiled code. A side is `"upper"`, `"estimate"`
    or `"lower"`, and stands for Â + radius/√N, Â or Â − radius/√N. With U the upper side, G the
    side `gets` and O the side `owed`, it solves::

        maximise the welfare of Uπ, subject to G_i·π ≥ C_i · max_j O_ij for all i

    A floor stands in place of the right-hand side. The defaults give P2, the program of
    `RewardFairUCB`. With contexts, π is over pairs, and always gives each context its share.

    Args:
        seen: What the policy knows.
        gets: The side on which an agent's reward is counted. Default "upper".
        owed: The side on which its best mean is counted. Default "lower".
        clip: Whether the bounds are clipped to [0, 1]. Default False.
        welfare: A welfare, such as `Sum()`, to maximise in place of the scenario's.

    Raises:
        InputError: If a side is unknown, or `welfare` is not valid for these agents.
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
        """Solves the program on the rewards so far.

        Args:
            seen: What the policy knows now.
            radius: The radius of an arm with one pull, such as `confidence_radius(seen)`. With 0,
                it solves P1 of the estimates.

        Returns:
            A `Play` of the answer for one round. If nothing is feasible, it has the least worst
            violation and is marked `infeasible`.

        Raises:
            InputError: If `radius` is negative or not finite.
            SolverError: If the answer cannot be certified.
        """
        if not 0 <= radius < math.inf:
            raise InputError("ConfidenceLP.solve needs a finite radius of 0 or more.")
        choice = solve_p2(self._running, self._bounds, self._welfare, seen, np.float64(radius))
        self._infeasible = choice.infeasible
        return choice

    @inlined
    def binding(self) -> int:
        """Counts the agents whose guarantees bind in the last answer.

        Returns:
            Their number. If the answer is infeasible, it is that of the agents who conflict.
        """
        return binding_in_p2(self._running, self._bounds, self._infeasible)

    @inlined
    def binding_agent(self, k: int) -> int:
        """Names an agent whose guarantee binds.

        Args:
            k: Which of them, from 0 to `binding() - 1`.

        Returns:
            The agent, from 0.

        Raises:
            IndexError: If `k` is out of range.
        """
        return binding_agent_in_p2(self._running, self._bounds, self._infeasible, k)[0]

    @inlined
    def dual(self, k: int) -> float:
        """Gives the Lagrange multiplier of a binding guarantee. That of any other is 0.

        Args:
            k: Which of them, from 0 to `binding() - 1`.

        Returns:
            The multiplier, as from `LP.dual`.

        Raises:
            IndexError: If `k` is out of range.
        """
        return binding_agent_in_p2(self._running, self._bounds, self._infeasible, k)[1]


class NashSolver(_Program):
    """Maximises the logarithm of the Nash welfare, plus a linear bonus.

    Make it in `start`, so that each solve begins at the last answer. Its methods work in plain and
    in compiled code. It knows no guarantees or contexts, and leaves out agents whose entries are
    all 0. Over distributions π, it solves::

        maximise Σ_i ln(Σ_j table[j, i] · π_j) + bonus @ π

    Args:
        seen: What the policy knows.

    Attributes:
        table: The means, of shape (m, n), and 0 at first. No entry may be negative.
        bonus: The bonus of each arm, of shape (m,), and 0 at first.
        pi: The last answer, of shape (m,), from which the next solve begins. It is uniform at
            first.
    """

    def __init__(self, seen: Seen) -> None:
        self._nash = nash.new_nash(seen.agents, seen.arms)
        self.table, self.bonus, self.pi = self._nash.table, self._nash.bonus, self._nash.pi

    @inlined
    def use_estimates(self, seen: Seen) -> None:
        """Writes the mean rewards into `table`, for the arms with new rewards since the last call.

        Negative estimates are written as 0.

        Args:
            seen: What the policy knows now.
        """
        update_nash_table(self._nash, seen)

    @inlined
    def solve(self) -> Play:
        """Solves the program as its arrays now stand, to within 10⁻⁷ for each agent.

        Returns:
            A `Play` of the answer for one round. The answer also stays in `pi`.

        Raises:
            SolverError: If the answer cannot be certified.
        """
        nash.maximise(self._nash)
        return Play(self.pi, 1, SAMPLED, False, False)


@compiled
def best_fair(seen: Seen, means: np.ndarray) -> Play:
    """Finds the best fair policy under the scenario's welfare, as if these were the true means.

    It solves P1 from scratch. An `LP` that is made in `start` begins at its last answer instead.

    Args:
        seen: What the policy knows.
        means: An array of agents × arms, such as `estimates(seen)`.

    Returns:
        A `Play` of the answer for one round. If nothing is fair, it has the least worst violation
        and is marked `infeasible`.

    Raises:
        InputError: If `means` has another shape or holds NaN or infinity, or if the policy sees
            contexts, for which there is `LP.solve_fair`.
        SolverError: If the answer cannot be certified.
    """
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
