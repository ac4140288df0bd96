"""The round loop. Every policy runs through `play_rounds`, compiled or as plain Python."""

from typing import Any, NamedTuple

import numpy as np

from bandits.base.play import SAMPLED, Play, as_play
from bandits.compiler.decorators import cold_kernel, entry, kernel
from bandits.compiler.play_type import release
from bandits.engine.contexts import (
    Contexts,
    goes_round_by_round,
    one_pair,
    over_pairs,
    seen_arm,
    write_named,
)
from bandits.engine.distributions import draw_arm, is_distribution
from bandits.engine.held import Held, is_holding, keep_rest, resume
from bandits.engine.late_rewards import LateRewards, next_arrival, post
from bandits.engine.play_log import PlayLog, record
from bandits.engine.scorer import Scores, score
from bandits.engine.silence import Silence, report
from bandits.engine.streams import Streams
from bandits.model.seen import Seen

Rng = np.random.Generator
REFUSED = -1
FIRST_SOURCE, PAUSE = range(2)
choose: Any = None  # the policy's; `binding` sets it in each policy's copy of `decide`


class World(NamedTuple):
    """All of one seed that the policy may not see. Compiled code reads it, and the named tuples
    in it, by name only."""

    streams: Streams
    silence: Silence | None
    contexts: Contexts | None
    scores: Scores
    feedback: LateRewards
    log: PlayLog
    held: Held
    longest: int  # the most rounds in one step; with 1, not even the last play is taken whole
    made: np.ndarray  # (S · m,) each pair's pulls in the epoch, but for those in `undrawn`
    undrawn: np.ndarray  # (S · m,) its pulls in a last play, for which no rewards are drawn
    marks: np.ndarray  # (2,) this phase's first source, and the round at which a play is cut
    as_pulled: bool  # a play that names its arm is scored as that arm alone


def play_rounds(
    state: Any, seen: Seen, rng: Rng, world: World, t: int, stop: int, end: int, steps: int
) -> tuple[int, bool]:
    """Takes up to `steps` steps from round `t`, until `stop` is passed, and never beyond `end`.

    Returns the round reached, and whether the policy's choice there was no distribution.
    """
    while steps > 0 and t < stop:
        if is_holding(world.held):
            rounds, steps = carry_on(seen, rng, world, end - t, steps)
            t += rounds
            continue
        while steps > 0 and t < stop:
            play = decide(state, seen, t, rng)
            rounds = carry_out(play, seen, rng, world, end - t)
            release(play)
            if rounds == REFUSED:
                return t, True
            if rounds == 0:
                break
            t, steps = t + rounds, steps - 1
    return t, False


def decide(state: Any, seen: Any, t: int, rng: Rng) -> Play:
    seen.round = t
    return as_play(choose(state, seen, rng))


@kernel
def carry_out(choice: Play, seen: Seen, rng: Rng, world: World, left: int) -> int:
    """The usual case, a play of one round, returns 1. Any other is kept for `carry_on`."""
    play = over_pairs(world.contexts, choice)
    playable = is_playable(play, world.made.size)
    if not playable or play.rounds > 1 or left == 1 or world.feedback.is_late | world.as_pulled:
        keep_rest(world.held, play, 0)
        return 0 if playable else REFUSED
    _pull(world, seen, one_pair(world.contexts, play, rng), 1)
    _book(play, 1, world)
    return 1


@cold_kernel
def carry_on(seen: Seen, rng: Rng, world: World, left: int, steps: int) -> tuple[int, int]:
    """Plays what is held, in up to `steps` steps. Returns the rounds played, and the steps left."""
    played, feedback, most = 0, world.feedback, world.marks[PAUSE] - world.scores.clock[0]
    while steps > 0 and played < most and is_holding(world.held):
        play, rounds = resume(world.held), 1
        if world.as_pulled and play.arm != SAMPLED and not play.in_turn:
            write_named(world.contexts, play.arm, world.held.pi)
        whole = world.longest > 1 and not goes_round_by_round(world.contexts, play)
        if whole and play.rounds >= left - played:
            rounds = most - played  # these rewards could inform no choice, so none is drawn
            for j in range(play.pi.size):
                named = play.arm != SAMPLED
                world.undrawn[j] += _named_pulls(play, rounds, j) if named else rounds * play.pi[j]
        elif whole and play.rounds > 1 and not feedback.is_late:
            rounds = min(play.rounds, world.longest, most - played)
            _pull_many(play, rounds, seen, rng, world)
        elif feedback.is_late:
            pair = one_pair(world.contexts, play, rng)
            world.made[pair] += 1
            source = world.marks[FIRST_SOURCE] + pair
            for _ in range(post(feedback, seen, source, world.scores.clock[0])):
                source = next_arrival(feedback, seen)
                _report(world, seen, source, source % seen.arms, 1)
        else:
            _pull_apart(world, seen, one_pair(world.contexts, play, rng), 1)
        _book(play, rounds, world)
        keep_rest(world.held, play, rounds)
        played, steps = played + rounds, steps - 1
    return played, steps


@kernel
def _pull(world: World, seen: Seen, pair: int, times: int) -> None:
    world.made[pair] += times
    source, arm = world.marks[FIRST_SOURCE] + pair, seen_arm(world.contexts, pair, seen.arms)
    report(world.silence, world.streams, seen, source, arm, times)


@kernel
def _pull_apart(world: World, seen: Seen, pair: int, times: int) -> None:
    """`_pull`, through a function that is not inlined."""
    world.made[pair] += times
    _report(world, seen, world.marks[FIRST_SOURCE] + pair, pair % seen.arms, times)


@cold_kernel
def _report(world: World, seen: Seen, source: int, arm: int, times: int) -> None:
    report(world.silence, world.streams, seen, source, arm, times)


@kernel
def _book(play: Play, rounds: int, world: World) -> None:
    score(world.scores, play, rounds)
    if world.log.rounds.size:
        record(world.log, play, rounds, world.made)


@kernel
def is_playable(play: Play, arms: int) -> bool:
    return is_distribution(play.pi, arms) and SAMPLED <= play.arm < arms and play.rounds > 0


@cold_kernel
def _pull_many(play: Play, rounds: int, seen: Seen, rng: Rng, world: World) -> None:
    """Shares the rounds among the arms, in turn or as a multinomial, and pulls each arm once."""
    left = rounds
    for j in range(play.pi.size):
        if play.arm != SAMPLED:
            times = _named_pulls(play, rounds, j)
        elif play.pi[j] > 0:
            times = rng.binomial(left, min(play.pi[j] / play.pi[j:].sum(), 1.0))
        else:
            times = 0
        if times > 0:
            _pull_apart(world, seen, j, times)
            left -= times


@kernel
def _named_pulls(play: Play, rounds: int, arm: int) -> int:
    """The arm's pulls in so many rounds of a play that names its first arm."""
    m = play.pi.size
    if play.in_turn:
        return rounds // m + ((arm - play.arm) % m < rounds % m)
    return rounds * (arm == play.arm)


@entry
def can_play(play: Play, arms: int) -> bool:
    """`is_playable`, for Python."""
    return is_playable(play, arms)


@entry
def draw_arms(pi: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    arms = np.empty(quantiles.size, np.int64)
    for k in range(arms.size):
        arms[k] = draw_arm(pi, quantiles[k])
    return arms
