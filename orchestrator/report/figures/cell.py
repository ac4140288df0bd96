"""One cell's regret curves, drawn fast enough to do it for ten thousand cells.

Matplotlib draws the lines and Pillow the text, which in Matplotlib is most of a plot's cost.
"""

import io
import math
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.path import Path as Outline
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import IdentityTransform
from PIL import Image, ImageDraw, ImageFont

from orchestrator.report.figures.curves import curve_points
from orchestrator.report.figures.scales import tick_text
from orchestrator.report.figures.style import FAINT, INK
from orchestrator.report.text import TITLES, counted, shorten
from orchestrator.results.colours import policy_look
from orchestrator.results.summaries import CellResult

# In pixels: a panel with its labels, the plot within it, and the room around the panels.
_ACROSS, _DOWN, _WIDTH, _HEIGHT, _LEFT, _TOP = 280, 220, 218, 168, 62, 26
_HEAD, _FOOT, _RIGHT = 28, 22, 20
_COLUMNS = 4
_GRID = "#e8e8e8"
_STEPS = [1, 2, 2.5, 5, 10]

Label = tuple[float, float, str, str, int]  # x, y, text, Pillow's anchor, size


def cell_figures(cell: CellResult) -> dict[str, bytes]:
    """File names and contents. A failed cell has none."""
    if cell.summary is None:
        return {}
    metrics, seeds = list(cell.summary.curves), len(cell.summary.seeds)
    width = _ACROSS * min(len(metrics), _COLUMNS) + _RIGHT
    height = _HEAD + _DOWN * math.ceil(len(metrics) / _COLUMNS) + _FOOT
    lines, labels = RendererAgg(width, height, 100), []
    for at, metric in enumerate(metrics):
        row, column = divmod(at, _COLUMNS)
        labels += _panel(lines, cell, metric, column * _ACROSS + _LEFT, _HEAD + row * _DOWN + _TOP)

    picture = Image.new("RGB", (width, height), "white")
    drawn = Image.fromarray(np.asarray(lines.buffer_rgba()))
    picture.paste(drawn, mask=drawn)
    pen = ImageDraw.Draw(picture)
    for x, y, text, anchor, size in labels:
        pen.text((round(x), round(y)), text, INK, _font(size), anchor)
    pen.text((10, 20), shorten(cell.name, 80) + " (released)" * cell.released, INK, _font(14), "ls")
    footing = f"By round, on {shorten(cell.instance.name, 50)}; {counted(seeds, 'seed')}"
    footing += ", 95% band" * (seeds > 1) + "; dark lines at changes" * (cell.instance.phases > 1)
    pen.text((10, height - 8), footing, FAINT, _font(12), "ls")
    file = io.BytesIO()
    picture.save(file, "png", compress_level=3, dpi=(100, 100))
    return {"regret.png": file.getvalue()}


def _panel(lines: RendererAgg, cell: CellResult, metric: str, left: int, top: int) -> list[Label]:
    """Draws a plot whose corner is there, and returns what is to be written around it."""
    points = curve_points(cell, metric)
    rounds, mean, low, high = points
    known = points[1:][np.isfinite(points[1:])]
    least, most = known.min(initial=0), known.max(initial=0)
    room = 0.05 * (most - least) or 1
    least, most = least - room, most + room
    right, bottom = left + _WIDTH, top + _HEIGHT

    def x_of(values: Any) -> Any:
        return left + _WIDTH * values / cell.horizon

    def y_of(values: Any) -> Any:
        return bottom - _HEIGHT * (values - least) / (most - least)

    labels: list[Label] = [(left, top - 8, TITLES.get(metric) or shorten(metric, 30), "ls", 13)]
    for tick in _ticks(0, cell.horizon, 2, whole=True):
        x = x_of(tick)
        _draw(lines, [x, x], [top, bottom], _GRID)
        labels.append((x, bottom + 15, tick_text(tick), "ms", 11))
    for tick in _ticks(least, most, 4):
        y = y_of(tick)
        _draw(lines, [left, right], [y, y], _GRID)
        labels.append((left - 5, y, tick_text(tick), "rm", 11))
    for change in cell.instance.first_rounds(cell.horizon)[1:]:
        _draw(lines, [x_of(change)] * 2, [top, bottom], FAINT)
    _draw(lines, [left, left, right], [top, bottom, bottom], FAINT)
    colour, band = policy_look(cell.policy).color, np.r_[low, high[::-1]]
    around, bounded = np.r_[rounds, rounds[::-1]], np.isfinite(band)
    _draw(lines, x_of(around[bounded]), y_of(band[bounded]), colour, width=0)
    _draw(lines, x_of(rounds), y_of(mean), colour, width=1.5)
    return labels


def _ticks(low: float, high: float, count: int, whole: bool = False) -> np.ndarray:
    ticks = np.asarray(MaxNLocator(count, steps=_STEPS, integer=whole).tick_values(low, high))
    return ticks[(low <= ticks) & (ticks <= high)]


def _draw(lines: RendererAgg, x: object, y: object, colour: str, width: float = 0.6) -> None:
    """A line of so many points' width; with none, the area within it. `y` is from the top."""
    style = lines.new_gc()
    style.set_foreground(colour)
    style.set_linewidth(width)
    outline = Outline(np.column_stack([np.asarray(x), lines.height - np.asarray(y)]))
    lines.draw_path(style, outline, IdentityTransform(), None if width else to_rgba(colour, 0.2))


@cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    file = Path(mpl.get_data_path(), "fonts/ttf/DejaVuSans.ttf")
    return ImageFont.truetype(str(file), size, layout_engine=ImageFont.Layout.BASIC)
