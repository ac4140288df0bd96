"""The scorer: the one part of a simulation that compares what is played with the true means."""

from typing import NamedTuple

import numpy as np

from bandits.base.play import Play
from bandits.compiler.decorators import cold_kernel, entry, kernel
from bandits.model.instance import Instance
from bandits.solvers.agents_at_risk import (
    NEVER_RANKED,
    SlackRanking,
    count_at_risk,
    is_stale,
    list_support,
    new_ranking,
    rank,
)

SMALL = 256  # up to this many means, looking at all of them is cheaper than screening
FAIRNESS, INFEASIBLE = range(2)  # an account's first entries; each arm's mass follows
MASS = 2


class Truth(NamedTuple):
    """Shared by all seeds."""

    means: np.ndarray  # (m, n)
    owed: np.ndarray  # (n,)
    unfairness: np.ndarray  # (m,) the fairness regret of a round spent on one arm
    spread: float  # the widest range of one agent's means


class Scores(NamedTuple):
    """One seed's running totals, and their copies at the checkpoints."""

    truth: Truth
    account: np.ndarray  # (MASS + m,)
    checkpoints: np.ndarray  # (K,)
    history: np.ndarray  # (K, MASS + m)
    clock: np.ndarray  # (2,) rounds scored, and checkpoints passed
    ranking: SlackRanking
    support: np.ndarray  # (m,) scratch
    slack: np.ndarray  # (n,) scratch


def new_truth(means: np.ndarray, owed: np.ndarray) -> Truth:
    unfairness = np.array([np.maximum(owed - column, 0).sum() for column in means])
    spread = float(np.ptp(means, axis=0).max())
    return Truth(means, owed.copy(), unfairness, spread)


def truths_of(instance: Instance) -> list[Truth]:
    """Of each phase, over the pairs of a context and an arm. All have the widest `spread`."""
    phases = map(instance.phase, range(instance.phases))
    truths = [new_truth(np.array(phase.by_pair.T, order="C"), phase.owed) for phase in phases]
    return [truth._replace(spread=max(t.spread for t in truths)) for truth in truths]


def change_truth(scores: Scores, truth: Truth) -> None:
    for table, new in zip(scores.truth[:3], truth[:3], strict=True):
        table[...] = new
    scores.ranking.looks[:] = NEVER_RANKED


def new_scores(truth: Truth, checkpoints: np.ndarray) -> Scores:
    m, n = truth.means.shape
    totals = np.zeros(MASS + m), checkpoints, np.zeros((len(checkpoints), MASS + m))
    scratch = new_ranking(n, m), np.empty(m, np.uint32), np.empty(n)
    return Scores(truth, *totals, np.zeros(2, np.int64), *scratch)


@kernel
def score(scores: Scores, play: Play, rounds: int) -> None:
    """Books `rounds` rounds of one play, and copies the account at each checkpoint on the way."""
    account, clock = scores.account, scores.clock
    unfairness = _unfairness(scores, play.pi)
    while rounds > 0:
        step = min(rounds, scores.checkpoints[clock[1]] - clock[0])
        account[FAIRNESS] += step * unfairness
        account[INFEASIBLE] += step * play.infeasible
        for j in range(play.pi.size):
            account[MASS + j] += step * play.pi[j]
        rounds -= step
        clock[0] += step
        if clock[0] == scores.checkpoints[clock[1]]:
            for k in range(account.size):
                scores.history[clock[1], k] = account[k]
            clock[1] += 1


@kernel
def _unfairness(scores: Scores, pi: np.ndarray) -> float:
    """Σ_i max(0, C_i A*_i − A_i·π)."""
    means, owed = scores.truth.means, scores.truth.owed
    total = 0.0
    if means.size <= SMALL:
        for i in range(owed.size):
            missing = owed[i]
            for j in range(pi.size):
                missing -= means[j, i] * pi[j]
            total += max(missing, 0.0)
        return total
    played, slot = list_support(pi, scores.support)
    if played == 1:
        return scores.truth.unfairness[scores.support[0]]
    if is_stale(scores.ranking, slot):
        _surplus(means, owed, pi, 1.0, scores.slack)
        rank(scores.ranking, slot, pi, scores.slack, scores.truth.spread)
    for i in scores.ranking.order[slot, : count_at_risk(scores.ranking, slot, pi, 0.0)]:
        missing = owed[i]
        for k in range(played):
            missing -= means[scores.support[k], i] * pi[scores.support[k]]
        total += max(missing, 0.0)
    return total


@cold_kernel
def _surplus(
    means: np.ndarray, owed: np.ndarray, mass: np.ndarray, rounds: float, out: np.ndarray
) -> None:
    """What each agent gets from `mass` pulls of each arm, less what `rounds` rounds owe it."""
    for i in range(out.size):
        out[i] = -rounds * owed[i]
    for j in range(mass.size):
        weight = mass[j]
        if weight != 0:
            for i in range(out.size):
                out[i] += weight * means[j, i]


@entry
def shortfalls(truth: Truth, checkpoints: np.ndarray, history: np.ndarray) -> np.ndarray:
    """Σ_i max(0, t C_i A*_i − A_i·Σ_s π_s) at each checkpoint t."""
    curve, surplus = np.zeros(checkpoints.size), np.empty(truth.owed.size)
    for k in range(checkpoints.size):
        _surplus(truth.means, truth.owed, history[k, MASS:], float(checkpoints[k]), surplus)
        total = 0.0
        for i in range(surplus.size):
            if surplus[i] < 0:
                total -= surplus[i]
        curve[k] = total
    return curve
