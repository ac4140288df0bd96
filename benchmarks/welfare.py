"""A RewardFairUCB round under other welfares, against one under the sum and against CVXPY."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

from bandits import Gini, Instance, Min, PMean, Policy, RewardFairUCB, Scenario, Sum, Welfare
from bandits.instances import read_instance
from bandits.run.simulation import Simulator
from benchmarks.baselines import seconds_a_round
from benchmarks.engine import HORIZON, movielens
from benchmarks.table import Row
from benchmarks.welfare_programs import best

_MOST_STATED = 100  # agents: CVXPY's Gini has a variable for each pair of them


def seconds_each_round(policy: Policy, scenario: Scenario, seeds: int) -> float:
    """The median, set-up and scoring included."""
    trace = Simulator(policy, scenario).run(range(seeds))
    return float(np.median(trace.seconds)) / scenario.horizon


def measure() -> Iterator[Row]:
    yield from _rounds("4 × 3", read_instance("paper_4x3"), 15, Min(), Gini(), PMean(0))
    if large := movielens():
        yield from _rounds("MovieLens", large, 3, Min(), Gini())
    else:
        yield Row("MovieLens rows", "not run: set MOVIELENS to the path of the matrix")
    small, large_peak = (_peak_bytes(agents) for agents in (5000, 50_000))
    measured = f"{large_peak / small:.1f} × ({large_peak / 1e6:.0f} MB and {small / 1e6:.1f} MB)"
    yield Row(
        "Memory under gini, with 10 times the agents",
        measured,
        "≤ 10 ×",
        large_peak <= 10.5 * small,
    )


def _rounds(name: str, instance: Instance, seeds: int, *welfares: Welfare) -> Iterator[Row]:
    summed, *others = (
        seconds_each_round(RewardFairUCB(), Scenario(instance, HORIZON, welfare=welfare), seeds)
        for welfare in (Sum(), *welfares)
    )
    for welfare, took in zip(welfares, others, strict=True):
        work, has_target = f"RewardFairUCB, {name}, {type(welfare).__name__}", welfare != PMean(0)
        measured = f"{took / summed:.1f} × ({took * 1e6:.3g} µs and {summed * 1e6:.3g} µs a round)"
        target = ("≤ 10 ×", took <= 10 * summed) if has_target else ()
        yield Row(f"{work}, against the sum", measured, *target)
        fewer = welfare == Gini() and instance.agents > _MOST_STATED
        stated = (
            Instance(instance.means[:_MOST_STATED], instance.guarantee[0]) if fewer else instance
        )
        cvxpy = seconds_a_round(stated, partial(_with_cvxpy, welfare), HORIZON, 1)
        measured = f"{cvxpy / took:,.0f} × ({cvxpy * 1e3:,.1f} ms a round)"
        rival = f"CVXPY on only {_MOST_STATED} agents" if fewer else "CVXPY"
        yield Row(f"{work}, speed against {rival}", measured, "≥ 100 ×", cvxpy >= 100 * took)


def _with_cvxpy(welfare: Welfare, upper: np.ndarray, floors: np.ndarray, _: int) -> np.ndarray:
    pi = best(welfare, upper.T, upper.T, floors)
    assert pi is not None
    return pi


def _peak_bytes(agents: int) -> int:
    instance = Instance(np.random.default_rng(0).random((agents, 4)), 0)
    simulator = Simulator(RewardFairUCB(), Scenario(instance, 400, welfare=Gini()))
    simulator.run([1])  # so that loading code is not counted
    tracemalloc.start()
    simulator.run([0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
