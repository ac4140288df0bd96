"""Plain Python functions that compiled code can call, through `calls.call_address`."""

import ctypes
import weakref
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import Any

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)
_FAILURES: list[BaseException] = []  # at most the latest, until it is raised


class Callback:
    """A method of one integer, as a C function at `address` that returns 0 if the method raised.

    Compiled code should then raise InterruptedError, which `raising_causes` turns into the cause.
    It does not keep the method's object alive.
    """

    def __init__(self, method: Callable[[int], object]) -> None:
        server = _serve(weakref.WeakMethod(method))
        next(server)
        self._function = _SIGNATURE(server.send)
        self.address = ctypes.cast(self._function, ctypes.c_void_p).value or 0


@contextmanager
def raising_causes() -> Iterator[None]:
    try:
        yield
    except InterruptedError as error:
        raise cause_of(error) from None


def cause_of(error: InterruptedError) -> BaseException:
    return _FAILURES.pop() if _FAILURES else error


def _serve(method: Any) -> Generator[int, int, None]:
    """A generator, as ctypes would swallow a Ctrl-C that came before a function's `try`."""
    succeeded = 0
    while True:
        try:
            while True:
                argument = yield succeeded
                method()(argument)
                succeeded = 1
        except GeneratorExit:
            raise
        except BaseException as error:
            _FAILURES[:], succeeded = [error], 0
