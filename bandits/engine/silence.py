"""Silent agents. Every reward is drawn, and a coin for each says whether the policy is told it.

The coins have a stream of their own for each seed and source, so they move no reward.
"""

from typing import Any, NamedTuple

import numpy as np

from bandits.compiler.bernoulli import LANES, cutoffs_for, flip
from bandits.compiler.decorators import cold_kernel, entry, kernel
from bandits.engine.streams import Streams, Tally, new_tally, pull
from bandits.model.scenario import Scenario
from bandits.model.seen import Seen


class Silence(NamedTuple):
    cutoffs: np.ndarray  # of each agent's coin
    lanes: np.ndarray  # (sources, 4 · LANES) the coins' states
    spare: np.ndarray  # (LANES,) scratch
    answers: np.ndarray  # (n,) 1 for each agent who reports the latest pull
    drawn: Tally  # its `sums` hold that pull's rewards


def new_silence(scenario: Scenario, seed: int) -> Silence | None:
    """None if every agent always reports, so that no code for silence is compiled."""
    if not scenario.feedback.has_silence:
        return None
    n, sources = scenario.instance.agents, scenario.instance.means.size // scenario.instance.agents
    cutoffs = cutoffs_for(np.broadcast_to(scenario.feedback.response, (1, n)))[0]
    bits = np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=(3,)))
    lanes = bits.random_raw((sources, 2 * LANES)).view(np.uint32)
    return Silence(cutoffs, lanes, np.empty(LANES), np.empty(n), new_tally(n))


@kernel
def report(silence: Any, streams: Streams, seen: Seen, source: int, arm: int, times: int) -> None:
    """As `pull`, but adds to `seen` only what the agents report."""
    if silence is None:
        pull(streams, seen, source, arm, times)
    else:
        for _ in range(times):
            _report_some(silence, streams, seen, source, arm)


@cold_kernel
def _report_some(silence: Silence, streams: Streams, seen: Seen, source: int, arm: int) -> None:
    rewards, sums, counts = silence.drawn.sums[0], seen.sums[arm], seen.counts[arm]
    for i in range(rewards.size):
        rewards[i] = 0.0
    pull(streams, silence.drawn, source, 0, 1)
    _flip_answers(silence, source)
    total = moved = 0.0
    for i in range(rewards.size):
        answer, count = silence.answers[i], counts[i]
        reward, counted = answer * rewards[i], max(count, 1)
        moved = max(moved, answer * abs(reward * counted - sums[i]) / (counted * (count + 1.0)))
        sums[i], counts[i], total = sums[i] + reward, count + int(answer), total + reward
    if streams.squared.size:
        for i in range(rewards.size):
            seen.squares[arm, i] += silence.answers[i] * rewards[i] ** 2
    seen.pulls[arm] += 1
    seen.totals[arm] += total
    seen.drift[arm] += moved


@kernel
def _flip_answers(silence: Silence, source: int) -> None:
    for i in range(silence.answers.size):
        silence.answers[i] = 0.0
    flip(silence.lanes[source], silence.cutoffs, silence.answers, silence.spare)


@entry
def next_answers(silence: Silence, source: int, pulls: int, agents: np.ndarray) -> np.ndarray:
    """Whether each of these agents reports, for each of the source's next pulls."""
    answers = np.empty((pulls, agents.size), np.bool_)
    for k in range(pulls):
        _flip_answers(silence, source)
        for column in range(agents.size):
            answers[k, column] = silence.answers[agents[column]] > 0
    return answers
