"""The driver's end of tracking: a queue of requests, none of which makes it wait."""

import os
import pickle
import subprocess
import threading
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any

from orchestrator import credentials
from orchestrator.child_process import start_child
from orchestrator.config.settings import Tracking
from orchestrator.errors import TrackingError
from orchestrator.tracking.failures import Notify, unheard
from orchestrator.tracking.spool import Spool

_MEND_SERVER = "Check tracking.uri and its server."
_MEND_FILE = "Check the disk. If the file is damaged, move it away and it is made anew."


class Tracker:
    """Sends calls to a `SweepRuns` in another process. After one fails, the rest fail at once."""

    def __init__(
        self, tracking: Tracking, store: Path, sweep: str, log_file: Path, notify: Notify = unheard
    ) -> None:
        self._notify = notify  # called from the tracker's thread
        self.error: TrackingError | None = None
        self._place = credentials.public(tracking.uri or str(store / "mlflow.db"))
        self._mend = _MEND_SERVER if tracking.uri else _MEND_FILE
        self._spool = Spool(store)  # the temporary folder may be in memory
        self._asked: dict[int, Future] = {}  # by the number of the request
        self._queued = self._answered = self._told = self._heard = 0
        self._changed = threading.Condition()
        self._spool.put(pickle.dumps((tracking, store, sweep)))
        environment = {**os.environ, "PYTHONPATH": _import_path()}
        self._process, self._writer = start_child(
            f"{__package__}.writer", log_file, env=environment
        )
        threading.Thread(target=self._forward, name="tracker", daemon=True).start()

    @property
    def backlog(self) -> int:
        """How many calls of `tell` are still to be carried out."""
        return 0 if self.error else self._told - self._heard

    def ask(self, method: str, *arguments: Any) -> Future:
        future: Future = Future()
        self._queue(pickle.dumps((method, arguments)), future)
        return future

    def tell(self, method: str, *arguments: Any) -> None:
        """Like `ask` with no answer, and so with nothing held in memory."""
        self._queue(pickle.dumps((method, arguments)), None)

    def wait(self, seconds: float) -> None:
        """Returns when there is no backlog, or after so long."""
        with self._changed:
            self._changed.wait_for(lambda: not self.backlog, seconds)

    def stop(self) -> None:
        """Drops what is queued, and has unfinished runs marked KILLED."""
        self._spool.close()
        self._process.terminate()

    def close(self, patience: float) -> None:
        self.stop()
        with suppress(subprocess.TimeoutExpired):  # a slow server: the writer ends by itself
            self._process.wait(patience)

    def _queue(self, request: bytes, future: Future | None) -> None:
        with self._changed:
            if self.error is not None:
                if future is not None:
                    future.set_exception(self.error)
                return
            self._spool.put(request)
            if future is None:
                self._told += 1
            else:
                self._asked[self._queued] = future
            self._queued += 1

    def _forward(self) -> None:
        """The thread's work: one request at a time, until the first failure or a stop."""
        cause, mend = "the process that writes to it has ended", ""
        with suppress(OSError, EOFError), self._writer as writer:
            writer.send_bytes(self._spool.take() or b"")  # the settings, which have no reply
            while request := self._spool.take():
                writer.send_bytes(request)
                while isinstance(reply := writer.recv(), str):
                    self._notify(reply)
                value, failure = reply
                if failure is None:
                    self._answer(value)
                else:
                    self._fail(*failure)
                    self._process.wait()  # it marks its runs when `stop` ends it
        self._fail(cause, mend)

    def _answer(self, value: Any) -> None:
        with self._changed:
            if future := self._asked.pop(self._answered, None):
                future.set_result(value)
            else:
                self._heard += 1
            self._answered += 1
            self._changed.notify_all()

    def _fail(self, cause: str, mend: str) -> None:
        with self._changed:
            self.error = self.error or TrackingError(
                f"Cannot log to MLflow at {self._place}: {cause}. {mend or self._mend}"
            )
            self._spool.close()
            while self._asked:
                self._asked.popitem()[1].set_exception(self.error)
            self._changed.notify_all()


def _import_path() -> str:
    """The child must find this very package, installed or not."""
    package = str(Path(__file__).parents[2])
    inherited = os.environ.get("PYTHONPATH")
    ours = [] if Path(package).name.endswith("-packages") else [package]
    return os.pathsep.join([*ours, *([inherited] if inherited else [])])
