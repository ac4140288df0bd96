"""What each policy costs as agents and arms grow, on made-up approval elections."""

import pkgutil
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import yaml

from bandits import Instance, Optimum, Policy, Scenario, solve
from bandits.run.simulation import Simulator
from benchmarks.table import Row

SIZES = (100, 10), (1000, 10), (1000, 100), (4000, 200)
HORIZON = 20_000
PATIENCE = 1.0  # seconds, after which a run is stopped
POLICIES = Path(__file__).parents[1] / "conf" / "policy"


class _OutOfTime(Exception):
    pass


def measure() -> Iterator[Row]:
    problems = {size: (made := election(*size), solve(made)) for size in SIZES}
    sizes = ", ".join(f"{n:,} × {m}" for n, m in SIZES)
    for name, policy in (policies := built_in()).items():
        costs = (_cost_of_a_round(policy, *problem) for problem in problems.values())
        yield Row(f"`{name}`, µs a round at {sizes}", "; ".join(costs))
    for name in "fair_thompson", "nash_jones":
        seconds, _ = _run(policies[name], *problems[1000, 100], patience=np.inf)
        yield Row(f"`{name}`, a whole seed at 1,000 × 100", f"{seconds:.3g} s")


def election(voters: int, projects: int) -> Instance:
    """Each voter approves up to five projects, some of which are far more popular than others."""
    rng = np.random.default_rng(0)
    means, popularity = np.zeros((voters, projects)), rng.dirichlet(np.ones(projects))
    np.put_along_axis(means, rng.choice(projects, (voters, 5), p=popularity), 1, axis=1)
    return Instance(means)


def built_in() -> dict[str, Policy]:
    targets = {f.stem: yaml.safe_load(f.read_text())["_target_"] for f in POLICIES.glob("*.yaml")}
    return {name: pkgutil.resolve_name(targets[name])() for name in sorted(targets)}


def _cost_of_a_round(policy: Policy, instance: Instance, optimum: Optimum) -> str:
    seconds, rounds = _run(policy, instance, optimum, PATIENCE)
    cost = f"{float(f'{seconds / rounds * 1e6:.2g}'):,g}"
    return cost if rounds == HORIZON else f"{cost} (first {rounds:,})"


def _run(
    policy: Policy, instance: Instance, optimum: Optimum, patience: float
) -> tuple[float, int]:
    """The processor's time for one seed, and the rounds that it played."""
    simulator = Simulator(policy, Scenario(instance, HORIZON), optimum=optimum)
    simulator.compile()
    start, played = time.thread_time(), 0

    def watch(seed: int, rounds: int) -> None:
        nonlocal played
        played = rounds
        if time.thread_time() - start > patience:
            raise _OutOfTime

    with suppress(_OutOfTime):
        simulator.run([0], watch)
    return time.thread_time() - start, played
