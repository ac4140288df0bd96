"""Where people wait: after an edit, in a notebook, on a new machine, and on a very large grid.

Each is measured beside another installation, whose Python is $EARLIER. $WAITS picks some of them.
"""

import os
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.table import Row

_EXAMPLE = Path(__file__).parents[1] / "examples" / "fair_ucb.py"
_COMMAND = ("-m", "orchestrator")
_POLICIES = "explore_first,reward_fair_ucb,dual_heuristic"
_SIMULATE = """
import fairbandit, mine
instance = fairbandit.read_instance("paper_4x3")
fairbandit.simulate(mine.FairUCB(), instance, horizon=10_000, seeds=10)
"""
_NOTEBOOK = """
import sys, time, fairbandit, mine
for policy in mine.FairUCB(), sys.argv[1].split(","):
    for turn in range(4):
        began = time.perf_counter()
        fairbandit.sweep(policy=policy, horizon=10_000, seeds=10, executor="inline")
        print(time.perf_counter() - began)
"""


class Run(NamedTuple):
    seconds: float
    numbers: float  # until the table of results is printed
    memory: int  # the first process's peak, in bytes
    printed: str


def measure() -> Iterator[Row]:
    if not (earlier := os.environ.get("EARLIER")):
        yield Row("Where people wait", "not run: set EARLIER to the path of another Python")
        return
    waits: dict[str, Callable[[str], Iterator[Row]]] = {
        "edit": _after_an_edit,
        "notebook": _nothing_to_compute,
        "first_run": _first_run,
        "cells": _many_cells,
    }
    for name in os.environ.get("WAITS", "").split() or waits:
        yield from waits[name](os.path.abspath(earlier))


def _after_an_edit(earlier: str) -> Iterator[Row]:
    command = (*_COMMAND, "--config-dir=.", "policy=mine", "horizon=10000", "seeds=10")
    for who, python, turns in ("today", sys.executable, 3), ("earlier", earlier, 1):
        with tempfile.TemporaryDirectory() as name:
            folder, pairs = Path(name), []
            for _ in range(1 + turns):  # the first makes the store, and compiles the engine
                _edit(folder)
                swept = _run(python, folder, *command)
                _edit(folder)
                pairs.append((swept, _run(python, folder, "-c", _SIMULATE)))
        times = ((swept.seconds, swept.numbers, bare.seconds) for swept, bare in pairs[1:])
        whole, numbers, bare = map(statistics.median, zip(*times, strict=True))
        yield Row(
            f"After an edit, {who}: the default command against `simulate` in a new process",
            f"{whole / bare:.2f} × ({whole:.1f} s and {bare:.1f} s; numbers at {numbers:.1f} s)",
            *(("≤ 2 ×", whole <= 2 * bare) if who == "today" else ()),
        )


def _nothing_to_compute(earlier: str) -> Iterator[Row]:
    times = []
    for python in sys.executable, earlier:
        with tempfile.TemporaryDirectory() as folder:
            _edit(Path(folder))
            printed = _run(python, Path(folder), "-c", _NOTEBOOK, _POLICIES).printed
        seconds = list(map(float, printed.split()))
        times.append([statistics.median(seconds[1:4]), statistics.median(seconds[5:])])
    for what, *pair in zip(("a policy of your own", "three built-in ones"), *times, strict=True):
        yield _against(f"A notebook's sweep with nothing to compute, {what}", *pair, 0.1)


def _first_run(earlier: str) -> Iterator[Row]:
    times = []
    for python in sys.executable, earlier:
        with tempfile.TemporaryDirectory() as folder:
            demo = (*_COMMAND, "-m", f"policy={_POLICIES}", "executor=ray")
            times.append(_run(python, Path(folder), *demo, cache=f"{folder}/cache").seconds)
    yield _against("The demo, with nothing compiled", times[0], times[1], 0.5)


def _many_cells(earlier: str) -> Iterator[Row]:
    """$CELLS is 1,000 unless given: an earlier release takes a quarter of an hour for 10,000."""
    cells, runs = int(os.environ.get("CELLS", "1000")), []
    grid = ("-m", "policy=explore_first", "horizon=1000", "seeds=2", "instance=random")
    for python, more in (sys.executable, ["tracking=none"]), (earlier, []):
        with tempfile.TemporaryDirectory() as folder:
            words = (*_COMMAND, *grid, f"instance.seed=range({cells})", *more)
            runs.append(_run(python, Path(folder), *words))
    work, (now, before) = f"{cells:,} tiny cells with tracking=none", runs
    yield _against(work, now.seconds, before.seconds, 0.2)
    measured = f"{now.memory / 1e6:,.0f} MB, against {before.memory / 1e6:,.0f} MB"
    yield Row(f"{work}: the driver's memory", measured, "≤ 500 MB", now.memory <= 500e6)


def _against(work: str, now: float, before: float, most: float) -> Row:
    measured = f"{now / before:.3f} × ({now:.3g} s and {before:.3g} s)"
    return Row(work, measured, f"≤ {most} ×", now <= most * before)


def _edit(folder: Path) -> None:
    """Writes the example policy, with a line in `choose` that no earlier run has compiled."""
    head, _, rest = _EXAMPLE.read_text("utf-8").partition("    def choose(")
    signature, _, body = rest.partition("\n")
    line = f"        assert seen.round != {-random.randrange(1, 2**60)}"
    (folder / "mine.py").write_text(f"{head}    def choose({signature}\n{line}\n{body}", "utf-8")
    (folder / "policy").mkdir(exist_ok=True)
    (folder / "policy" / "mine.yaml").write_text("_target_: mine.FairUCB\n")


def _run(python: str, folder: Path, *arguments: str, cache: str | None = None) -> Run:
    environment = {k: v for k, v in os.environ.items() if k != "MLFLOW_TRACKING_URI"}
    environment |= {"PYTHONUNBUFFERED": "1"} | ({"FAIRBANDIT_CACHE": cache} if cache else {})
    out, errors, numbers, peak = folder / "out", folder / "errors", 0.0, 0
    with out.open("w") as stdout, errors.open("w") as stderr:
        began = time.perf_counter()
        process = psutil.Popen(
            [python, *arguments], cwd=folder, env=environment, stdout=stdout, stderr=stderr
        )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        if not numbers and b"Welfare regret" in out.read_bytes():
            numbers = time.perf_counter() - began
        time.sleep(0.03)
    if process.returncode:
        raise RuntimeError(errors.read_text())
    return Run(time.perf_counter() - began, numbers, peak, out.read_text())
