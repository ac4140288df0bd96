"""The worker process of a `LocalExecutor`: shards in, their progress and outcomes out."""

import faulthandler
import gc
import os
import pickle
import signal
import socket
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from orchestrator.child_process import connect_to_parent


def serve(driver: Connection) -> None:
    """Each message has seeds, and their task unless it is the same as the last one's."""
    inbox: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(driver, inbox), daemon=True).start()
    faulthandler.enable()
    gc.disable()
    import bandits.run.simulation  # noqa: F401  # while the driver is still solving
    from orchestrator.executors.worker import Worker

    gc.freeze()
    gc.enable()
    worker = Worker(socket.gethostname())
    task: Any = None
    while True:
        new_task, seeds = pickle.loads(inbox.get())
        task = new_task or task
        for step in worker.run(task, seeds, pause=0.25):
            driver.send(step)


def _listen(driver: Connection, inbox: SimpleQueue[bytes]) -> None:
    """When the driver is gone, ends this process and all that a policy has started."""
    with suppress(EOFError, OSError):
        while True:
            inbox.put(driver.recv_bytes())
    os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    serve(connect_to_parent())
