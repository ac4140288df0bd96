"""What phases and contexts cost a round, and how near `restart=on_change` comes to being told."""

import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np

from bandits import (
    Instance,
    Policy,
    Restart,
    RewardFairUCB,
    RobustFairThompson,
    Scenario,
    read_instance,
)
from bandits.run.simulation import Simulator
from benchmarks.engine import HORIZON
from benchmarks.table import Row
from benchmarks.welfare import seconds_each_round

FRESH = range(100, 120)  # seeds of `hidden_change`; the defaults were chosen on 0 to 19


def measure() -> Iterator[Row]:
    yield from _costs()
    changing = [read_instance("hidden_change", seed=seed) for seed in FRESH]
    steady = [instance.phase(0) for instance in changing]
    for policy, seeds in (RobustFairThompson(), 10), (RewardFairUCB(), 2):
        for horizon in 10**5, 10**6:
            for what, instances, rival, most in (
                ("hidden changes", changing, "told", 2),
                ("no change", steady, "never", 1.5),
            ):
                ours, theirs = (
                    regrets(policy, instances, horizon, r, seeds) for r in ("on_change", rival)
                )
                ratio, over = ours.sum() / theirs.sum(), (ours > most * theirs).sum()
                yield Row(
                    f"{type(policy).__name__}, {what}, T = {horizon:,}, against {rival}",
                    f"{ratio:.2f} × ({ours.mean():,.0f} and {theirs.mean():,.0f}); "
                    f"over {most} × on {over} of {len(instances)}",
                    f"≤ {most} ×",
                    ratio <= most,
                )


def regrets(
    policy: Policy, instances: list[Instance], horizon: int, restart: Any, seeds: int
) -> np.ndarray:
    """Of each instance: mean welfare regret, counted as 0 if negative, plus fairness regret."""
    traces = (
        Simulator(policy, Scenario(instance, horizon, restart=restart)).run(range(seeds))
        for instance in instances
    )
    return np.array(
        [max(t.welfare_regret[:, -1].mean(), 0) + t.fairness_regret[:, -1].mean() for t in traces]
    )


def _costs() -> Iterator[Row]:
    """The means are the same in each phase and context, so that the programs are alike."""
    plain = read_instance("paper_4x3")
    repeated = {
        "10 phases": (
            Instance([plain.means] * 10, plain.guarantee, starts=np.arange(10) / 10),
            1.2,
        ),
        **{
            f"{count} contexts": (
                Instance([plain.means] * count, plain.guarantee, shares=[1 / count] * count),
                2 * count,
            )
            for count in (2, 3, 8)
        },
    }
    for name, (instance, most) in repeated.items():
        ours, base = (
            seconds_each_round(RewardFairUCB(), Scenario(x, HORIZON), 15) for x in (instance, plain)
        )
        measured = f"{ours / base:.2f} × ({ours * 1e6:.3g} µs and {base * 1e6:.3g} µs a round)"
        yield Row(f"RewardFairUCB, 4 × 3, {name}", measured, f"≤ {most} ×", ours <= most * base)
    short, long = (_peak_bytes(horizon) for horizon in (10**5, 10**7))
    measured = f"{long / short:.2f} × ({long / 1e3:,.0f} kB and {short / 1e3:,.0f} kB)"
    yield Row("Memory under on_change, T = 10⁷ against 10⁵", measured, "log T", long < 1.4 * short)


def _peak_bytes(horizon: int) -> int:
    scenario = Scenario(read_instance("hidden_change"), horizon, restart=Restart("on_change"))
    simulator = Simulator(RobustFairThompson(), scenario)
    simulator.run([1])  # so that loading code is not counted
    tracemalloc.start()
    simulator.run([0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
