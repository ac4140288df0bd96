"""Users' policies against the built-in ones: the manual's, the examples, and copies of ours."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import bandits
from bandits import Instance, Policy, Scenario, Trace
from bandits.run.simulation import Simulator
from benchmarks.engine import HORIZON, movielens
from benchmarks.table import Row
from orchestrator.snapshots import PolicySpec

ROOT = Path(__file__).parents[1]
_SECONDS = 0.1  # a seed is shortened until it takes about this long


def built_ins() -> list[type[Policy]]:
    """Those that take any instance."""
    kinds = (getattr(bandits, name) for name in bandits.__all__)
    policies = [
        k for k in kinds if inspect.isclass(k) and issubclass(k, Policy) and k is not Policy
    ]
    return [kind for kind in policies if not kind.__module__.endswith("per_arm")]


def instances() -> dict[str, Instance]:
    large = movielens()
    return {"4 × 3": bandits.read_instance("paper_4x3")} | ({"MovieLens": large} if large else {})


def short_horizon(policy: Policy, instance: Instance) -> int:
    horizon = HORIZON // 1000
    while horizon < HORIZON:
        if bandits.simulate(policy, instance, horizon=horizon, seeds=1).seconds[0] > _SECONDS / 5:
            break
        horizon *= 10
    return horizon


def measure() -> Iterator[Row]:
    places = instances()
    if len(places) == 1:
        yield Row("MovieLens rows", "not run: set MOVIELENS to the path of the matrix")
    yield from _manual(places)
    for place, instance in places.items():
        ours = bandits.RewardFairUCB()
        for file, name in ("fair_ucb", "FairUCB"), ("gentle", "Gentle"), ("phased", "Phased"):
            example = _loaded((ROOT / "examples" / f"{file}.py").read_text("utf-8"), name)
            (took, base), _ = _in_turns([example, ours], instance, HORIZON)
            work = f"examples/{file}.py, {place}, against RewardFairUCB"
            target = ("≤ 1.5 ×", took <= 1.5 * base) if name == "FairUCB" else ()
            yield Row(work, f"{took / base:.2f} × ({took * 1e3:.3g} ms a seed)", *target)
    for kind in built_ins():
        copy, ratios, same = (
            _loaded(inspect.getsource(inspect.getmodule(kind)), kind.__name__),
            {},
            True,
        )
        for place, instance in places.items():
            times, traces = _in_turns([copy, kind()], instance, short_horizon(kind(), instance))
            ratios[place] = times[0] / times[1]
            same &= np.array_equal(traces[0].arm_shares, traces[1].arm_shares)
        shown = ", ".join(f"{ratio:.2f} × on {place}" for place, ratio in ratios.items())
        measured = f"{shown}; {'the same' if same else 'OTHER'} results"
        yield Row(
            f"A copy of {kind.__name__}", measured, "≤ 1.5 ×", same and max(ratios.values()) <= 1.5
        )


def _manual(places: dict[str, Instance]) -> Iterator[Row]:
    """The three steps of docs/own-policy.md."""
    page = (ROOT / "docs" / "own-policy.md").read_text("utf-8")
    steps = re.findall(r"(?s)```python mine/optimist\.py\n(.*?)```", page)
    for number, code in enumerate(steps, 1):
        policy, shown = _loaded(code, "Optimist"), []
        for place, instance in places.items():
            horizon = HORIZON if number > 1 else short_horizon(policy, instance) * 10
            took = bandits.simulate(policy, instance, horizon=horizon, seeds=3).seconds.min()
            shown.append(f"{took * HORIZON / horizon * 1e3:,.1f} ms on {place}")
        yield Row(f"The manual's step {number}, a seed", ", ".join(shown))


def _loaded(source: str, name: str) -> Policy:
    """As a sweep loads a user's file."""
    return PolicySpec(f"mine.{name}", {}, source).build()


def _in_turns(
    policies: list[Policy], instance: Instance, horizon: int
) -> tuple[list[float], list[Trace]]:
    """Each one's least time for a seed, taking turns so that the machine's drift is shared."""
    simulators = [Simulator(policy, Scenario(instance, horizon)) for policy in policies]
    runs = [[simulator.run([0]) for simulator in simulators] for _ in range(5)]
    return np.min([[trace.seconds[0] for trace in run] for run in runs], axis=0).tolist(), runs[0]
