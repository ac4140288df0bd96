"""The driver's side of the pool."""

import os
import pickle
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from orchestrator.child_process import start_child
from orchestrator.executors.base import Event, ExecutorError, Heartbeat, Task
from orchestrator.executors.ray.environment import pool_environment, private_folder
from orchestrator.executors.ray.internals import require_quiet
from orchestrator.executors.ray.messages import Cancel, Settings
from orchestrator.executors.ray.pickling import OrderPickler
from orchestrator.executors.work import Call, Work, work_of
from orchestrator.keys.code import code_digest

_ADDRESS_IGNORED = (
    "Running on this machine. To use the cluster that RAY_ADDRESS names, give executor.address."
)


class RayExecutor:
    """`submit` and `call` start the pool if need be, and may come from any thread."""

    def __init__(
        self, address: str | None, workers: int | None, log_file: Path, *, slurm: bool = False
    ) -> None:
        self._settings = Settings(address, workers, log_file, Path.cwd(), Path.home(), slurm)
        self._lock = threading.RLock()
        self._keys: dict[int, str] = {}  # of the works that have not ended
        self._pickler = OrderPickler()
        self._process: subprocess.Popen[bytes] | None = None
        self._connection: Connection
        self._folder: Path
        self._latest = Heartbeat()

    def start(self) -> None:
        with self._lock:
            if self._process is not None:
                return
            embedded, log_file = self._settings.address is None, self._settings.log_file
            require_quiet(head=embedded)
            log_file.parent.mkdir(parents=True, exist_ok=True)
            self._folder = private_folder()
            self._process, self._connection = start_child(
                f"{__package__}.pool_process",
                log_file,
                cwd=self._folder,
                env=pool_environment(self._folder, embedded=embedded),
                start_new_session=True,  # one group to kill, out of the reach of Ctrl-C
            )
            self._send(self._settings)
            ignored = self._settings.on_this_machine and os.environ.get("RAY_ADDRESS")
            self._latest = Heartbeat(notice=_ADDRESS_IGNORED if ignored else "")

    def submit(self, task: Task, seeds: Sequence[int]) -> None:
        if len(seeds):
            digests = tuple(map(code_digest, task.specs))
            self._queue(work_of(replace(task, digests=digests), seeds))

    def call(self, key: str, function: Callable[..., Any], *args: Any) -> None:
        self._queue(work_of(Call(key, function, args)))

    def cancel(self, key: str) -> None:
        with self._lock:
            if key in self._keys.values():
                self._keys = {number: its for number, its in self._keys.items() if its != key}
                self._send(Cancel(key))

    def events(self) -> Iterator[Event]:
        while self._keys:
            if self._latest.notice or not self._connection.poll(0.25):
                heartbeat, self._latest = self._latest, replace(self._latest, notice="")
                yield heartbeat
            elif event := self._receive():
                yield event

    def silent(self) -> Sequence[tuple[str, float]]:
        return [(key, seconds) for key, seconds in self._latest.silent if self._keys]

    def close(self) -> None:
        process, self._process = self._process, None
        if process is None:
            return
        # It has not been waited for, so the number of its group cannot have been reused.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        self._connection.close()
        self._keys, self._pickler = {}, OrderPickler()
        for _ in range(20):  # a dying process can still make a file
            shutil.rmtree(self._folder, ignore_errors=True)
            if not self._folder.exists():
                break
            time.sleep(0.02)

    def _queue(self, work: Work) -> None:
        with self._lock:
            self.start()
            submission = self._pickler.submission(work)
            self._keys[work.number] = work.key
            self._send(submission)

    def _send(self, message: object) -> None:
        with suppress(OSError):  # the pool process has ended, and `events` will say why
            self._connection.send(message)

    def _receive(self) -> Event | None:
        try:
            message = self._connection.recv()
        except (EOFError, OSError):
            message = self._settings.failure("has stopped, or can no longer be reached")
        if isinstance(message, ExecutorError):
            self.close()
            raise message
        if isinstance(message, Heartbeat):
            self._latest = replace(message, notice="")
            return message
        if message.number not in self._keys:  # cancelled
            return None
        if message.last:
            del self._keys[message.number]
        return pickle.loads(message.event) if message.event else None
