"""The interface of a policy."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.base.packages import is_built_in
from bandits.base.working_copies import lists_to_arrays, working_copy
from bandits.compiler.functions import is_compiled
from bandits.model.instance import Instance
from bandits.model.scenario import Scenario
from bandits.model.seen import Seen

_MENDS = {  # for each of `Scenario.needs`
    "floors": "cannot use floors. Give guarantee in place of floor, or leave this policy out. If "
    "it is yours, let it learn what is owed from the toolkit (owed, best_fair, LP, ConfidenceLP)",
    "counts": "does not expect silent agents, under whom seen.sums / seen.pulls is no mean. Set "
    "feedback.response to 1, or leave this policy out. If it is yours, divide by seen.counts or "
    "use the toolkit's estimates",
}
_NO_CHOICE = ("reported_numbers", "check_instance")  # methods that decide no play


class Policy:
    """The base class of policies, which choose a distribution over arms in each round.

    Subclass it as a dataclass, whose fields are the policy's options. Only `choose` is required,
    and the attributes below are false unless the class sets them. A subclass of a built-in policy
    is declared `@dataclass(frozen=True, kw_only=True)`. It may call `super()` in any method, plain
    or compiled, and its parent's `choose` returns a `Play`. If it adds code, it must set
    `uses_counts`, `uses_contexts` and `uses_welfare` again.

    Two more members take effect if a policy has them:

    - The field `doubling: bool = False` gives it the doubling trick (Besson and Kaufmann, 2018).
      When that is true, the policy starts afresh, with no memory, on horizons of 2, 4, 8, … rounds,
      and so need not know T.
    - The method `told(self, optimum)` makes it an oracle. A simulation calls that with the true
      `Optimum`, and plays the policy that it returns.

    The built-in policies are described with these symbols::

        n, m     the numbers of agents i and of arms j
        t, T     the round and the horizon
        Â_ij     the mean of agent i's rewards from arm j so far, which estimates A_ij
        N_j      the number of pulls of arm j whose rewards have arrived
        σ        the rewards' sub-Gaussian scale
        C_i      agent i's guarantee; a floor stands in place of C_i · max_j A_ij
        π        a distribution over arms
        P1 of A  maximise the welfare of Aπ, subject to A_i·π ≥ C_i · max_j A_ij for all i

    Where a policy's program has no solution, it plays the distribution with the least worst
    violation, and the round counts in `Trace.infeasible_rounds`.

    Attributes:
        uses_floors: Whether it can run with floors. It must then learn what is owed from the
            toolkit's `owed` or from a program. If false, a scenario with floors is refused.
        uses_counts: Whether it can run with silent agents. It must then divide sums by
            `seen.counts`, not by `seen.pulls`. If false, a scenario with silent agents is refused.
        uses_contexts: Whether it is shown the contexts. If false, it sees them pooled, and plays
            one distribution in all of them.
        uses_welfare: Tells the report that it maximises the scenario's welfare by means of its own,
            and not through the toolkit's programs. It changes no result.
        uses_squares: Whether `seen.squares` is kept even if the policy's code does not name it.
    """

    uses_floors = False
    uses_counts = False
    uses_contexts = False
    uses_welfare = False
    uses_squares = False

    def start(self, seen: Seen) -> Any:
        """Prepares for a seed's first round, or for a restart.

        It runs in plain Python, on a fresh copy of the policy. Set attributes here, even on a
        frozen dataclass.

        Args:
            seen: The terms of the problem, with no rewards yet.

        Returns:
            Usually None. Anything else, such as a `NamedTuple` of numbers and arrays, becomes the
            first argument of `choose` in place of `self`.

        Raises:
            InputError: If the policy cannot run on these terms.
        """

    def choose(self, seen: Seen, rng: np.random.Generator) -> Any:
        """Decides what to play next. It may be `@compiled`.

        Args:
            seen: All that the policy may know. Do not write to it.
            rng: The generator from which to draw all random numbers.

        Returns:
            A distribution over the m arms for one round, or a `Play`. A policy that uses contexts
            may also return an array of contexts × arms whose rows each sum to 1, or a distribution
            over pairs that gives each context its share.

        Raises:
            InputError: If the subclass does not define this method.
        """
        raise InputError(f"{type(self).__name__} has no choose(self, seen, rng). Add that method.")

    def reported_numbers(self) -> dict[str, float]:
        """Gives numbers of the policy's own. It is called at each checkpoint, in plain Python.

        Returns:
            Finite numbers by name, of which each becomes the curve `trace.reported[name]`. There
            are none by default.
        """
        return {}

    def check_instance(self, instance: Instance) -> None:
        """May refuse an instance before any work. The copy that sees the instance never plays.

        Args:
            instance: The instance, or each of its phases in turn. Its contexts are pooled unless
                the policy uses them.

        Raises:
            InputError: To refuse the instance. By default none is refused.
        """


def check_fit(policy: Policy, scenario: Scenario) -> None:
    """Refuses, by name, a policy that cannot run in the scenario."""
    check_needs(policy, scenario.needs())
    if type(policy).check_instance is not Policy.check_instance:
        shown = scenario.instance if declares(policy, "contexts") else scenario.instance.pooled()
        for phase in range(shown.phases):
            working_copy(policy).check_instance(shown.phase(phase))


def check_needs(policy: Policy, needs: Iterable[str] = ()) -> None:
    if not isinstance(policy, Policy):
        raise InputError(f"{policy!r} is not a policy. Pass one such as RewardFairUCB().")
    for need in sorted(needs):
        if not declares(policy, need):
            raise InputError(
                f"{type(policy).__name__} {_MENDS[need]}, and set uses_{need} = True in its class."
            )


def declares(policy: Policy, need: str) -> bool:
    """Whether it has `uses_NEED`. Our policies' word does not cover code that a subclass adds,
    which may have been written before there was such a need. For floors it always has."""
    name = f"uses_{need}"
    if need == "floors" or name in getattr(policy, "__dict__", {}) or not getattr(policy, name):
        return bool(getattr(policy, name))
    order = type(policy).__mro__
    declared = next(at for at, kind in enumerate(order) if name in vars(kind))
    added = (pair for kind in order[:declared] if not _is_ours(kind) for pair in vars(kind).items())
    has_code = any(key[:2] != "__" and key not in _NO_CHOICE and callable(v) for key, v in added)
    return not (has_code and _is_ours(order[declared]))


def _is_ours(kind: type) -> bool:
    return is_built_in(kind.__module__)


def begin(policy: Policy, seen: Seen) -> Any:
    """The first argument of `choose` for one seed, sharing nothing with any other seed."""
    fresh = working_copy(policy)
    state = fresh.start(seen)
    if state is not None:
        return state
    if is_compiled(type(policy).choose):
        lists_to_arrays(fresh)
    return fresh
