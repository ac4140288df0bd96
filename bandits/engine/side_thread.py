"""Runs machine code where it cannot keep Python from hearing Ctrl-C.

Python takes signals on its main thread only, and only between bytecodes. A user's compiled loop
may never come back, so it runs on another thread, which is left behind if a signal ends the wait.
"""

import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any


class SideThread:
    """`seconds` is the processor time that it has used."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._orders: SimpleQueue[Any] | None = None

    def call(self, function: Callable[[Any], Any], argument: Any) -> Any:
        orders, self._orders = self._orders or self._start(), None  # it may never be free again
        answers: SimpleQueue[Any] = SimpleQueue()
        orders.put((function, argument, answers))
        while True:
            with suppress(Empty):  # a signal that went to another thread does not end a wait
                result, error, seconds = answers.get(timeout=0.25)
                break
        self._orders, self.seconds = orders, self.seconds + seconds
        if error:
            raise error
        return result

    def _start(self) -> SimpleQueue[Any]:
        orders: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=_serve, args=(orders,), name="fairbandit loop", daemon=True).start()
        weakref.finalize(self, orders.put, None)
        return orders


def _serve(orders: SimpleQueue[Any]) -> None:
    for function, argument, answers in iter(orders.get, None):
        began, result, failure = time.thread_time(), None, None
        try:
            result = function(argument)
        except BaseException as error:
            failure = error
        answers.put((result, failure, time.thread_time() - began))
