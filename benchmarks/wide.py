"""Wide elections: P1 against SciPy's HiGHS, and three policies against the installation whose
Python is $EARLIER."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from bandits import Instance, fair_policy
from benchmarks.cost import election
from benchmarks.table import Row

SIZES = (100, 10), (1000, 32), (1000, 40), (1500, 120), (4000, 200), (6000, 400), (20_000, 400)
RUNS = (  # a policy, a size, the rounds that count, and the speed-up that is wanted
    ("RobustFairThompson", (1000, 100), 20_000, 10),
    ("FairThompson", (1000, 100), 20_000, 10),
    ("LinConTS", (1000, 100), 100, 10),
    ("RobustFairThompson", (4000, 200), 2000, 30),
    ("FairThompson", (4000, 200), 600, 30),
    ("LinConTS", (4000, 200), 40, 30),
)
_TIMER = """
import sys, numpy, bandits
policy = getattr(bandits, sys.argv[1])()
instance = bandits.Instance(numpy.load("means.npy"))
bandits.simulate(policy, instance, horizon=1, seeds=1)
for horizon in sys.argv[2:]:
    print(bandits.simulate(policy, instance, horizon=int(horizon), seeds=1).seconds[0])
"""


def measure() -> Iterator[Row]:
    yield from (_from_nothing(election(*size)) for size in SIZES)
    yield from (_only_drawing(*size) for name, size, *_ in RUNS if name == "LinConTS")
    if earlier := os.environ.get("EARLIER"):
        yield from (_against(earlier, *run) for run in RUNS)
    else:
        yield Row("Against an earlier release", "not run: set EARLIER to the path of its Python")


def _from_nothing(instance: Instance) -> Row:
    """HiGHS is given the sparse matrix, and is not charged for making it."""
    means, gain = instance.means, instance.means.sum(axis=0)
    program = -gain, csr_array(-means), -instance.owed, np.ones((1, instance.arms)), [1]
    ours, pi = _least_seconds(lambda: fair_policy(means, instance.guarantee))
    theirs, result = _least_seconds(lambda: linprog(*program))
    np.testing.assert_allclose(gain @ pi, -result.fun, rtol=1e-7)
    work = f"P1 from nothing, {instance.agents:,} × {instance.arms}, against SciPy's HiGHS"
    measured = f"{ours / theirs:.2g} × ({ours * 1e3:.3g} ms and {theirs * 1e3:,.4g} ms)"
    return Row(work, measured, "≤ 1.5 ×", ours <= 1.5 * theirs)


def _only_drawing(agents: int, arms: int) -> Row:
    """What no solver can take off a round of LinConTS."""
    rng, won = np.random.Generator(np.random.SFC64(0)), election(agents, arms).means * arms
    a, b = 1 + won, 1 + arms - won
    seconds, _ = _least_seconds(lambda: rng.beta(a, b))
    return Row(f"One posterior sample by NumPy, {agents:,} × {arms}", f"{seconds * 1e3:.3g} ms")


def _least_seconds(call: Callable[[], Any]) -> tuple[float, Any]:
    least = math.inf
    for _ in range(3):
        start = time.perf_counter()
        result = call()
        least = min(least, time.perf_counter() - start)
    return least, result


def _against(earlier: str, policy: str, size: tuple[int, int], rounds: int, wanted: int) -> Row:
    horizons, which = [rounds], f"{rounds:,} rounds"
    if policy == "LinConTS":  # it explores for m⌈√T⌉ rounds, whose time is taken off
        exploring = size[1] * (size[1] + 1)  # for up to m more rounds
        horizons, which = [exploring + rounds, exploring], f"{which} after exploring"
    with TemporaryDirectory() as folder:
        np.save(Path(folder) / "means.npy", election(*size).means)
        now, before = (_seconds(p, folder, policy, horizons) for p in (sys.executable, earlier))
    measured = f"{before / now:.3g} × faster ({now:.3g} s and {before:.3g} s)"
    work = f"{policy}, {size[0]:,} × {size[1]}, {which}"
    return Row(work, measured, f"≥ {wanted} ×", before >= wanted * now)


def _seconds(python: str, folder: str, policy: str, horizons: list[int]) -> float:
    """Of a seed at the first horizon, less one at the second."""
    command = [os.path.abspath(python), "-c", _TIMER, policy, *map(str, horizons)]
    first, *rest = map(float, subprocess.check_output(command, cwd=folder).split())
    return first - sum(rest)
