"""Names a cell whose code does not come back."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from orchestrator.executors.base import Executor

PATIENCE = 20.0  # seconds


def stalled(executor: Executor) -> list[str]:
    return [key for key, seconds in executor.silent() if seconds > PATIENCE]


@contextmanager
def watching_for_stalls(executor: Executor, tell: Callable[[str], None]) -> Iterator[None]:
    """From a thread, since inline it is the caller's own that is held up. Each key is told once."""
    over, told = threading.Event(), set[str]()

    def watch() -> None:
        while not over.wait(PATIENCE / 20):
            for key in set(stalled(executor)) - told:
                told.add(key)
                tell(key)

    threading.Thread(target=watch, name="fairbandit stalls", daemon=True).start()
    try:
        yield
    finally:
        over.set()
