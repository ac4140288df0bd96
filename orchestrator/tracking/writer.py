"""The process that writes to MLflow, on requests from a Tracker.

Apart from the driver, MLflow's import and its database work do not hold up the dealing of
shards, a hung server cannot delay a stop, and a killed driver's runs are still marked KILLED.
"""

import gc
import io
import os
import signal
import sys
import traceback
from contextlib import suppress
from functools import cache
from multiprocessing.connection import Connection
from typing import Any

from orchestrator import credentials
from orchestrator.child_process import connect_to_parent
from orchestrator.errors import Stopped, raise_if_stopped, stop_requests
from orchestrator.tracking.environment import prepare_process
from orchestrator.tracking.failures import explain
from orchestrator.tracking.stop_signals import stop_on_signals, stop_put_off

_LAST_SECONDS = 10  # after a stop, should the server hang


class _ScrubbedLog(io.TextIOBase):
    def __init__(self, uri: str) -> None:
        self._uri = uri

    def write(self, text: str) -> int:
        with suppress(OSError):  # a full disk is reported by what else it breaks
            os.write(2, credentials.scrub(text, self._uri).encode(errors="replace"))
        return len(text)


def serve(driver: Connection) -> None:
    tracking, store, sweep = driver.recv()
    if tracking.uri:
        sys.stdout = sys.stderr = _ScrubbedLog(tracking.uri)
    prepare_process()

    @cache  # each is told once
    def notify(text: str) -> None:
        with suppress(OSError):
            driver.send(credentials.scrub(text, tracking.uri))

    runs: Any = None
    reply: tuple[Any, tuple[str, str] | None]
    try:
        stop_on_signals()
        gc.set_threshold(50_000)  # MLflow makes objects for each point; this saves a sixth
        from orchestrator.tracking.runs import SweepRuns

        while True:
            raise_if_stopped()
            method, arguments = driver.recv()
            try:
                runs = runs or SweepRuns(tracking, store, sweep, notify)
                # Broken off within a statement, SQLite would stay locked against the marking.
                with stop_put_off(_LAST_SECONDS):
                    reply = getattr(runs, method)(*arguments), None
            except Exception as error:
                traceback.print_exc()
                reply = None, explain(error, tracking.uri)
            driver.send(reply)
    except (Stopped, EOFError, OSError):
        stop_requests.append(signal.SIGTERM)  # one that comes now must not break off the marking
        signal.alarm(_LAST_SECONDS)
        if runs is not None:
            runs.stop()


if __name__ == "__main__":
    try:
        serve(connect_to_parent())
    finally:
        os._exit(0)
