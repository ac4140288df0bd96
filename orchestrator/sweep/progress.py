"""Observers that show a sweep's progress, on a console or in a notebook's cell."""

import html
import math
import sys
import time
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar

from orchestrator.results.summaries import SweepResult
from orchestrator.sweep.observer import Level, Observer
from orchestrator.sweep.plain_text import plain, print_text

COMPILING = "compiling or loading"  # a remark that gets a line of its own
_PAUSE = 10  # seconds between plain lines
_REDRAW = 0.25  # and between a notebook's bars


def for_python(progress: bool) -> Observer:
    """What suits the caller: a notebook's cell, or standard error. Notices are always shown."""
    console = Console(stderr=True, force_jupyter=False)
    if not progress:
        return Notices(console)
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return NotebookProgress(console) if hasattr(shell, "kernel") else ConsoleProgress(console)


class Notices(Observer):
    def __init__(self, console: Console) -> None:
        self._console = console

    def notice(self, text: str, level: Level = "note") -> None:
        print_text(self._console, text, {"warning": "yellow", "error": "red"}.get(level))


class ConsoleProgress(Notices):
    """A bar, or plain lines if the console is not a terminal."""

    def __init__(self, console: Console) -> None:
        super().__init__(console)
        self._stages: set[str] = set()
        self._printed = 0.0
        self._bar = Bar(
            TextColumn("{task.description}"),
            BarColumn(),
            TextColumn("{task.fields[state]}"),
            console=console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("", state="")

    def progress(self, stage: str = "", done: float = 0, total: int = 0, remark: str = "") -> None:
        state, now = _state(done, total, remark), time.monotonic()
        news = remark if remark.startswith((COMPILING, "waiting")) else stage
        if not stage:
            if self._bar.live.is_started:
                self._bar.stop()
        elif self._console.is_interactive:
            self._bar.update(
                self._task, description=stage, completed=done, total=total or 1, state=state
            )
            self._bar.start()
        elif news not in self._stages or 0 < done == total or now > self._printed + _PAUSE:
            self.notice(f"{stage}: {state}" if state else stage)
            self._stages |= {stage, news}
            self._printed = now

    def began(self, folder: Path) -> None:
        self.notice(f"Writing to {folder}")

    def written(self, sweep: SweepResult, computed: int, folder: Path) -> None:
        self.notice(_ending(sweep, computed, folder))


class NotebookProgress(Notices):
    """One line of the cell's output, redrawn in place. It needs no widget extension."""

    def __init__(self, console: Console) -> None:
        super().__init__(console)
        self._line: Any = sys.modules["IPython"].display.DisplayHandle()
        self._stage, self._drawn, self._ending = "", 0.0, ""
        self._line.display({"text/plain": "Checking the grid"}, raw=True)

    def progress(self, stage: str = "", done: float = 0, total: int = 0, remark: str = "") -> None:
        now = time.monotonic()
        if stage != self._stage or (stage and now > self._drawn + _REDRAW):
            self._stage, self._drawn = stage, now
            bar = f'<progress value="{done}" max="{total}"></progress> ' if total else ""
            self._show(f"{stage} {_state(done, total, remark)}" if stage else self._ending, bar)

    def written(self, sweep: SweepResult, computed: int, folder: Path) -> None:
        self._ending = _ending(sweep, computed, folder)
        self._show(self._ending)

    def _show(self, text: str, bar: str = "") -> None:
        text = plain(text).strip()
        self._line.update({"text/plain": text, "text/html": bar + html.escape(text)}, raw=True)


def seeds_line(sweep: SweepResult, computed: int) -> str:
    stored = max(0, sum(len(cell.seeds) for cell in sweep.cells) - computed)
    return f"Seeds: {computed:,} computed, {stored:,} from the store"


def _ending(sweep: SweepResult, computed: int, folder: Path) -> str:
    shown = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
    return f"{seeds_line(sweep, computed)}. Report: {shown / 'report.html'}"


def _state(done: float, total: int, remark: str) -> str:
    """A part of a seed is shown where seeds are few, since each may then be long."""
    whole = done == int(done) or total > 100
    count = f"{int(done):,}" if whole else f"{math.floor(100 * done) / 100:.2f}"
    return ", ".join(filter(None, (f"{count} of {total:,}" if total else "", remark)))
