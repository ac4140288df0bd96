"""Whole commands: what a sweep costs beyond Ray and MLflow themselves, and how that grows."""

import os
import re
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.table import Row
from orchestrator.executors.ray.environment import (
    LOOPBACK_ONLY,
    NO_TELEMETRY,
    private_folder,
    private_home,
)

FAIRBANDIT = ("-m", "orchestrator")
BARE = str(Path(__file__).with_name("bare_sweep.py"))
TINY = ("-m", "policy=explore_first,reward_fair_ucb,dual_heuristic", "horizon=1000", "seeds=2")
HEAVY = ("ray", "mlflow", "cvxpy", "numba")


def measure() -> Iterator[Row]:
    _sweep(*TINY)  # compiles, if this machine has not
    yield from _refusals()
    yield _tiny_sweep()
    yield _seeds()


def _refusals() -> Iterator[Row]:
    for work, argument in (("`--help`", "--help"), ("A refused config key", "sedes=3")):
        with _folder() as folder:
            seconds, ran = _python(folder, "-Ximporttime", *FAIRBANDIT, argument, check=False)
        heavy = [name for name in HEAVY if re.search(rf"\| +{name}$", ran.stderr, re.MULTILINE)]
        measured = f"{seconds:.1f} s, importing {', '.join(heavy) or 'none of them'}"
        yield Row(work, measured, "no Ray, MLflow, CVXPY or Numba", not heavy)


def _tiny_sweep(repeats: int = 3) -> Row:
    pairs = [(_sweep(*TINY), _bare("start")[0]) for _ in range(repeats)]
    ours, bare = map(statistics.median, zip(*pairs, strict=True))
    measured = f"{ours / bare:.2f} × ({ours:.1f} s against {bare:.1f} s)"
    work = "Three tiny cells on a new store, against bare Ray and one MLflow run"
    return Row(work, measured, "≤ 1.3 ×", ours <= 1.3 * bare)


def _seeds() -> Row:
    few, many = (_sweep("policy=reward_fair_ucb", f"seeds={seeds}") for seeds in (1000, 10_000))
    measured = f"{many / few:.1f} × ({many:.0f} s against {few:.0f} s)"
    return Row("10,000 seeds against 1,000, whole command", measured, "≤ 12 ×", many <= 12 * few)


def _sweep(*arguments: str) -> float:
    with _folder() as folder:
        return _python(folder, *FAIRBANDIT, *arguments, "executor=ray", "executor.workers=2")[0]


def _bare(*arguments: str) -> tuple[float, subprocess.CompletedProcess[str]]:
    """With Ray's and MLflow's defaults, but for those that call an outside address."""
    with _folder() as folder:
        quiet = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
        quiet |= NO_TELEMETRY | LOOPBACK_ONLY | private_home(folder) | {"RAY_TMPDIR": str(folder)}
        return _python(folder, BARE, *arguments, environment=quiet)


def _python(
    folder: Path, *arguments: str, check: bool = True, environment: dict[str, str] | None = None
) -> tuple[float, subprocess.CompletedProcess[str]]:
    inherited = {name: value for name, value in os.environ.items() if name != "MLFLOW_TRACKING_URI"}
    began = time.perf_counter()
    ran = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=inherited | (environment or {}),
        capture_output=True,
        text=True,
    )
    if check and ran.returncode:
        raise RuntimeError(ran.stderr)
    return time.perf_counter() - began, ran


@contextmanager
def _folder() -> Iterator[Path]:
    folder = private_folder()
    try:
        yield folder
    finally:
        shutil.rmtree(folder)
