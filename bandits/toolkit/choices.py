"""What `choose` can return, beyond a bare distribution."""

from typing import Any

import numpy as np

from bandits.base.play import SAMPLED, Play, as_play
from bandits.compiler.functions import portable
from bandits.model.seen import Seen

_FOREVER = 2**62


@portable
def play(choice: Any, rounds: float = 1, infeasible: bool = False, arm: int = SAMPLED) -> Play:
    """Says how a distribution is to be played.

    Args:
        choice: A distribution over arms, or another `Play`.
        rounds: For how many rounds to play it, with no call of `choose`. It is rounded down, and is
            at least 1.
        infeasible: Whether those rounds count in `Trace.infeasible_rounds`. They also do if
            `choice` is an infeasible play.
        arm: An arm to pull, though `choice` is still what is scored. If the arms that a policy
            pulls do not fit the distributions that it declares, the seed is scored on the arms,
            with a warning. The default, -1, leaves the arm to `choice`.

    Returns:
        A `Play` for `choose` to return.
    """
    base, held = as_play(choice), max(int(min(rounds, _FOREVER)), 1)
    flagged = bool(infeasible) or base.infeasible
    if arm == SAMPLED:
        return Play(base.pi, held, base.arm, base.in_turn, flagged)
    return Play(base.pi, held, int(arm), False, flagged)


@portable
def pull(seen: Seen, arm: int, rounds: float = 1) -> Play:
    """Plays one arm, which is scored as a point mass.

    Args:
        seen: What the policy knows.
        arm: The arm, from 0. With contexts it is an arm, not a pair, and is pulled in whichever
            context comes.
        rounds: For how many rounds to pull it. It is rounded down, and is at least 1.

    Returns:
        A `Play` for `choose` to return.

    Raises:
        IndexError: If there is no such arm.
    """
    j, arms = int(arm), (seen.one_hot.size + 1) >> 1
    if not 0 <= j < arms:
        raise IndexError("pull() was given an arm that does not exist")
    pi = as_play(seen.one_hot[arms - 1 - j : 2 * arms - 1 - j]).pi
    return Play(pi, max(int(min(rounds, _FOREVER)), 1), j, False, False)


@portable
def uniform(seen: Seen) -> np.ndarray:
    """Gives the uniform distribution over arms.

    Args:
        seen: What the policy knows.

    Returns:
        An array of shape (m,), which must not be changed. With contexts, it spreads each one's
        share evenly over its pairs.
    """
    return as_play(seen.even).pi


@portable
def next_turn(seen: Seen) -> int:
    """Gives the arm whose turn it is in round-robin.

    Args:
        seen: What the policy knows.

    Returns:
        The arm t mod m, where the coming round t is counted from 1 and arms from 0.
    """
    return (seen.round + 1) % seen.arms


@portable
def round_robin(seen: Seen, until: int) -> Play:
    """Pulls each arm in turn, from `next_turn` on. The rounds are scored as uniform.

    Args:
        seen: What the policy knows.
        until: The value of `seen.round` at which to stop. If that is already reached, one more
            round is played.

    Returns:
        A `Play` for `choose` to return.
    """
    return Play(uniform(seen), max(int(until) - seen.round, 1), next_turn(seen), True, False)


@portable
def exploring(seen: Seen, until: int) -> bool:
    """Tells whether a policy should still explore.

    Args:
        seen: What the policy knows.
        until: The number of rounds for which to explore at least.

    Returns:
        True until `until` rounds are played and a pull of every arm has been reported. After that
        no entry of `seen.pulls` is 0, however late rewards come. With silent agents, an entry of
        `seen.counts` can still be 0.
    """
    waiting = seen.round < until
    for j in range(seen.arms):
        waiting |= seen.pulls[j] == 0
    return waiting
