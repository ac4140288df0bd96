"""Two workers against one, and the peak memory of an actor on a large instance."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import psutil

from bandits import Scenario
from bandits.instances import load_instance
from bandits.solvers.optimum import solve
from benchmarks.table import Row
from orchestrator.executors import make_executor
from orchestrator.executors.base import Failed, ShardDone, Task
from orchestrator.snapshots import PolicySpec

POLICIES = {
    "explore_first": "ExploreFirst",
    "dual_heuristic": "DualHeuristic",
    "reward_fair_ucb": "RewardFairUCB",
}
COMPUTE_SECONDS = 75


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        seeds, one, busy_one = _timed(1, Path(folder))
        _, two, busy_two = _timed(2, Path(folder), seeds)
        yield Row(
            f"Two workers against one: three policies, 4 × 3, {seeds:,} seeds each",
            f"{one / two:.2f} × ({one:.1f} s, {two:.1f} s)",
            "≥ 1.8 ×",
            one / two >= 1.8,
        )
        yield Row(  # shows idling, which would flatter the ratio above; stolen time counts too
            "The same: the share of their time that workers simulate",
            f"{busy_one:.0%} of one, {busy_two / 2:.0%} of two",
            "≥ 90%",
            min(busy_one, busy_two / 2) >= 0.9,
        )
        peak = _peak_megabytes(Path(folder))
        yield Row(
            "An actor's peak memory: three policies and their plots, 60,000 × 18",
            f"{peak:.0f} MB",
            "< 500 MB",
            peak < 500,
        )


def _timed(workers: int, folder: Path, seeds: int | None = None) -> tuple[int, float, float]:
    """Seeds a policy (enough for over a minute, unless given), wall time, and cores kept busy."""
    instance = load_instance({"name": "paper_4x3"})
    optimum = solve(instance)
    executor = make_executor({"name": "ray", "workers": workers}, log_file=folder / "log")

    def run(count: int) -> float:
        for name, kind in POLICIES.items():
            policy = PolicySpec(f"bandits.policies.{name}.{kind}")
            executor.submit(Task(name, policy, Scenario(instance), optimum), range(count))
        seconds = 0.0
        for event in executor.events():
            if isinstance(event, Failed):
                raise RuntimeError(event.details)
            if isinstance(event, ShardDone):
                seconds += event.trace.seconds.sum()
        return seconds / count

    with closing(executor):
        cost = run(200)  # start-up, and loading the machine code
        seeds = seeds or round(COMPUTE_SECONDS / cost)
        began = time.perf_counter()
        computed = run(seeds) * seeds
        wall = time.perf_counter() - began
        return seeds, wall, computed / wall


def _peak_megabytes(folder: Path) -> float:
    """The kernel's high-water mark, shared pages included, during a real sweep."""
    grid = [f"policy={','.join(POLICIES)}", "seeds=1", "executor=ray", "executor.workers=1"]
    instance = ["instance=random", "instance.agents=60000", "instance.arms=18"]
    command = [sys.executable, "-m", "orchestrator", "-m", *grid, *instance]
    peaks = []
    with (folder / "output").open("w") as output:
        sweep = psutil.Popen(command, cwd=folder, stdout=output, stderr=subprocess.STDOUT)
    while sweep.poll() is None:
        with suppress(psutil.NoSuchProcess, OSError, IndexError):
            for child in sweep.children(recursive=True):
                if child.name().startswith("ray::"):
                    status = Path(f"/proc/{child.pid}/status").read_text()
                    peaks.append(int(status.split("VmHWM:")[1].split()[0]))
        time.sleep(0.1)
    if sweep.returncode:
        raise RuntimeError((folder / "output").read_text())
    return max(peaks) * 1024 / 1e6
