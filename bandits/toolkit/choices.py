"""What `choose` can return, beyond a bare distribution."""

from typing import Any

import numpy as np

from bandits.base.play import SAMPLED, Play, as_play
from bandits.compiler.functions import portable
from bandits.model.seen import Seen

_FOREVER = 2**62


@portable
def play(choice: Any, rounds: float = 1, infeasible: bool = False, arm: int = SAMPLED) -> Play:
    """Holds a distribution or a play for `rounds` rounds, at least one, with no call of `choose`.

    `infeasible` counts them in `infeasible_rounds`. With `arm`, that arm is pulled, though the
    distribution is still what is scored.
    """
    base, held = as_play(choice), max(int(min(rounds, _FOREVER)), 1)
    flagged = bool(infeasible) or base.infeasible
    if arm == SAMPLED:
        return Play(base.pi, held, base.arm, base.in_turn, flagged)
    return Play(base.pi, held, int(arm), False, flagged)


@portable
def pull(seen: Seen, arm: int, rounds: float = 1) -> Play:
    """One arm, in whichever context comes, scored as a point mass."""
    j, arms = int(arm), (seen.one_hot.size + 1) >> 1
    if not 0 <= j < arms:
        raise IndexError("pull() was given an arm that does not exist")
    pi = as_play(seen.one_hot[arms - 1 - j : 2 * arms - 1 - j]).pi
    return Play(pi, max(int(min(rounds, _FOREVER)), 1), j, False, False)


@portable
def uniform(seen: Seen) -> np.ndarray:
    """The uniform distribution. In compiled code it is read-only."""
    return as_play(seen.even).pi


@portable
def next_turn(seen: Seen) -> int:
    """The paper's round-robin order: round t, counted from 1, pulls arm t mod m, from 0."""
    return (seen.round + 1) % seen.arms


@portable
def round_robin(seen: Seen, until: int) -> Play:
    """Each arm in turn until `until` rounds are played, or for one more. Scored as uniform."""
    return Play(uniform(seen), max(int(until) - seen.round, 1), next_turn(seen), True, False)


@portable
def exploring(seen: Seen, until: int) -> bool:
    """True until `until` rounds are played and every arm has a reward. No count is 0 after it."""
    waiting = seen.round < until
    for j in range(seen.arms):
        waiting |= seen.pulls[j] == 0
    return waiting
