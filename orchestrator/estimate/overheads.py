"""What a whole command takes beyond its seeds: Ray, the store, MLflow and the report.

None of that can be tried without doing it, so these are figures from one machine. Its times are
scaled by how long a worker process takes to start here. `python -m benchmarks estimate` sets the
sums beside real commands.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from bandits.model.trace import METRICS, checkpoints
from orchestrator.config.settings import Settings
from orchestrator.executors.auto import TRUSTED_AFTER, WORTH_RAY
from orchestrator.executors.ray.cpus import usable_cpus
from orchestrator.executors.ray.job import job_address
from orchestrator.executors.schedule import MOST_BYTES
from orchestrator.plan.cells import Cell
from orchestrator.tracking.entries import points_a_curve

_MB = 1e6
_DRAWN = 100  # cells; with more, the report's figures get no more panels

# Seconds of processor time.
_WORKER_START, _DRIVER_START = 0.7, 1.0
_REPORT, _REPORT_A_DRAWN_CELL, _REPORT_A_CELL = 3.5, 0.07, 0.003
_STORE_A_CELL, _STORE_A_BYTE = 0.004, 1e-8
_RAY_START, _ACTOR_START = 8.0, 2.0
_MLFLOW_START, _MLFLOW_A_CELL, _MLFLOW_A_POINT, _PLOT_A_CELL = 4.5, 0.04, 1.5e-4, 0.03

# Bytes. An estimate's own libraries take about as much as those of a small report.
_MEMORY_A_DRAWN_CELL, _MEMORY_A_CELL = 0.5 * _MB, 0.02 * _MB
_ACTOR_MEMORY, _PLOT_MEMORY = 80 * _MB, 55 * _MB
_SHARD_COPIES, _CELL_COPIES = 4, 3  # of curves: while they are sent, and while they are joined


class Load(NamedTuple):
    """One cell's part of a sweep. It stands for `copies` cells."""

    cell: Cell
    seeds: float  # all that it has in the end
    missing: float
    seed_seconds: float
    setup_seconds: float
    copies: float = 1


class Measured(NamedTuple):
    planning: float  # seconds
    starting: float  # a worker, until it is ready
    loading: float  # all the machine code
    driver: float  # bytes, with the grid planned
    bare_worker: float
    worker: float


class Command(NamedTuple):
    seed_seconds: float
    processor_seconds: float
    wall_seconds: float
    driver_bytes: float
    worker_bytes: float
    workers: int | None  # None on a cluster of unknown size


def whole_command(loads: Sequence[Load], settings: Settings, measured: Measured) -> Command:
    to_do = [load for load in loads if load.missing]
    seeds = sum(load.copies * load.missing * load.seed_seconds for load in to_do)
    work = seeds + sum(load.copies * load.setup_seconds for load in to_do)
    pool = _pool(settings, work + measured.loading) if to_do else _Pool(1, is_inline=True)
    times = _times(loads, work, pool, settings, measured)
    return Command(seeds, *times, *_peaks(loads, pool, settings, measured), pool.workers)


class _Pool(NamedTuple):
    workers: int | None
    is_inline: bool = False
    is_ray: bool = False
    is_remote: bool = False


def _times(
    loads: Sequence[Load], work: float, pool: _Pool, settings: Settings, measured: Measured
) -> tuple[float, float]:
    """By the processor, and by the clock. Workers, the driver and MLflow work side by side."""
    slowness, cells = measured.starting / _WORKER_START, sum(load.copies for load in loads)
    report = _REPORT + min(cells, _DRAWN) * _REPORT_A_DRAWN_CELL + cells * _REPORT_A_CELL
    alone = measured.planning + slowness * (_DRIVER_START + report)
    stored = sum(load.copies * load.seeds * _bytes_a_seed(load.cell) for load in loads)
    storing = slowness * (cells * _STORE_A_CELL + stored * _STORE_A_BYTE)
    logging = slowness * _logging(loads, cells, settings)
    work += slowness * settings.tracked * cells * _PLOT_A_CELL

    start = starts = measured.loading + measured.starting * (not pool.is_inline)
    if pool.is_ray:
        actor, ray = measured.loading + slowness * _ACTOR_START, slowness * _RAY_START
        start, starts = actor + ray / 2, starts + ray + actor * (pool.workers or 1)
    processor = alone + starts + work + storing + logging

    longest = max(load.seed_seconds if load.missing else 0 for load in loads)
    computing = start + max(work / pool.workers if pool.workers else 0, longest)
    computing = computing + storing if pool.is_inline else max(computing, storing)
    crowded = 0 if pool.is_remote else processor / usable_cpus()
    return processor, max(alone + computing, measured.planning + logging, crowded)


def _peaks(
    loads: Sequence[Load], pool: _Pool, settings: Settings, measured: Measured
) -> tuple[float, float]:
    """Of the driver, and of a worker."""
    cells = sum(load.copies for load in loads)
    finals = sum(x.copies * x.seeds * 16 * (x.cell.scenario.instance.arms + 4) for x in loads)
    joining = _CELL_COPIES * max(load.seeds * _bytes_a_seed(load.cell) for load in loads)
    report = min(cells, _DRAWN) * _MEMORY_A_DRAWN_CELL + cells * _MEMORY_A_CELL
    driver = measured.driver + finals + max(joining, report)
    worker = measured.worker + _SHARD_COPIES * max(map(_shard_bytes, loads))
    if pool.is_inline:
        return driver + worker - measured.bare_worker, 0
    return driver, worker + pool.is_ray * (_ACTOR_MEMORY + settings.tracked * _PLOT_MEMORY)


def _pool(settings: Settings, work: float) -> _Pool:
    name, workers = settings.executor["name"], settings.executor.get("workers")
    if name == "inline":
        return _Pool(1, is_inline=True)
    if name == "slurm" or settings.executor.get("address") or job_address():
        return _Pool(workers, is_ray=True, is_remote=True)
    workers = workers or usable_cpus()
    is_long = workers > 1 and work > TRUSTED_AFTER and work * (1 - 1 / workers) > WORTH_RAY
    return _Pool(workers, is_ray=True) if is_long or name == "ray" else _Pool(1)


def _logging(loads: Sequence[Load], cells: float, settings: Settings) -> float:
    if not settings.tracked:
        return 0
    most = settings.tracking.points or points_a_curve(math.ceil(cells))
    points = (
        load.copies * _curves(load.cell) * min(most, _checkpoints(load.cell.scenario.horizon))
        for load in loads
    )
    return _MLFLOW_START + cells * _MLFLOW_A_CELL + sum(points) * _MLFLOW_A_POINT


def _shard_bytes(load: Load) -> float:
    """A shard lasts about a second."""
    seed_bytes = _bytes_a_seed(load.cell)
    seeds = min(load.missing, 1 / max(load.seed_seconds, 1e-6), MOST_BYTES / seed_bytes)
    return max(seeds, 1) * seed_bytes


def _bytes_a_seed(cell: Cell) -> int:
    return 8 * _checkpoints(cell.scenario.horizon) * (_curves(cell) + cell.scenario.instance.arms)


def _curves(cell: Cell) -> int:
    asked = cell.config.nash_regret, cell.config.realised_shortfall, bool(cell.problem.spec)
    return len(METRICS) + len(cell.metrics) + sum(asked)


@lru_cache
def _checkpoints(horizon: int) -> int:
    return len(checkpoints(horizon))
