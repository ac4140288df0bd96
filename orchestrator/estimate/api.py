"""`fairbandit.estimate`: what a sweep will cost."""

import math
import os
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from bandits.base.options import require_number
from orchestrator.config.app import App
from orchestrator.config.python_values import Objects
from orchestrator.config.tuning.preview import preview
from orchestrator.estimate import totals
from orchestrator.estimate.demand import demands_of
from orchestrator.estimate.overheads import Measured, whole_command
from orchestrator.estimate.pilot import Pilot
from orchestrator.estimate.ranges import Range
from orchestrator.estimate.readings import resident_bytes
from orchestrator.estimate.result import SweepEstimate, duration
from orchestrator.estimate.timer import Timer
from orchestrator.executors import make_executor
from orchestrator.snapshots import refuse_while_importing
from orchestrator.sweep.observer import Observer
from orchestrator.sweep.progress import for_python
from orchestrator.sweep.python_call import command_line

_OF_A_SEARCH = (
    "A search picks its trials as it goes, so the range is from the cheapest to the dearest of "
    "those sampled. Seeds that the store has, and the trials of a stored study, are not taken off."
)


def estimate(
    *overrides: str,
    config_dir: str | os.PathLike[str] | None = None,
    progress: bool = True,
    budget: float | None = None,
    **keys: Any,
) -> SweepEstimate:
    """Says what `sweep` would cost with the same arguments, by timing a few of its seeds.

    It runs your own code as a sweep does. It writes nothing to the store or to MLflow, and starts
    no Ray. Code that it has to compile stays compiled for the sweep.

    Args:
        *overrides: As for `sweep`, such as "+experiment=leaderboard".
        config_dir: A folder with your own policies and grids.
        progress: Whether to show progress.
        budget: The seconds of processor time that may go to playing seeds. By default it is 3% of
            what the sweep's seeds turn out to need, but at least 15 and at most 150. With 0, the
            cells and seeds are only counted.
        **keys: As for `sweep`, such as `policy=["sgoc", MyPolicy()]`.

    Returns:
        The cells, the seeds that are stored, and the time and memory of the rest. A cell that
        would fail is named in its `notes`.

    Raises:
        InputError: For a negative budget, and for arguments that `sweep` would refuse.
    """
    try:
        refuse_while_importing()
        if budget is not None:
            wanted = "a number of seconds, 0 or more"
            require_number("budget", budget, lambda x: 0 <= x < math.inf, wanted)
        objects = Objects()
        with command_line(overrides, keys, objects, config_dir) as (arguments, _):
            return _estimate(arguments, objects, budget, for_python(progress))
    except InputError as error:
        if os.environ.get("HYDRA_FULL_ERROR") == "1":
            raise
        raise error.with_traceback(None) from error.__cause__  # a notebook shows every frame


def _estimate(
    arguments: list[str], objects: Objects, budget: float | None, observer: Observer
) -> SweepEstimate:
    began, before, notes = time.process_time(), resident_bytes(), list[str]()
    app = App(arguments, objects=objects)
    settings, pool = app.settings, app.settings.executor
    # Slurm's sweep is planned outside its job, and takes the options of Ray's.
    make_executor(pool | {"name": "ray"} if pool["name"] == "slurm" else pool, log_file=Path())
    search = preview(arguments, objects) if app.tuning else None
    configs = search.cells if search else app.cells()
    demands = demands_of(configs, settings, notes, reuse=not (settings.fresh or app.tuning))
    planning = time.process_time() - began

    with closing(Timer()) as timer:
        try:
            timer.start()
            (pilot := Pilot(timer, budget, observer)).play(demands)
        finally:
            observer.progress()
    now, peak = resident_bytes()
    driver = peak if peak > before.peak else now  # a notebook's earlier peak is not the sweep's
    cells = totals.priced(demands, pilot.timings)
    notes += totals.doubts_of(cells)
    notes += [_OF_A_SEARCH] if search else []

    measured = Measured(planning, timer.starting, timer.loading, driver, timer.bare, timer.peak)
    loads = [totals.loads_at(end, cells, search) for end in (0, 1)]
    low, high = (whole_command(each, settings, measured) for each in loads)

    def across(name: str) -> Range:
        return Range(*sorted(getattr(end, name) for end in (low, high)))

    wall, memory = across("wall_seconds"), across("worker_bytes")
    if high.workers is None:
        wall = Range(wall.low, math.inf)
        notes.append("The cluster's size is not known. For a wall time, give executor.workers.")
    if any(cell.basis == "unknown" for cell in cells) and memory.high:
        memory = Range(memory.low, math.inf)
    return SweepEstimate(
        cells=totals.frame_of(cells),
        trials=search.trials if search else None,
        stored=sum(demand.stored for demand in demands),
        missing=Range(*(round(sum(x.missing * x.copies for x in each)) for each in loads)),
        seed_seconds=across("seed_seconds"),
        processor_seconds=across("processor_seconds"),
        wall_seconds=wall,
        workers=high.workers,
        driver_bytes=across("driver_bytes"),
        worker_bytes=memory,
        notes=(*notes, *_on_the_machine(timer)),
        spent_seconds=time.process_time() - began + timer.spent,
    )


def _on_the_machine(timer: Timer) -> list[str]:
    notes = []
    if timer.elapsed > max(1.5 * timer.working, 1):
        notes.append(
            f"The seeds took {timer.elapsed / timer.working:.1f} times as long by the clock as by "
            "the processor. If the machine stays as busy, or your code waits for something, the "
            "wall time will be that much longer."
        )
    if timer.compiling > 1:
        notes.append(
            f"Compiling took {duration(timer.compiling)}, which is not counted: this machine "
            "keeps the code."
        )
    return notes
