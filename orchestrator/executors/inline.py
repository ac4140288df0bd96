"""Runs everything in the calling thread, where a debugger can stop in it."""

import itertools
import socket
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from threadpoolctl import ThreadpoolController

from orchestrator.executors.base import Event, Failed, Heartbeat, Task
from orchestrator.executors.orders import Call, Order, Simulate, work_of
from orchestrator.executors.schedule import Schedule
from orchestrator.executors.work import Work
from orchestrator.executors.worker import Worker


class InlineExecutor:
    """Heartbeats come only between shards; KeyboardInterrupt passes through `events`."""

    def __init__(self) -> None:
        self._numbers = itertools.count()
        self._schedule = Schedule()
        self._orders: dict[int, Order] = {}

    def start(self) -> None:
        """There is nothing to bring up."""

    def submit(self, task: Task, seeds: Sequence[int]) -> None:
        if len(seeds):
            self._add(work_of(next(self._numbers), task, seeds), Simulate(task))

    def call(self, key: str, function: Callable[..., Any], *args: Any) -> None:
        self._add(Work(next(self._numbers)), Call(key, function, args))

    def events(self) -> Iterator[Event]:
        worker, threads = Worker(socket.gethostname()), ThreadpoolController()
        while shard := self._schedule.take(workers=1):
            with threads.limit(limits=1):  # as in an actor: threads would reorder BLAS's sums
                outcome = worker.run(self._orders[shard.number], shard.seeds)
            if isinstance(outcome.event, Failed):
                self._schedule.fail(shard)
            else:
                self._schedule.finish(shard, outcome.cost)
            if shard.number not in self._schedule:
                del self._orders[shard.number]
            if outcome.event:
                yield outcome.event
            yield Heartbeat(self._schedule.seconds_left(workers=1))

    def close(self) -> None:
        self._schedule, self._orders = Schedule(), {}

    def _add(self, work: Work, order: Order) -> None:
        self._orders[work.number] = order
        self._schedule.add(work)
