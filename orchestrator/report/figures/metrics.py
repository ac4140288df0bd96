"""Lays out figures that show each metric for each of several panels."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from matplotlib.axes import Axes

from orchestrator.report.figures.sheet import Picture, Sheet, variant_keys
from orchestrator.report.figures.style import Look
from orchestrator.report.grid import Variant
from orchestrator.report.text import TITLES

T = TypeVar("T")
_MOST_ROWS = 4


def metric_pictures(
    name: str,
    caption: str,
    metrics: Sequence[str],
    panels: Sequence[tuple[str, T]],
    looks: dict[Variant, Look],
    draw: Callable[[Axes, T, str], None],
) -> Iterator[Picture]:
    """A few panels make one figure with a column a metric; more make a figure a metric.

    `panels` pairs a title with what `draw` needs. `caption` has `{}` for the metric's name.
    """
    if len(panels) <= _MOST_ROWS:
        sheet = Sheet(len(panels) * len(metrics), variant_keys(looks), looks, columns=len(metrics))
        places = iter(sheet.panels)
        for title, content in panels:
            for metric, axes in zip(metrics, places, strict=False):
                draw(axes, content, metric)
                if metric == metrics[0]:
                    sheet.title(axes, title, panels=len(metrics))
        yield sheet.finish(name, caption.replace("{}", "Regret", 1))
        return
    for metric in metrics:
        sheet = Sheet(len(panels), variant_keys(looks), looks)
        for axes, (title, content) in zip(sheet.panels, panels, strict=True):
            draw(axes, content, metric)
            sheet.title(axes, title)
        yield sheet.finish(f"{name}_{metric}", caption.replace("{}", TITLES[metric], 1))
