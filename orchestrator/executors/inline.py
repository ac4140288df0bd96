"""Runs everything in the calling thread, where a debugger can stop in it."""

import socket
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from threadpoolctl import ThreadpoolController

from orchestrator.executors.base import Event, Task
from orchestrator.executors.schedule import Schedule
from orchestrator.executors.work import Call, Outcome, work_of
from orchestrator.executors.worker import Worker


class InlineExecutor:
    def __init__(self) -> None:
        self._schedule = Schedule()
        self._heard: tuple[str, float] | None = None  # from the shard that is being played

    @property
    def busy(self) -> bool:
        return bool(self._schedule.demand())

    def start(self) -> None:
        """There is nothing to bring up."""

    def submit(self, task: Task, seeds: Sequence[int]) -> None:
        if len(seeds):
            self._schedule.add(work_of(task, seeds))

    def call(self, key: str, function: Callable[..., Any], *args: Any) -> None:
        self._schedule.add(work_of(Call(key, function, args)))

    def cancel(self, key: str) -> None:
        self._schedule.cancel(key)

    def events(self) -> Iterator[Event]:
        if not self.busy:
            return
        worker, threads = Worker(socket.gethostname(), interruptible=True), ThreadpoolController()
        while shard := self._schedule.take(workers=1):
            if shard.work.code and not shard.seeds:
                yield self._schedule.heartbeat(workers=1)  # it names what is being compiled
            steps, going = worker.run(shard.work.order, shard.seeds, pause=0.25), True
            while going:
                with threads.limit(limits=1):  # as in an actor: threads would reorder BLAS's sums
                    step = next(steps)
                self._heard = None
                going = not isinstance(step, Outcome) and self._schedule.progress(shard, step)
                if isinstance(step, Outcome) and self._schedule.finish(shard, step) and step.event:
                    yield step.event
                yield self._schedule.heartbeat(workers=1)
                self._heard = (shard.work.key, time.monotonic()) if going else None

    def silent(self) -> Sequence[tuple[str, float]]:
        heard = self._heard
        return [(heard[0], time.monotonic() - heard[1])] if heard else []

    def close(self) -> None:
        self._schedule = Schedule()
