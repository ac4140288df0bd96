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
    """Subclass this as a dataclass, whose fields are the policy's options.

    A policy that needs to know the horizon may add the field `doubling: bool = False`. When it
    is true, the policy is started afresh on horizons of 2, 4, 8, ... rounds.
    """

    uses_floors = False  # whether it can run where floors stand in place of `seen.guarantee`
    uses_counts = False  # whether it can run where agents are silent, so that counts ≠ pulls
    uses_contexts = False  # whether it sees contexts; if not, it runs on the pooled problem
    uses_welfare = False  # whether it maximises the scenario's welfare; only the report asks
    uses_squares = False  # `seen.squares` is summed if this is true, or if the code names it

    def start(self, seen: Seen) -> Any:
        """Called before each seed's first round, on a fresh copy of the policy.

        Set attributes here, even on a frozen dataclass. What it returns, if anything, is
        `choose`'s first argument in place of `self`.
        """

    def choose(self, seen: Seen, rng: np.random.Generator) -> Any:
        """Returns this round's distribution, or a `Play`. All chance must come from `rng`."""
        raise InputError(f"{type(self).__name__} has no choose(self, seen, rng). Add that method.")

    def reported_numbers(self) -> dict[str, float]:
        """Read at each checkpoint, in plain Python. Each name becomes a curve."""
        return {}

    def check_instance(self, instance: Instance) -> None:
        """May raise InputError, to refuse an instance, or a phase of one. This copy never plays."""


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
