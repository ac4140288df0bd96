"""Ways in which a command ends badly, beyond bad input, and the exit status of each."""

from typing import Any

CELLS_FAILED = 1
REFUSED = 2
NOT_RECORDED = 3

stop_requests: list[int] = []  # the signals received, in a program that handles them


class _PartlyDone(RuntimeError):
    """From Python, `results` holds what the sweep did finish, if it came to its end."""

    def __init__(self, message: str, results: Any = None) -> None:
        super().__init__(message)
        self.results = results


class TrackingError(_PartlyDone):
    """MLflow could not be reached or written to.

    The finished seeds are kept, so repeating the call completes the log. It is a `RuntimeError`.

    Args:
        message: The cause, and how to fix it.
        results: The sweep's `Results`, also as the attribute `results`. It is None if the sweep did
            not reach its end, as when MLflow was unreachable from the start.
    """


class CellError(_PartlyDone):
    """One or more cells of a sweep failed.

    The tracebacks are in `fairbandit.log` in the output folder. A tuning sweeper gets this error in
    place of the cell's objective. It is a `RuntimeError`.

    Args:
        message: The cells that failed, with their errors.
        results: The sweep's `Results`, also as the attribute `results`. The column `status` of its
            summary says which cells failed. It is None if the sweep did not reach its end.
    """


class Stopped(KeyboardInterrupt):
    """Ctrl-C, SIGTERM or a closed terminal."""


def raise_if_stopped() -> None:
    """Python drops an exception raised in a finaliser or a C callback: loops ask again here."""
    if stop_requests:
        raise Stopped
