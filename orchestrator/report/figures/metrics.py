"""Lays out figures that show each metric for each of several panels."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from matplotlib.axes import Axes

from orchestrator.report.figures.sheet import Drawn, Plot, Sheet, variant_keys
from orchestrator.report.variants import Variant
from orchestrator.results.colours import Look

T = TypeVar("T")
Limits = tuple[float, float]
_MOST_ROWS = _MOST_COLUMNS = 4
_ZOOMED = "#f1f1ec"


def file_words(names: Iterable[str]) -> dict[str, str]:
    """For each of a user's names, a word of its own for a file's name, whatever the case."""
    words: dict[str, str] = {}
    for name in names:
        word = re.sub("[^A-Za-z0-9]+", "_", name)[:60]
        while word.lower() in map(str.lower, words.values()):
            word += "_2"
        words[name] = word
    return words


@dataclass(frozen=True)
class MetricPanels(Generic[T]):
    caption: str  # has `{}` for what is shown
    headings: dict[str, str]  # of each metric
    panels: Sequence[tuple[str, T]]  # a title, and what `draw` needs
    looks: dict[Variant, Look]
    draw: Callable[[Axes, T, str], None]
    zoom: Callable[[T, str], Limits | None] = lambda content, metric: None

    def plots(self, name: str) -> Iterator[Plot]:
        """All metrics in one figure, then each alone. The page takes those if panels are many."""
        few = len(self.panels) <= _MOST_ROWS
        yield Plot(name, self._together, on_page=few)
        for metric, word in file_words(self.headings).items():
            yield Plot(f"{name}_{word}", partial(self._alone, metric), on_page=not few)

    def _together(self) -> Drawn:
        """A zoomed panel stands below its own."""
        metrics = list(self.headings)
        columns = math.ceil(len(metrics) / math.ceil(len(metrics) / _MOST_COLUMNS))
        slots: list[_Slot[T] | None] = []
        for title, content in self.panels:
            for start in range(0, len(metrics), columns):
                row = metrics[start : start + columns]
                blanks = [None] * (columns - len(row))
                slots += [_Slot(title * (m == row[0]), content, m) for m in row] + blanks
                if any(zoomed := [self._zoomed(content, metric) for metric in row]):
                    slots += zoomed + blanks
        what = self.headings[metrics[0]] if len(metrics) == 1 else "Each measure"
        return self._sheet(slots, columns, what, title_span=columns)

    def _alone(self, metric: str) -> Drawn:
        """A zoomed panel stands to the right of its own."""
        slots: list[_Slot[T] | None] = [_Slot(*panel, metric) for panel in self.panels]
        zoomed = [self._zoomed(content, metric) for _, content in self.panels]
        if not any(zoomed):
            return self._sheet(slots, None, self.headings[metric])
        pairs = [slot for pair in zip(slots, zoomed, strict=True) for slot in pair]
        return self._sheet(pairs, min(len(pairs), _MOST_COLUMNS), self.headings[metric])

    def _zoomed(self, content: T, metric: str) -> "_Slot[T] | None":
        limits = self.zoom(content, metric)
        return limits and _Slot("The shaded strip, zoomed", content, metric, limits)

    def _sheet(
        self,
        slots: Sequence["_Slot[T] | None"],
        columns: int | None,
        what: str,
        title_span: int = 1,
    ) -> Drawn:
        sheet = Sheet(len(slots), variant_keys(self.looks), self.looks, columns=columns)
        for axes, slot in zip(list(sheet.panels), slots, strict=True):
            if slot is None:
                sheet.panels.remove(axes)
                axes.remove()
                continue
            self.draw(axes, slot.content, slot.metric)
            sheet.title(axes, slot.title, panels=1 if slot.limits else title_span)
            if slot.limits:
                axes.set(ylim=slot.limits, facecolor=_ZOOMED)
                axes.grid(color="white")
            elif limits := self.zoom(slot.content, slot.metric):
                axes.axhspan(*limits, color=_ZOOMED, linewidth=0, zorder=0)
        return sheet.finish(self.caption.replace("{}", what, 1))


@dataclass(frozen=True)
class _Slot(Generic[T]):
    title: str
    content: T
    metric: str
    limits: Limits | None = None
