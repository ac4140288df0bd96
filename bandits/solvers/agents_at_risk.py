"""Finds the few agents whose guarantee could be broken, without looking at the rest.

Agents are ranked by their slack under a reference distribution. If no agent's means span more
than `spread`, a move from the reference to π costs an agent at most spread · TV(π, reference),
so whoever had more slack than that is safe. Policies often jump between a few distributions,
so there is a reference for each leading arm. A ranking is made again once the looks that its
age has caused would have paid for a new one.
"""

from typing import NamedTuple

import numpy as np

from bandits.compiler.decorators import cold_kernel, kernel

BUCKETS = 256
SLOTS = 32
RANKING_COST = 3  # in looks an agent: a ranking reads memory in order, and a look does not
NEVER_RANKED = 2**62


class SlackRanking(NamedTuple):
    reference: np.ndarray  # (slots, m)
    spread: np.ndarray  # (slots,)
    order: np.ndarray  # (slots, n) agents by rising bucket of slack
    ends: np.ndarray  # (slots, BUCKETS) where each bucket ends in `order`
    looks: np.ndarray  # (slots,) agents looked at since ranking, beyond the first bucket


def new_ranking(agents: int, arms: int) -> SlackRanking:
    slots = min(arms, SLOTS)
    order, ends = np.empty((slots, agents), np.uint32), np.empty((slots, BUCKETS), np.int64)
    looks = np.full(slots, NEVER_RANKED)
    return SlackRanking(np.empty((slots, arms)), np.empty(slots), order, ends, looks)


@kernel
def list_support(pi: np.ndarray, support: np.ndarray) -> tuple[int, int]:
    """Lists the arms that π plays. Returns their number, and the slot of the leading one."""
    count = lead = 0
    for j in range(pi.size):
        if pi[j] > 0:
            support[count] = j
            count += 1
            lead = j if pi[j] > pi[lead] else lead
    return count, lead % SLOTS


@kernel
def is_stale(ranking: SlackRanking, slot: int) -> bool:
    return ranking.looks[slot] > RANKING_COST * ranking.order.shape[1]


@cold_kernel
def rank(
    ranking: SlackRanking, slot: int, pi: np.ndarray, slack: np.ndarray, spread: float
) -> None:
    """Makes π the slot's reference, by a counting sort of each agent's `slack` under it."""
    ends = ranking.ends[slot]
    for bucket in range(BUCKETS):
        ends[bucket] = 0
    for i in range(slack.size):
        ends[_bucket(slack[i], spread)] += 1
    start = 0
    for bucket in range(BUCKETS):
        start, ends[bucket] = start + ends[bucket], start
    for i in range(slack.size):
        bucket = _bucket(slack[i], spread)
        ranking.order[slot, ends[bucket]] = i
        ends[bucket] += 1
    for j in range(pi.size):
        ranking.reference[slot, j] = pi[j]
    ranking.spread[slot], ranking.looks[slot] = spread, 0


@kernel
def count_at_risk(ranking: SlackRanking, slot: int, pi: np.ndarray, drift: float) -> int:
    """How far into the slot's order π can break a guarantee, if new data cost none over `drift`."""
    distance = 0.0
    for j in range(pi.size):
        distance += abs(pi[j] - ranking.reference[slot, j])
    spread = ranking.spread[slot]
    count = ranking.ends[slot, _bucket(spread * (distance / 2 + 1e-6) + drift, spread)]
    ranking.looks[slot] += count - ranking.ends[slot, 0]
    return count


@kernel
def _bucket(slack: float, spread: float) -> int:
    return int(min(max(slack / (spread + 1e-300) * BUCKETS, 0.0), BUCKETS - 1.0))
