"""The pool process's end of its connection to the driver. Neither waits for the other to read."""

import os
import pickle
import queue
import signal
import subprocess
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from orchestrator.child_process import connect_to_parent


class DriverConnection:
    """When the driver is gone, it ends this process's group and removes its working folder."""

    def __init__(self) -> None:
        self._connection, self._folder = connect_to_parent(), os.getcwd()
        self._inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._queued = self._written = 0  # bytes; the second is changed by one thread only
        self._sending = threading.Lock()
        for job in (self._read, self._write):
            threading.Thread(target=job, daemon=True).start()

    @property
    def unsent_bytes(self) -> int:
        return self._queued - self._written

    def receive(self, timeout: float | None) -> Iterator[Any]:
        """The messages that have come, after waiting up to `timeout` for the first."""
        with suppress(queue.Empty):
            yield pickle.loads(self._inbox.get(timeout=timeout))
            while True:
                yield pickle.loads(self._inbox.get_nowait())

    def send(self, message: object) -> None:
        pickled = pickle.dumps(message)
        with self._sending:
            self._queued += len(pickled)
        self._outbox.put(pickled)

    def _read(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                self._inbox.put(self._connection.recv_bytes())
        with suppress(OSError):
            remove = ["/bin/sh", "-c", 'sleep 1; rm -rf "$0"', self._folder]
            subprocess.Popen(remove, cwd="/", start_new_session=True)
        os.killpg(os.getpid(), signal.SIGKILL)

    def _write(self) -> None:
        while True:
            pickled = self._outbox.get()
            with suppress(OSError):
                self._connection.send_bytes(pickled)
            self._written += len(pickled)
