"""When a policy is started afresh, with all that it has seen forgotten."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

from bandits.base.errors import InputError
from bandits.base.options import require_count, require_number, require_positive
from bandits.model.trace import MAX_HORIZON

KINDS = ("never", "doubling", "periodic", "told", "on_change")


@dataclass(frozen=True)
class Restart:
    """When a policy is started afresh, with all that it has seen forgotten.

    It works with any policy but an oracle, which is never restarted. Rewards that are still on
    their way at a restart are dropped. The kinds are these:

    - `"never"`.
    - `"doubling"` restarts on horizons of 2, 4, 8, … rounds, so that the policy need not know the
      true one.
    - `"periodic"` restarts every `rounds` rounds, and tells the policy that horizon.
    - `"told"` restarts at the true changes of the means, and tells the policy the phase's length.
      No real policy knows these, so it is a benchmark.
    - `"on_change"` restarts when the generalised likelihood ratio test of Besson, Kaufmann,
      Maillard and Seznec (2022) finds a change, and tells the policy the rounds that are left.

    Args:
        name: One of the kinds above. Default "never".
        rounds: The period, which `"periodic"` needs and the other kinds refuse.
        exploration: Under `"on_change"`, an arm that is hardly pulled is probed about
            `exploration` · √T times in T rounds. It is above 0. Default 0.14.
        delta: Under `"on_change"`, the level of the test, between 0 and 1. Default 0.5.

    Raises:
        InputError: If the name is unknown, or an option is missing, refused or out of range.
    """

    name: str = "never"
    rounds: int | None = None
    exploration: float = 0.14
    delta: float = 0.5

    def __post_init__(self) -> None:
        if self.name not in KINDS:
            raise InputError(f"restart is {self.name!r}. Choose one of {', '.join(KINDS)}.")
        if self.name == "periodic":
            rounds = require_count("restart.rounds", self.rounds, MAX_HORIZON)
            object.__setattr__(self, "rounds", rounds)
        elif self.rounds is not None:
            raise InputError(
                "restart.rounds is for restart=periodic. Choose that, or leave it out."
            )
        require_positive("restart.exploration", self.exploration)
        require_number("restart.delta", self.delta, lambda x: 0 < x < 1, "a chance between 0 and 1")
        for option in "exploration", "delta":
            kept = getattr(self if self.name == "on_change" else Restart, option)
            object.__setattr__(self, option, float(kept))


NEVER = Restart()


def as_restart(given: Any) -> Restart:
    return given if isinstance(given, Restart) else Restart(given)


def epochs(
    policy: Any, horizon: int, restart: Restart = NEVER, changes: Iterable[int] = (), start: int = 0
) -> Iterator[tuple[int, int]]:
    """From round `start`: the horizon that the policy is told at each of its starts, and the
    round at which that epoch ends, unless a change is found before.

    A policy's own `doubling` (Besson and Kaufmann 2018) applies within each of the other restarts.
    """
    if hasattr(policy, "told"):  # an oracle has nothing to forget, and must keep its clock
        restart = NEVER
    ends = changes if restart.name == "told" else ()
    if restart.rounds:
        ends = range(restart.rounds, horizon, restart.rounds)
    doubles = restart.name == "doubling" or getattr(policy, "doubling", False)
    for end in chain(ends, [horizon]):
        length = 2 if doubles else end - start
        while start < end:
            start = min(start + length, end)
            yield length, start
            length *= 2
