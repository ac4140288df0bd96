"""Late feedback. Each source has its own stream, so a reward is drawn only when it arrives."""

from typing import NamedTuple

import numpy as np

from bandits.compiler.decorators import kernel
from bandits.model.scenario import Scenario
from bandits.model.seen import Seen


class LateRewards(NamedTuple):
    """After r rounds the policy knows the rewards of the first ⌊(r − delay) / batch⌋ · batch."""

    is_late: bool
    delay: int
    batch: int
    ever_known: int  # the rounds whose rewards arrive before the horizon
    sources: np.ndarray  # a ring of those whose rewards are on their way
    known: np.ndarray  # (1,) the rounds whose rewards have arrived, or been given up


def new_late_rewards(scenario: Scenario) -> LateRewards:
    delay, batch = scenario.feedback.delay, scenario.feedback.batch
    ever_known = max(scenario.horizon - delay, 0) // batch * batch
    ring = np.empty(max(min(delay + batch, ever_known), 1), np.uint32)
    return LateRewards(
        delay > 0 or batch > 1, delay, batch, ever_known, ring, np.zeros(1, np.int64)
    )


@kernel
def post(late: LateRewards, seen: Seen, source: int, played: int) -> int:
    """Notes what was pulled after `played` rounds. Returns how many rounds' rewards now arrive."""
    seen.pending[source % seen.arms] += 1
    if played < late.ever_known:
        late.sources[played % late.sources.size] = source
    due = (played + 1 - late.delay) // late.batch * late.batch
    return due - late.known[0]


@kernel
def next_arrival(late: LateRewards, seen: Seen) -> int:
    """The source of the oldest round whose rewards have not arrived."""
    source = np.int64(late.sources[late.known[0] % late.sources.size])
    late.known[0] += 1
    seen.pending[source % seen.arms] -= 1
    return int(source)
