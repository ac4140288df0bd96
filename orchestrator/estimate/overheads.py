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

# Seconds of processor time.
WORKER_START = 1.0
_DRIVER_START = 1.5
_REPORT, _REPORT_A_CELL = 5.0, 0.004
_STORE_A_CELL, _STORE_A_BYTE = 0.004, 8e-9
_RAY_START, _ACTOR_START = 8.0, 2.0
_MLFLOW_START, _MLFLOW_A_CELL, _MLFLOW_A_POINT = 6.0, 0.04, 1.5e-4

# Bytes.
_REPORT_MEMORY, _MEMORY_A_CELL, _ACTOR_MEMORY = 120 * _MB, 0.02 * _MB, 70 * _MB
_COPIES = 4  # of a shard while it is made and sent, and of a cell's curves while they are joined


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
    slowness, cells = measured.starting / WORKER_START, sum(load.copies for load in loads)
    sizes = {load.cell: _bytes_a_seed(load.cell) for load in loads}
    to_do = [load for load in loads if load.missing]
    seeds = sum(load.copies * load.missing * load.seed_seconds for load in to_do)
    work = seeds + sum(load.copies * load.setup_seconds for load in to_do)
    workers, has_ray, is_remote = _pool(settings, work + measured.loading)
    has_ray, is_inline = has_ray and bool(to_do), settings.executor["name"] == "inline"

    stored = sum(load.copies * load.seeds * sizes[load.cell] for load in loads)
    storing = slowness * (cells * _STORE_A_CELL + stored * _STORE_A_BYTE)
    alone = measured.planning + slowness * (_DRIVER_START + _REPORT + cells * _REPORT_A_CELL)
    logging = slowness * _logging(loads, cells, settings)
    start = bool(to_do) * (measured.loading + measured.starting * (not is_inline))
    ray = has_ray * slowness * (_RAY_START + _ACTOR_START)
    starts = start + has_ray * ((workers or 1) * (measured.loading + slowness * _ACTOR_START))
    here = starts + has_ray * slowness * _RAY_START + storing + logging

    longest = max((load.seed_seconds for load in to_do), default=0.0)
    computing = start + ray + max(work / workers if workers else 0, longest)
    computing = computing + storing if is_inline else max(computing, storing)
    crowded = 0 if is_remote else (alone + here + work) / usable_cpus()
    wall = max(alone + computing, measured.planning + logging, crowded)

    shard = max((_shard_bytes(load, sizes[load.cell]) for load in to_do), default=0)
    worker = bool(to_do) * (measured.worker + _COPIES * shard + has_ray * _ACTOR_MEMORY)
    finals = (
        load.copies * load.seeds * (2 * load.cell.scenario.instance.arms + 8) for load in loads
    )
    joining = _COPIES * max(load.seeds * sizes[load.cell] for load in loads)
    driver = measured.driver + _REPORT_MEMORY + cells * _MEMORY_A_CELL + 8 * sum(finals) + joining
    if is_inline:
        driver, worker = driver + max(worker - measured.bare_worker, 0), 0
    return Command(seeds, alone + here + work, wall, driver, worker, workers)


def _pool(settings: Settings, work: float) -> tuple[int | None, bool, bool]:
    """The number of workers, whether they are Ray's, and whether they are on a cluster."""
    name, workers = settings.executor["name"], settings.executor.get("workers")
    if name == "inline":
        return 1, False, False
    if name == "slurm" or settings.executor.get("address") or job_address():
        return workers, True, True
    workers = workers or usable_cpus()
    is_long = workers > 1 and work > TRUSTED_AFTER and work * (1 - 1 / workers) > WORTH_RAY
    return (workers, True, False) if is_long or name == "ray" else (1, False, False)


def _logging(loads: Sequence[Load], cells: float, settings: Settings) -> float:
    if not settings.tracked:
        return 0
    most = settings.tracking.points or points_a_curve(math.ceil(cells))
    points = (
        load.copies * _curves(load.cell) * min(most, _checkpoints(load.cell.scenario.horizon))
        for load in loads
    )
    return _MLFLOW_START + cells * _MLFLOW_A_CELL + sum(points) * _MLFLOW_A_POINT


def _shard_bytes(load: Load, seed_bytes: int) -> float:
    """A shard lasts about a second."""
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
