"""A round of the compiled engine against ready-made solvers, and against only drawing rewards."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numba import njit

from bandits import (
    Bernoulli,
    DualHeuristic,
    ExploreFirst,
    Instance,
    Policy,
    RewardFairUCB,
    Scenario,
)
from bandits.engine.streams import Streams, new_streams, pull, reseed
from bandits.instances import read_instance
from bandits.model.seen import Seen, nothing_seen
from bandits.run.simulation import Simulator
from benchmarks.baselines import WarmHighs, seconds_a_round, with_cvxpy
from benchmarks.table import Row

HORIZON = 100_000
DEFAULT_MATRIX = "../shared/data/movielens_1m_user_genre.npy"


def movielens() -> Instance | None:
    """The paper's matrix, from $MOVIELENS."""
    path = Path(os.environ.get("MOVIELENS") or DEFAULT_MATRIX)
    return read_instance(path) if path.exists() else None


def seconds_a_seed(policy: Policy, instance: Instance, horizon: int, seeds: int) -> float:
    """The median, set-up and scoring included."""
    simulator = Simulator(policy, Scenario(instance, horizon))
    return float(np.median(simulator.run(range(seeds)).seconds))


def measure() -> Iterator[Row]:
    small = read_instance("paper_4x3")
    yield from _against_solvers("4 × 3", small, _round(RewardFairUCB(), small, 41))
    short, long = (seconds_a_seed(ExploreFirst(), small, t, 201) for t in (10**5, 10**9))
    measured = f"{long / short:.2f} × ({short * 1e3:.2f} ms and {long * 1e3:.2f} ms a seed)"
    yield Row("Explore-First, 4 × 3, T = 10⁹ against 10⁵", measured, "flat", long < 1.5 * short)
    large = movielens()
    if large is None:
        yield Row("MovieLens rows", "not run: set MOVIELENS to the path of the matrix")
        return
    ours, drawing = _round(RewardFairUCB(), large, 7), _drawing(large)
    yield from _against_solvers("MovieLens", large, ours)
    for name, took in (
        ("RewardFairUCB", ours),
        ("Dual heuristic", _round(DualHeuristic(), large, 7)),
    ):
        measured = f"{took / drawing:.2f} × ({took * 1e6:.2f} µs and {drawing * 1e6:.2f} µs)"
        yield Row(
            f"{name}, MovieLens, against only drawing", measured, "≤ 2 ×", took <= 2 * drawing
        )


def _round(policy: Policy, instance: Instance, seeds: int) -> float:
    return seconds_a_seed(policy, instance, HORIZON, seeds) / HORIZON


def _against_solvers(name: str, instance: Instance, ours: float) -> Iterator[Row]:
    highs = min(seconds_a_round(instance, WarmHighs(edit), HORIZON, 2) for edit in (True, False))
    measured = f"{highs / ours:,.0f} × ({ours * 1e6:.3g} µs and {highs * 1e6:,.0f} µs a round)"
    work = f"RewardFairUCB, {name}, speed against"
    yield Row(f"{work} warm highspy", measured, "≥ 1,000 ×", highs >= 1000 * ours)
    cvxpy = seconds_a_round(instance, with_cvxpy, HORIZON, 2)
    yield Row(f"{work} CVXPY", f"{cvxpy / ours:,.0f} × ({cvxpy * 1e6:,.0f} µs a round)")


def _drawing(instance: Instance) -> float:
    """Seconds to draw and count one round's rewards with the engine's own code, on one arm."""
    streams = new_streams(instance.means.T.copy(), Bernoulli())
    reseed(streams, 0)
    seen = nothing_seen(Scenario(instance, HORIZON))
    times = []
    for _ in range(6):
        began = time.thread_time()
        _draw(streams, seen)
        times.append(time.thread_time() - began)
    return float(np.median(times[1:])) / HORIZON


@njit
def _draw(streams: Streams, seen: Seen) -> None:
    for _ in range(HORIZON):
        pull(streams, seen, 0, 0, 1)
