"""A bar with the time left; plain lines when standard error is not a terminal."""

import time
from datetime import timedelta

from rich.progress import BarColumn, MofNCompleteColumn, TextColumn
from rich.progress import Progress as Bar

from orchestrator import terminal

_SECONDS_BETWEEN_LINES = 10


class Progress:
    def __init__(self) -> None:
        self._stage = ""
        self._printed = 0.0
        self._bar = Bar(
            TextColumn("{task.description}"),
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("{task.fields[left]}"),
            console=terminal.err,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("", left="")

    def show(self, stage: str, done: int, total: int, seconds_left: float | None = None) -> None:
        left = "" if seconds_left is None else f"{timedelta(seconds=round(seconds_left))} left"
        if terminal.err.is_interactive:
            self._bar.update(self._task, description=stage, completed=done, total=total, left=left)
            self._bar.start()
        elif stage != self._stage or time.monotonic() > self._printed + _SECONDS_BETWEEN_LINES:
            terminal.note(f"{stage}: {done:,} of {total:,}{left and ', '}{left}")
            self._stage, self._printed = stage, time.monotonic()

    def hide(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()
