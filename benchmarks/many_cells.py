"""Grids of cells so cheap that the driver and MLflow are all their cost.

`measure` takes about two minutes. `python -m benchmarks.many_cells` adds 10,000 cells.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.mlflow_server import mlflow_server
from benchmarks.table import Row

GRID = ("-m", "policy=explore_first", "horizon=1000", "seeds=2", "instance=random")
_BARE = str(Path(__file__).with_name("bare_sweep.py"))
_QUIET = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
_MB = 1e6


class Cost(NamedTuple):
    seconds: float  # of the whole command
    computing: float  # until the pool is closed and summary.csv is written
    driver: float  # peak bytes in memory
    writer: float
    mlflow: float  # bytes on disk: the database and the artifacts
    seeds: float


def measure(most: int = 0) -> Iterator[Row]:
    bare, few = _bare_rate(), _cost(1000)
    rate = 1000 / few.seconds
    yield Row("1,000 tiny cells, whole command", f"{rate:.1f} cells a second", "20", rate >= 20)
    yield Row(
        "The same, against a bare loop that only logs every point and file",
        f"{rate / bare:.1f} × as fast (the loop: {bare:.1f} cells a second)",
        "≥ 3 ×",
        rate >= 3 * bare,
    )
    yield from _slow_server(200)
    yield Row("1,000 cells", _described(few))
    if most:
        yield Row(f"{most:,} cells", _described(_cost(most)))


def _described(cost: Cost) -> str:
    return (
        f"{cost.seconds:.0f} s; memory {cost.driver / _MB:.0f} MB in the driver and "
        f"{cost.writer / _MB:.0f} MB in MLflow's writer; disk {cost.mlflow / _MB:.0f} MB for "
        f"MLflow and {cost.seeds / _MB:.0f} MB for seeds"
    )


def _slow_server(cells: int) -> Iterator[Row]:
    costs = []
    for delay in (0, 0.2):
        with (
            tempfile.TemporaryDirectory() as folder,
            mlflow_server(Path(folder), delay=delay) as address,
        ):
            costs.append(_cost(cells, f"tracking.uri={address}", whole=False))
    fast, slow = costs
    yield Row(
        f"{cells} cells are computed: a server with 200 ms a request, against a fast one",
        f"{slow.computing / fast.computing:.2f} × ({slow.computing:.0f} s against "
        f"{fast.computing:.0f} s); the driver holds {slow.driver / _MB:.0f} MB against "
        f"{fast.driver / _MB:.0f} MB",
        "≤ 1.1 ×",
        slow.computing <= 1.1 * fast.computing,
    )


def _bare_rate(cells: int = 40) -> float:
    with tempfile.TemporaryDirectory() as folder:
        _run(Path(folder), cells, "tracking.points=all", "executor=inline")  # also compiles
        command = [sys.executable, _BARE, "copy", f"{folder}/fairbandit-store"]
        return cells / float(subprocess.check_output(command, cwd=folder, env=_environment()))


def _cost(cells: int, *more: str, whole: bool = True) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return _run(Path(folder), cells, "executor=ray", "executor.workers=2", *more, whole=whole)


def _run(folder: Path, cells: int, *more: str, whole: bool = True) -> Cost:
    """Unless `whole`, the command is stopped once it has computed."""
    words = [*GRID, f"instance.seed=range({cells})", "hydra.sweep.dir=out", *more]
    began, computing, peaks = time.perf_counter(), 0.0, {"driver": 0, "writer": 0}
    with (folder / "printed").open("w") as printed:
        command = [sys.executable, "-m", "orchestrator", *words]
        driver = psutil.Popen(
            command, cwd=folder, env=_environment(), stdout=printed, stderr=printed
        )
    while driver.poll() is None:
        with suppress(psutil.Error):
            writers = [p for p in driver.children() if "tracking.writer" in str(p.cmdline())]
            for name, process in zip(peaks, [driver, *writers], strict=False):
                peaks[name] = max(peaks[name], process.memory_info().rss)
        if not computing and (folder / "out" / "summary.csv").exists():
            computing = time.perf_counter() - began
            if not whole:
                driver.terminate()
        time.sleep(0.25)
    if not computing or (whole and driver.returncode):
        raise RuntimeError((folder / "printed").read_text())
    seconds, store = time.perf_counter() - began, folder / "fairbandit-store"
    logged = _size(store, "mlflow.db") + _size(store, "artifacts/**/*")
    return Cost(seconds, computing, *peaks.values(), logged, _size(store, "seeds/**/*"))


def _size(folder: Path, pattern: str) -> int:
    return sum(file.stat().st_size for file in folder.glob(pattern) if file.is_file())


def _environment() -> dict[str, str]:
    return {k: v for k, v in os.environ.items() if k != "MLFLOW_TRACKING_URI"} | _QUIET


if __name__ == "__main__":
    for row in measure(10_000):
        print(f"| {row.work} | {row.measured} | {row.target} |", flush=True)
