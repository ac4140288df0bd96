"""What the seeds of a grid's cells take when they are played, to judge an estimate by."""

import time
from collections import deque
from functools import cache

from threadpoolctl import threadpool_limits

from orchestrator.config.app import App
from orchestrator.executors.base import ShardDone, Task
from orchestrator.executors.worker import Worker
from orchestrator.plan.cells import Plan
from orchestrator.snapshots.mirror import DriverFiles
from orchestrator.sweep.conversions import task_of

FIRST_SEED = 10**6  # far from those that an estimate plays
ENOUGH = 0.05  # seconds of a cell's seeds; it gets at least two


@cache
def seed_times(*arguments: str) -> list[float]:
    """For each cell, the mean processor time of a seed."""
    app = App(["-m", *arguments])
    plan, worker, warm = Plan(app.settings.base), Worker("here"), set()
    for config in app.cells():
        plan.add(config)
    found = []
    with threadpool_limits(1):
        for cell in plan.cells.values():
            task = task_of(cell, DriverFiles(".", {}))
            deque(worker.run(task, (), float("inf")), 0)  # compiles
            seconds, played = _play(worker, task, 0, 1), 1
            if cell.policy.target not in warm and seconds < 1:  # that seed also loaded code
                warm.add(cell.policy.target)
                seconds = _play(worker, task, 0, 1)
            while played < 2 or (seconds < ENOUGH and played < 100):
                count = max(1, min(int((ENOUGH - seconds) * played / seconds), 100 - played))
                seconds += _play(worker, task, played, count)
                played += count
            found.append(seconds / played)
    return found


def _play(worker: Worker, task: Task, first: int, count: int) -> float:
    began, seeds = time.process_time(), range(FIRST_SEED + first, FIRST_SEED + first + count)
    *_, outcome = worker.run(task, seeds, float("inf"))
    if not isinstance(event := getattr(outcome, "event", None), ShardDone):
        raise RuntimeError(event)
    return time.process_time() - began
