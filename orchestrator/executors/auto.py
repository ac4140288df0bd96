"""The default executor: one process at once, and Ray too if the work turns out to be long."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from typing import Any

from orchestrator.executors.base import Event, Executor, Failed, Heartbeat, Task
from orchestrator.executors.local import PAUSE, LocalExecutor

WORTH_RAY = 8.0  # seconds that more workers must be able to save: about what Ray takes to start
TRUSTED_AFTER = 2.0  # seconds of work; a first seed also pays for the checks of users' code
_ADDRESS_IGNORED = (
    "Running on this machine. To use the cluster that RAY_ADDRESS names, give executor.address."
)


class AutoExecutor:
    """No seed waits for Ray. The process works on while it starts, and then leaves it the rest."""

    def __init__(self, local: LocalExecutor, ray: Executor, cpus: int) -> None:
        self._local, self._ray, self._cpus = local, ray, cpus
        self._taking: Executor = local
        self._ray_up: Future[None] | None = None
        self._notices = {_ADDRESS_IGNORED} if os.environ.get("RAY_ADDRESS") else set()
        self._told: set[str] = set()

    def start(self) -> None:
        self._taking.start()

    def submit(self, task: Task, seeds: Sequence[int]) -> None:
        self._taking.submit(task, seeds)

    def call(self, key: str, function: Callable[..., Any], *args: Any) -> None:
        self._taking.call(key, function, *args)

    def cancel(self, key: str) -> None:
        self._local.cancel(key)
        self._ray.cancel(key)

    def events(self) -> Iterator[Event]:
        while self._notices:
            yield Heartbeat(notice=self._notices.pop())
        for event in self._events():
            if isinstance(event, Failed):
                self.cancel(event.key)  # the other may hold some of its seeds
            if isinstance(event, Heartbeat) and event.notice:
                if event.notice in self._told:
                    continue
                self._told.add(event.notice)
            yield event

    def silent(self) -> Sequence[tuple[str, float]]:
        return [*self._local.silent(), *self._ray.silent()]

    def close(self) -> None:
        self._local.close()
        self._ray.close()

    def _events(self) -> Iterator[Event]:
        while True:
            for event in self._ray.events() if self._taking is self._ray else ():
                yield event
                if self._local.busy:
                    news = self._local.advance(0)
                    yield from (e for e in news if not isinstance(e, Heartbeat) or e.notice)
                else:
                    self._local.close()
            if not self._local.busy:
                return
            yield from self._local.advance(PAUSE)
            if self._taking is self._local:
                self._turn_to_ray()

    def _turn_to_ray(self) -> None:
        if self._ray_up is None:
            done, left = self._local.shareable()
            if done > TRUSTED_AFTER and (done + left) * (1 - 1 / self._cpus) > WORTH_RAY:
                self._ray_up = _answered(self._ray)
        elif self._ray_up.done():
            self._ray_up.result()
            self._taking = self._ray
            for task, seeds in self._local.give_back():
                self._ray.submit(task, seeds)


def _answered(pool: Executor) -> Future[None]:
    """Starts the pool. The future is done when one of its workers has answered."""
    answer: Future[None] = Future()

    def wait() -> None:
        try:
            deque(pool.events(), 0)
            answer.set_result(None)
        except Exception as error:
            answer.set_exception(error)

    pool.call("", int)
    threading.Thread(target=wait, name="fairbandit ray start", daemon=True).start()
    return answer
