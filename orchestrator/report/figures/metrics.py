"""Lays out figures that show each metric for each of several panels."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, TypeVar

from matplotlib.axes import Axes

from orchestrator.report.figures.places import Place, by_problem, extent, flow
from orchestrator.report.figures.sheet import Drawn, Plot, Sheet, variant_keys, wants_zoom
from orchestrator.report.figures.style import FAINT
from orchestrator.report.text import shorten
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
class Panel(Generic[T]):
    title: str
    problem: tuple[str, int]  # its instance and horizon, which give its row and column
    content: T  # what `draw` needs


@dataclass(frozen=True)
class MetricPanels(Generic[T]):
    caption: str  # has `{}` for what is shown
    headings: dict[str, str]  # of each metric
    panels: Sequence[Panel[T]]
    looks: dict[Variant, Look]
    draw: Callable[[Axes, T, str], None]
    is_flat: Callable[[T, str], bool]  # whether it would draw only lines along 0
    zoom: Callable[[T, str], Limits | None] = lambda content, metric: None

    def plots(self, name: str) -> Iterator[Plot]:
        """All metrics in one figure, then each alone. The page takes those if panels are many."""
        few = len(self.panels) <= _MOST_ROWS
        alone = {metric: f"{name}_{word}" for metric, word in file_words(self.headings).items()}
        yield Plot(name, self._together, on_page=few, parts=tuple(alone.values()))
        for metric, own in alone.items():
            yield Plot(own, partial(self._alone, metric), on_page=not few)

    def _together(self) -> Drawn:
        metrics = list(self.headings)
        rows = math.ceil(len(metrics) / _MOST_COLUMNS)  # of one panel's metrics
        columns = math.ceil(len(metrics) / rows)
        slots = [(panel, metric) for panel in self.panels for metric in metrics]
        firsts = range(0, rows * len(self.panels), rows)
        places = [place for first in firsts for place in flow(len(metrics), columns, first)]
        what = self.headings[metrics[0]] if len(metrics) == 1 else "Each measure"
        return self._sheet(slots, places, self.caption.replace("{}", what, 1), title_span=columns)

    def _alone(self, metric: str) -> Drawn:
        """An instance on which the metric is flat at every horizon gets no row."""
        telling = {p.problem[0] for p in self.panels if not self.is_flat(p.content, metric)}
        shown = [panel for panel in self.panels if panel.problem[0] in telling]
        caption = self.caption.replace("{}", self.headings[metric], 1)
        if flat := [p.problem[0] for p in self.panels if p.problem[0] not in telling]:
            names = "; ".join(shorten(name, 60) for name in dict.fromkeys(flat))
            caption += f" Not drawn, as it ends at 0 for every policy: {names}."
        shown = shown or [replace(self.panels[0], title="")]
        places = by_problem([panel.problem for panel in shown])
        return self._sheet([(panel, metric) for panel in shown], places, caption)

    def _sheet(
        self,
        slots: list[tuple[Panel[T], str]],
        places: list[Place],
        caption: str,
        title_span: int = 1,
    ) -> Drawn:
        """Zoomed panels follow the others."""
        wanted = wants_zoom(len(slots))
        zooms = [self.zoom(panel.content, metric) if wanted else None for panel, metric in slots]
        zoomed = [(*slot, limits) for slot, limits in zip(slots, zooms, strict=True) if limits]
        rows, columns = extent(places)
        more = flow(len(zoomed), columns, rows) if len(slots) > 1 else [(0, 1)] * len(zoomed)
        sheet = Sheet(places + more, variant_keys(self.looks), self.looks, zooms=len(more))
        if sheet.draft and len(self.panels) > 1:
            title_span = 1  # a row's panels may be parted
        for axes, (panel, metric), (_, column), limits in zip(
            sheet.panels, slots, places, zooms, strict=False
        ):
            if self.is_flat(panel.content, metric):
                axes.set_axis_off()
                text = f"{shorten(self.headings[metric], sheet.room())}\nends at 0 for every policy"
                axes.text(
                    0.5, 0.5, text, ha="center", va="center", color=FAINT, transform=axes.transAxes
                )
            else:
                self.draw(axes, panel.content, metric)
            sheet.title(axes, panel.title * (column % title_span == 0), panels=title_span)
            if limits:
                axes.axhspan(*limits, color=_ZOOMED, linewidth=0, zorder=0)
        for axes, (panel, metric, limits) in zip(sheet.panels[len(slots) :], zoomed, strict=True):
            self.draw(axes, panel.content, metric)
            sheet.title(axes, "The shaded strip, zoomed", *[panel.title] * (len(self.panels) > 1))
            axes.set(ylim=limits, facecolor=_ZOOMED)
            axes.grid(color="white")
        return sheet.finish(caption)
