"""The process in which a pilot's seeds are played. It reports its processor time and memory."""

import gc
import os
import pickle
import signal
import socket
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from numba.core import event

from orchestrator.child_process import connect_to_parent
from orchestrator.estimate.readings import Reading, resident_bytes


class _Timer(event.Listener):
    """Sums the processor time within one kind of Numba's events, which may be nested."""

    def __init__(self, kind: str) -> None:
        self._state = 0, 0.0  # the depth, and the sum less the time at which it last left 0
        event.register(kind, self)

    def on_start(self, _: event.Event) -> None:
        depth, total = self._state
        self._state = depth + 1, total - time.process_time() * (depth == 0)

    def on_end(self, _: event.Event) -> None:
        depth, total = self._state
        self._state = depth - 1, total + time.process_time() * (depth == 1)

    def seconds(self) -> float:
        depth, total = self._state
        return total + time.process_time() * (depth > 0)


def serve(driver: Connection) -> None:
    """Each message is a task and its seeds, and is answered by readings until one has `ended`."""
    import bandits.run.simulation  # noqa: F401
    from orchestrator.executors.base import Failed, ShardDone
    from orchestrator.executors.work import Progress
    from orchestrator.executors.worker import Worker

    gc.freeze()
    in_numba, compiling = _Timer("numba:compiler_lock"), _Timer("numba:compile")
    sending = threading.Lock()

    def report(**news: Any) -> None:
        with sending:
            aside, compiled = in_numba.seconds(), compiling.seconds()
            times = time.process_time() - aside, aside - compiled, compiled
            driver.send(Reading(*times, resident_bytes().peak, **news))

    def report_until_orphaned() -> None:
        """One call of compiled code may take any time, and the driver must be able to end it."""
        with suppress(OSError):
            while True:
                time.sleep(0.1)
                report()
        os.killpg(os.getpid(), signal.SIGKILL)

    worker = Worker(socket.gethostname())
    report(ended=True)
    threading.Thread(target=report_until_orphaned, daemon=True).start()
    while True:
        task, seeds = pickle.loads(driver.recv_bytes())
        for step in worker.run(task, seeds, pause=0.05):
            if isinstance(step, Progress):
                report(done=step.seeds)
            elif isinstance(step.event, ShardDone):
                report(ended=True, each=step.event.trace.seconds.tolist())
            else:
                report(ended=True, error=step.event.error if isinstance(step.event, Failed) else "")


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):
        serve(connect_to_parent())
    os.killpg(os.getpid(), signal.SIGKILL)
