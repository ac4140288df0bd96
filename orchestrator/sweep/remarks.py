"""What a user should know about their cells before waiting for them."""

from collections.abc import Iterable

from orchestrator.plan.cells import Cell
from orchestrator.plan.problems import Problem
from orchestrator.sweep.observer import Observer

_MOST_INSTANCES = 3


class Remarks:
    """Each is made once in a sweep."""

    def __init__(self, observer: Observer) -> None:
        self._notice = observer.notice
        self._seen: set[str | Problem] = set()
        self._trivial = 0

    def make(self, cells: Iterable[Cell]) -> None:
        before = self._trivial
        for cell in cells:
            for note in filter(self._is_new, filter(None, [*cell.notes, cell.ignores])):
                self._notice(note, "warning")
            if self._is_new(cell.problem) and (text := cell.problem.nothing_to_learn):
                self._trivial += 1
                if self._trivial <= _MOST_INSTANCES:
                    self._notice(text, "warning")
        if (untold := self._trivial - max(before, _MOST_INSTANCES)) > 0:
            self._notice(f"The same holds for {untold:,} more: see the report.", "warning")

    def _is_new(self, subject: str | Problem) -> bool:
        new = subject not in self._seen
        self._seen.add(subject)
        return new
