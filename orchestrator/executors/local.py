"""Runs seeds in one process beside the driver, which a policy can neither crash nor hold up."""

import os
import pickle
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from orchestrator.child_process import start_child
from orchestrator.executors.base import Event, Failed, Heartbeat, Task
from orchestrator.executors.inline import InlineExecutor
from orchestrator.executors.ray.environment import ONE_THREAD
from orchestrator.executors.ray.pickling import PROTOCOL
from orchestrator.executors.schedule import Schedule
from orchestrator.executors.work import Outcome, Progress, Shard, killed_its_worker, work_of
from orchestrator.keys.code import code_digest

PAUSE = 0.25  # seconds between heartbeats


class LocalExecutor:
    """Side jobs are our own code, and run in the driver while the process plays seeds."""

    def __init__(self, log_file: Path) -> None:
        self._log_file, self._folder = log_file, Path.cwd()
        self._schedule, self._side_jobs = Schedule(), InlineExecutor()
        self._process: subprocess.Popen[bytes] | None = None
        self._connection: Connection
        self._shard: Shard | None = None  # that the process holds
        self._sent = -1  # the number of the work whose task the process has
        self._began = self._spent = 0.0
        self._overhead = 0.0  # seconds in which shards were out, and not being played
        self._heard: float | None = None  # when the shard that is being played last went on

    @property
    def busy(self) -> bool:
        return bool(self._schedule.demand()) or self._side_jobs.busy

    def start(self) -> None:
        if self._process is None:
            path = os.pathsep.join(map(os.path.abspath, sys.path))
            self._log_file.parent.mkdir(parents=True, exist_ok=True)
            self._process, self._connection = start_child(
                f"{__package__}.local_process",
                self._log_file,
                cwd=self._folder,
                env={**os.environ, **ONE_THREAD, "PYTHONPATH": path, "PYTHONUNBUFFERED": "1"},
                start_new_session=True,  # one group to kill, out of the reach of Ctrl-C
            )

    def submit(self, task: Task, seeds: Sequence[int]) -> None:
        if len(seeds):
            digests = tuple(map(code_digest, task.specs))
            self._schedule.add(work_of(replace(task, digests=digests), seeds))
            self._hand_out()

    def compile(self, task: Task) -> None:
        self._schedule.add(work_of(task))
        self._hand_out()

    def call(self, key: str, function: Callable[..., Any], *args: Any) -> None:
        self._side_jobs.call(key, function, *args)

    def cancel(self, key: str) -> None:
        self._side_jobs.cancel(key)
        self._schedule.cancel(key)
        if self._shard and self._shard.work.key == key:
            self._schedule.fail(self._shard)
            self._end_process()

    def events(self) -> Iterator[Event]:
        while self.busy:
            yield from self.advance(PAUSE)

    def advance(self, patience: float) -> Iterator[Event]:
        """The events that come within so many seconds, and a heartbeat."""
        self._hand_out()
        yield from (e for e in self._side_jobs.events() if not isinstance(e, Heartbeat))
        while self._shard and self._connection.poll(patience):
            event, patience = self._receive(self._shard), 0
            self._hand_out()  # the process works on while the driver stores this
            if event:
                yield event
                break
        yield self._schedule.heartbeat(workers=1)

    def shareable(self) -> tuple[float, float]:
        """The seconds of work that more workers could have shared: so far, and still to come.

        Both are 0 if they would have nothing to take now, or if the driver sets the pace.
        """
        done = self._spent + self._running()
        if self._schedule.demand() < 2 or done < self._overhead:
            return 0, 0
        return done, self._schedule.heartbeat(1).seconds_left or 0

    def give_back(self) -> list[tuple[Task, Sequence[int]]]:
        """The seeds that the process has not been given. They are no longer this executor's."""
        return [(work.order, seeds) for work, seeds in self._schedule.give_back()]

    def silent(self) -> Sequence[tuple[str, float]]:
        shard, heard = self._shard, self._heard
        return [(shard.work.key, time.monotonic() - heard)] if shard and heard else []

    def close(self) -> None:
        self._end_process()
        self._side_jobs.close()
        self._schedule = Schedule()

    def _running(self) -> float:
        """Compiling counts only while other code waits, since it is done once for all workers."""
        if self._shard and (self._shard.seeds or self._schedule.awaits_compiling()):
            return time.monotonic() - self._began
        return 0

    def _hand_out(self) -> None:
        if self._shard is None and (shard := self._schedule.take(workers=1)):
            self.start()
            task = None if shard.number == self._sent else shard.work.order
            self._shard, self._sent, self._began = shard, shard.number, time.monotonic()
            with suppress(OSError):  # it has died, as `_receive` will find
                self._connection.send_bytes(pickle.dumps((task, shard.seeds), PROTOCOL))

    def _receive(self, shard: Shard) -> Event | None:
        try:
            step: Progress | Outcome = self._connection.recv()
        except (EOFError, OSError):
            self._end_process()
            node = socket.gethostname()
            if self._schedule.lose(shard):
                return Failed(shard.work.key, killed_its_worker(shard, node))
            return Heartbeat(notice=f"Lost a worker on {node}; what it was doing will run again.")
        if isinstance(step, Progress):
            self._heard = time.monotonic()
            self._schedule.progress(shard, step)
            return None
        self._spent += step.seconds if shard.seeds else self._running()
        self._overhead += self._running() - step.seconds if shard.seeds else 0
        self._shard = self._heard = None
        return step.event if self._schedule.finish(shard, step) else None

    def _end_process(self) -> None:
        process, self._process = self._process, None
        self._shard, self._heard, self._sent = None, None, -1
        if process is not None:
            # It has not been waited for, so the number of its group cannot have been reused.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            self._connection.close()
