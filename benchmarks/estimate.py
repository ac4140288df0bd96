"""How close `fairbandit.estimate` comes: cell by cell on the ready grids, and for whole commands.

It takes about a quarter of an hour of processor time, once the policies are compiled.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.engine import DEFAULT_MATRIX
from benchmarks.process_tree import watch_sweep
from benchmarks.seed_times import seed_times
from benchmarks.table import Row
from fairbandit import estimate
from orchestrator.config.start import CONF
from orchestrator.estimate.ranges import Range
from orchestrator.estimate.result import duration

GRIDS = sorted(file.stem for file in CONF.glob("experiment/*.yaml"))
COMMANDS = (  # none of these was used to set the figures in orchestrator/estimate/overheads.py
    ("+experiment=compare",),
    ("+experiment=alpha_4x3", "tracking=none", "executor=inline"),
    ("+experiment=compare_movielens", "seeds=20", "executor=ray"),
    ("-m", "instance=random", "instance.arms=30", "policy=uniform", "seeds=5000", "tracking=none"),
)
CUT = (  # seeds of several seconds, for a budget of one
    "policy=reward_fair_ucb horizon=3e7",
    "policy=nash_jones instance=random instance.agents=1000 instance.arms=18",
    "policy=lin_con_ts instance=random instance.agents=100 instance.arms=10",
    "policy=fair_thompson instance=random instance.agents=6000 instance.arms=18 horizon=1e9",
)
LONG = ("leaderboard", "leaderboard_movielens")  # over an hour, with 100 seeds for every policy
_MB = 1e6
# In a new process, as for a user: the memory of this one would count as the driver's.
_WHOLE = """
import json, sys, fairbandit
found = fairbandit.estimate(*sys.argv[1:], progress=False)
names = "processor_seconds", "wall_seconds", "driver_bytes", "worker_bytes"
print(json.dumps([getattr(found, name).high for name in names]))
"""


def measure() -> Iterator[Row]:
    yield from cells_of(GRIDS)
    for row in cells_of(["leaderboard"], budget=10):
        yield Row(f"With a budget of 10 s: {row.work}", row.measured)
    yield from map(cut_short, CUT)
    for command in filter(None, map(_with_data, COMMANDS)):
        yield whole_command(command)


def cells_of(grids: Sequence[str], budget: float | None = None) -> Iterator[Row]:
    """A cell counts as close only if both ends of its range are."""
    close, every = Counter[str](), Counter[str]()
    for grid in grids:
        if not (arguments := _with_data([f"+experiment={grid}", *["seeds=100"] * (grid in LONG)])):
            yield Row(f"`{grid}`", "not run: set MOVIELENS to the path of the matrix")
            continue
        with tempfile.TemporaryDirectory() as store:
            found = estimate(*arguments, store=store, budget=budget, progress=False)
        cells, truth = found.cells, np.array(seed_times(*arguments))
        cells, truth = cells[cells.basis != "shared"], truth[cells.basis != "shared"]
        is_close = (cells.seed_seconds_low >= truth / 2) & (cells.seed_seconds_high <= 2 * truth)
        close.update(cells.basis[is_close])
        every.update(cells.basis)
        total = float(cells.missing_low @ truth)
        ratio = cells.seed_seconds_low @ cells.missing_low / total
        measured = (
            f"{is_close.sum()} of {len(cells)} cells within 2 ×; {duration(total)} of seeds, "
            f"estimated as {ratio:.2f} × that, in {found.spent_seconds:.1f} s"
        )
        yield Row(f"`{grid}`", measured)
        if grid in LONG:
            share = found.spent_seconds / total
            yield Row(f"`{grid}`, the estimate's cost", f"{share:.1%}", "< 5%", share < 0.05)
    share = close.total() / every.total()
    measured = f"{close.total():,} of {every.total():,} cells within 2 × ({share:.1%})"
    yield Row("All grids", measured, "≥ 90%", share >= 0.9)
    for basis, count in every.items():
        yield Row(f"Of those, on the basis `{basis}`", f"{close[basis]:,} of {count:,}")


def cut_short(overrides: str) -> Row:
    with tempfile.TemporaryDirectory() as store:
        found = estimate(*overrides.split(), store=store, budget=1, progress=False)
    (cell,), (truth,) = found.cells.itertuples(), seed_times(*overrides.split())
    seed = Range(cell.seed_seconds_low, cell.seed_seconds_high).text(duration)
    return Row(f"`{overrides}`, a seed", f"{seed} ({cell.basis}) against {duration(truth)}")


def whole_command(arguments: Sequence[str]) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        printed = subprocess.check_output([sys.executable, "-c", _WHOLE, *arguments], cwd=folder)
    seconds, wall, driver, worker = json.loads(printed)
    tree = watch_sweep(arguments)
    measured = (
        f"processor {seconds:.0f} s against {tree.seconds:.0f} s; "
        f"wall {wall:.0f} s against {tree.wall:.0f} s, at a load of {os.getloadavg()[0]:.1f}; "
        f"driver {driver / _MB:.0f} MB against {tree.processes[0].peak / _MB:.0f} MB; "
        f"worker {worker / _MB:.0f} MB against {tree.worker_peak / _MB:.0f} MB"
    )
    shown = " ".join(word for word in arguments if not word.startswith("instance.path="))
    return Row(f"`{shown}`", measured, "within 2 ×", 0.5 <= seconds / tree.seconds <= 2)


def _with_data(arguments: Sequence[str]) -> list[str]:
    """Empty if they need MovieLens, and it is not there."""
    if "movielens" not in arguments[0]:
        return list(arguments)
    path = Path(os.environ.get("MOVIELENS") or DEFAULT_MATRIX).absolute()
    return [*arguments, f"instance.path={path}"] if path.exists() else []
