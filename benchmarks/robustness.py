"""`robust_fair_thompson` against Explore-First: on hard, random, real and large instances."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bandits import (
    ExploreFirst,
    Instance,
    Policy,
    RewardFairUCB,
    RobustFairThompson,
    Scenario,
    read_instance,
)
from bandits.instances.hard import CASES
from bandits.run.simulation import Simulator
from benchmarks.engine import movielens, seconds_a_seed
from benchmarks.table import Row

RIVALS = RobustFairThompson(), ExploreFirst()
HORIZONS = 10**5, 10**7, 10**9
FRESH = range(300, 340)  # seeds of `assorted` that no policy was tuned on
DEFAULT_ELECTION = "../shared/cases/files/slow_thompson.pb"


def regrets(policy: Policy, instance: Instance, horizon: int, seeds: int | range) -> np.ndarray:
    """The means of welfare regret, which counts as 0 if negative, and of fairness regret."""
    chosen = range(seeds) if isinstance(seeds, int) else seeds
    trace = Simulator(policy, Scenario(instance, horizon)).run(chosen)
    return np.maximum([trace.welfare_regret[:, -1].mean(), trace.fairness_regret[:, -1].mean()], 0)


def against(ours: float, theirs: float) -> str:
    if theirs < 1:
        return f"{ours - theirs:,.1f} more, where Explore-First has {theirs:.1f}"
    return f"{ours / theirs:.3f} × ({ours:,.0f} and {theirs:,.0f})"


def measure() -> Iterator[Row]:
    yield from _hard()
    instances = [read_instance("assorted", seed=seed) for seed in FRESH]
    sums = (np.sum([regrets(p, i, 10**5, 100) for i in instances], axis=0) for p in RIVALS)
    yield from _each_regret("40 fresh random instances, summed", *sums, targets=(1 / 4, 1 / 3))
    if matrix := movielens():
        means = (regrets(p, matrix, 10**5, k) for p, k in zip(RIVALS, (150, 600), strict=True))
        yield from _each_regret("MovieLens", *means, targets=(1 / 10, 1))
    election = Path(os.environ.get("LARGE_ELECTION") or DEFAULT_ELECTION)
    if election.exists():
        votes = read_instance(election)
        ours, ucb = (seconds_a_seed(p, votes, 10**5, 1) for p in (RIVALS[0], RewardFairUCB()))
        work = f"A seed on {votes.agents} × {votes.arms} approval ballots, T = 10⁵"
        yield Row(work, f"{ours:.1f} s; RewardFairUCB {ucb:.1f} s", "≤ 20 s", ours <= 20)


def _hard() -> Iterator[Row]:
    worst = np.zeros(len(HORIZONS))
    for case in CASES:
        instance = read_instance("hard", case=case)
        for k, horizon in enumerate(HORIZONS):
            ours, theirs = (float(regrets(p, instance, horizon, 400).sum()) for p in RIVALS)
            worst[k] = max(worst[k], ours)
            if k > 0:
                verdict = ("≤ 1.1 ×", ours <= 1.1 * theirs) if theirs >= 1 else ("", None)
                yield Row(f"Both regrets, {case}, T = {horizon:,}", against(ours, theirs), *verdict)
    slope = float(np.polyfit(np.log(HORIZONS), np.log(worst), 1)[0])
    yield Row("Exponent of the worst case, T = 10⁵ to 10⁹", f"{slope:.3f}", "≤ 0.70", slope <= 0.7)


def _each_regret(
    where: str, ours: np.ndarray, theirs: np.ndarray, *, targets: tuple[float, float]
) -> Iterator[Row]:
    for name, a, b, target in zip(("Welfare", "Fairness"), ours, theirs, targets, strict=True):
        yield Row(f"{name} regret, {where}", against(a, b), f"≤ {target:.3g} ×", a <= target * b)
