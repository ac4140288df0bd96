"""The scorer: the one part of a simulation that compares what is played with the true means."""

import math
from typing import NamedTuple

import numpy as np

from bandits.engine.compiling import cold_kernel, entry, kernel
from bandits.engine.play import Play
from bandits.engine.screen import Screen, is_stale, list_support, new_screen, rank, suspects

SMALL = 256  # up to this many means, looking at all of them is cheaper than screening
FAIRNESS, NASH, INFEASIBLE = range(3)  # an account's first entries; each arm's mass follows
MASS = 3


class Truth(NamedTuple):
    """Shared by all seeds."""

    means: np.ndarray  # (m, n)
    owed: np.ndarray  # (n,)
    unfairness: np.ndarray  # (m,) the fairness regret of a round spent on one arm
    spread: float  # the widest range of one agent's means
    best_nash: float  # the highest geometric mean of rewards, or NaN not to measure it
    counted: np.ndarray  # (n,) who counts in that mean: agents that some arm rewards


class Ledger(NamedTuple):
    """One seed's running totals, and their copies at the checkpoints."""

    truth: Truth
    account: np.ndarray  # (MASS + m,)
    checkpoints: np.ndarray  # (K,)
    history: np.ndarray  # (K, MASS + m)
    clock: np.ndarray  # (2,) rounds scored, and checkpoints passed
    screen: Screen
    support: np.ndarray  # (m,) scratch
    slack: np.ndarray  # (n,) scratch


def new_truth(means: np.ndarray, owed: np.ndarray, best_nash: float) -> Truth:
    unfairness = np.array([np.maximum(owed - column, 0).sum() for column in means])
    spread = float(np.ptp(means, axis=0).max())
    return Truth(means, owed.copy(), unfairness, spread, best_nash, means.max(axis=0) > 0)


def new_ledger(truth: Truth, checkpoints: np.ndarray) -> Ledger:
    m, n = truth.means.shape
    totals = np.zeros(MASS + m), checkpoints, np.zeros((len(checkpoints), MASS + m))
    scratch = new_screen(n, m), np.empty(m, np.uint32), np.empty(n)
    return Ledger(truth, *totals, np.zeros(2, np.int64), *scratch)


@kernel
def score(ledger: Ledger, play: Play, rounds: int) -> None:
    """Books `rounds` rounds of one play, and copies the account at each checkpoint on the way."""
    truth, account, clock = ledger.truth, ledger.account, ledger.clock
    unfairness = _unfairness(ledger, play.pi)
    nash = 0.0
    if not math.isnan(truth.best_nash):
        nash = truth.best_nash - geometric_mean(truth.means, truth.counted, play.pi)
    while rounds > 0:
        step = min(rounds, ledger.checkpoints[clock[1]] - clock[0])
        account[FAIRNESS] += step * unfairness
        account[NASH] += step * nash
        account[INFEASIBLE] += step * play.infeasible
        for j in range(play.pi.size):
            account[MASS + j] += step * play.pi[j]
        rounds -= step
        clock[0] += step
        if clock[0] == ledger.checkpoints[clock[1]]:
            for k in range(account.size):
                ledger.history[clock[1], k] = account[k]
            clock[1] += 1


@kernel
def _unfairness(ledger: Ledger, pi: np.ndarray) -> float:
    """Σ_i max(0, C_i A*_i − A_i·π)."""
    means, owed = ledger.truth.means, ledger.truth.owed
    total = 0.0
    if means.size <= SMALL:
        for i in range(owed.size):
            missing = owed[i]
            for j in range(pi.size):
                missing -= means[j, i] * pi[j]
            total += max(missing, 0.0)
        return total
    played, slot = list_support(pi, ledger.support)
    if played == 1:
        return ledger.truth.unfairness[ledger.support[0]]
    if is_stale(ledger.screen, slot):
        _surplus(means, owed, pi, 1.0, ledger.slack)
        rank(ledger.screen, slot, pi, ledger.slack, ledger.truth.spread)
    for i in ledger.screen.order[slot, : suspects(ledger.screen, slot, pi, 0.0)]:
        missing = owed[i]
        for k in range(played):
            missing -= means[ledger.support[k], i] * pi[ledger.support[k]]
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


@cold_kernel
def geometric_mean(means: np.ndarray, counted: np.ndarray, pi: np.ndarray) -> float:
    """(Π_i A_i·π)^(1/n) over the counted agents, in logarithms: the product itself underflows."""
    logs, count = 0.0, 0
    for i in range(counted.size):
        if counted[i]:
            reward = 0.0
            for j in range(pi.size):
                reward += means[j, i] * pi[j]
            if reward <= 0:
                return 0.0
            logs += math.log(reward)
            count += 1
    return math.exp(logs / count) if count else 0.0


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
