"""A figure of panels under one legend. Sizes are set in inches: a layout engine is too slow."""

import io
import math
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from orchestrator.report.figures.labels import label_points
from orchestrator.report.figures.places import Place, extent
from orchestrator.report.figures.scales import linear
from orchestrator.report.figures.style import FAINT
from orchestrator.report.selection import spread
from orchestrator.report.text import LEFT_OUT, RELEASED, counted, shorten
from orchestrator.report.variants import MOST_MARKED, Variant, group
from orchestrator.results.colours import Look

Key = tuple[Artist, str]  # a line of a legend
CHARACTER = 0.068  # inches, on average
_TOP, _RIGHT, _BOTTOM, _ROW = 0.32, 0.24, 0.52, 0.19
_NARROWEST = 6.8
_WRAPPED = 60  # characters of a name that is wrapped


class Drawn(NamedTuple):
    figure: Figure
    caption: str


class Plot(NamedTuple):
    """A figure that a sweep has, yet to be drawn. Call `draw` under `style.drawing`."""

    name: str
    draw: Callable[[], Drawn]
    on_page: bool = True  # or else only for a caller who asks for it
    parts: tuple[str, ...] = ()  # the plots that show its metrics one at a time


class ShownFigure(Figure):
    """A notebook shows it, whether or not pyplot was ever imported."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png", dpi=110)
        return file.getvalue()


@dataclass
class Draft:
    """What a sheet leaves for later, when it is drawn at a caller's size or into their axes."""

    figure: Figure
    given: list[Axes] | None = None  # the caller's axes
    panels: list[Axes] = field(default_factory=list)  # in reading order
    columns: int = 1  # on the report's page
    shared_rows: bool = False
    least_height: float = 0
    keys: Sequence[Key] = ()
    released: bool = False
    notes: list[str] = field(default_factory=list)
    titles: dict[Axes, str] = field(default_factory=dict)
    row_names: dict[Axes, Sequence[str]] = field(default_factory=dict)
    points: list[tuple[Axes, np.ndarray, Sequence[str], bool]] = field(default_factory=list)


DRAFT: ContextVar[Draft | None] = ContextVar("draft", default=None)


class NoRoom(Exception):
    """Its text goes on from the figure's name, and says what would make room."""


def letters(on_page: int) -> int:
    """The length to which a name is shortened. A draft wraps its names, and so keeps more."""
    return _WRAPPED if DRAFT.get() else on_page


def wants_zoom(panels: int) -> bool:
    """A caller who gives axes for just these panels gets no zoomed ones after them."""
    draft = DRAFT.get()
    return not (draft and draft.given and len(draft.given) == panels)


class Sheet:
    """`panels` holds axes at `places`, each of `size` inches, with `left` inches for its labels.

    With `shared_rows` only the first column has labels to its left. The last `zooms` panels
    enlarge others. While there is a `DRAFT`, all that depends on the final size is noted there.
    """

    def __init__(
        self,
        places: Sequence[Place],
        keys: Sequence[Key],
        variants: Iterable[Variant],
        *,
        size: tuple[float, float] | None = None,
        left: float = 0.74,
        least_height: float = 0,
        shared_rows: bool = False,
        zooms: int = 0,
    ) -> None:
        rows, columns = extent(places)
        self.draft, self._shared_rows = DRAFT.get(), shared_rows
        size = size or {1: (5.8, 3.4), 2: (3.7, 2.7), 3: (2.4, 2.0)}.get(columns, (1.9, 1.45))
        self.size = (size[0], max(size[1], least_height))
        indent = left * shared_rows
        across, down = left - indent + self.size[0] + _RIGHT, _TOP + self.size[1] + _BOTTOM
        width = max(indent + columns * across, _NARROWEST)
        legend_rows = _legend_rows([label for _, label in keys], width)
        head = legend_rows * _ROW + 0.1
        foot = _ROW * any(variant.released for variant in variants)
        height = head + rows * down + foot

        dpi, given = 160 if len(places) <= 16 else 120, self.draft and self.draft.given
        self.figure = self.draft.figure if self.draft else ShownFigure(dpi=dpi)
        self.panels: list[Axes] = []
        if not given:
            self.figure.set_size_inches(width, height)
        elif len(given) != len(places):
            fewer = f", or {len(places) - zooms} without the zoomed ones" * bool(zooms)
            raise NoRoom(
                f"has {counted(len(places), 'panel')}{fewer}, and ax has {len(given)}. "
                "Give axes for each panel."
            )
        in_order = sorted(places)
        for row, column in places:
            x, y = column * across + left, height - head - (row + 1) * down + _BOTTOM
            box = np.array([x, y, *self.size]) / [width, height, width, height]
            if given:
                axes = given[in_order.index((row, column))]
            else:
                axes = self.figure.add_axes(tuple(box))
                axes.xaxis.set_label_coords(0.5, -0.26 / self.size[1])
            linear(axes.xaxis, ticks=4 if self.size[0] < 3 else 6)
            linear(axes.yaxis)
            self.panels.append(axes)
        if draft := self.draft:
            draft.panels = [self.panels[places.index(place)] for place in in_order]
            draft.columns, draft.shared_rows = columns, shared_rows
            draft.keys, draft.released, draft.least_height = keys, bool(foot), least_height
            return
        if keys:
            self.figure.legend(
                *zip(*keys, strict=True),
                loc="upper left",
                ncols=math.ceil(len(keys) / legend_rows),
                handlelength=2.8,
                columnspacing=1.4,
            )
        if foot:
            self.figure.text(0.1 / width, 0.07 / height, RELEASED, color=FAINT, size=8)

    def room(self, panels: int = 1) -> int:
        """The characters that fit in a title."""
        return letters(int((self.size[0] * panels + 0.5) / CHARACTER))

    def title(self, axes: Axes, *lines: str, panels: int = 1) -> None:
        """A title as wide as so many panels; two lines are set smaller."""
        room = self.room(panels)
        if self.draft:
            parts = (line.partition(", T = ") for line in lines if line)
            texts = [shorten(name, room) + "".join(horizon) for name, *horizon in parts]
            self.draft.titles[axes] = "\n".join(texts)
            return
        if len(lines) == 1 and len(lines[0]) > room and ", T = " in lines[0]:
            lines = lines[0].rpartition(", ")[::2]
        small = len(lines) > 1 or len(lines[0]) > room * 0.9
        text = "\n".join(shorten(line, room) for line in lines)
        axes.set_title(text, size=7.5 if small else 9, pad=3 if len(lines) > 1 else 6)

    def name_rows(self, axes: Axes, names: Sequence[str]) -> None:
        """Of the rows at y = 0, 1, …"""
        if self.draft:
            self.draft.row_names[axes] = names
        elif self._shared_rows and axes is not self.panels[0]:
            names = []
        axes.set_yticks(range(len(names)), names)

    def label_points(
        self, axes: Axes, points: np.ndarray, labels: Sequence[str], *, needed: bool = False
    ) -> None:
        """Labels are `needed` if the legend does not tell the points apart."""
        if self.draft:
            self.draft.points.append((axes, points, labels, needed))
        else:
            label_points(axes, points, labels)

    def finish(self, caption: str) -> Drawn:
        if self.draft:
            self.draft.notes += LEFT_OUT.findall(caption)  # which the caller does not see
            return Drawn(self.figure, caption)
        for axes in self.panels:
            ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
            beside = 0.14 + CHARACTER * max(map(len, ticks), default=0)
            axes.yaxis.set_label_coords(-min(beside, 0.58) / self.size[0], 0.5)
        return Drawn(self.figure, caption)


def _legend_rows(labels: Sequence[str], width: float) -> int:
    """The fewest rows in which the labels fit. matplotlib fills a legend column by column."""
    for rows in range(1, len(labels)):
        columns = np.array_split(list(map(len, labels)), math.ceil(len(labels) / rows))
        if sum(0.6 + CHARACTER * column.max() for column in columns) <= width:
            return rows
    return len(labels)


def png_of(canvas: FigureCanvasAgg) -> bytes:
    canvas.draw()
    file = io.BytesIO()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    picture.save(file, "png", compress_level=3, dpi=(canvas.figure.dpi,) * 2)
    return file.getvalue()


def pdf_of(figure: Figure) -> bytes:
    file = io.BytesIO()
    FigureCanvasPdf(figure).print_pdf(file, metadata={"CreationDate": None})
    return file.getvalue()


def variant_keys(looks: dict[Variant, Look], *, lines: bool = True) -> list[Key]:
    """Of too many variants, a few of each policy stand for the shades between them."""
    families = group(looks, lambda variant: variant.policy).values()
    each = len(looks) if len(looks) <= MOST_MARKED else max(1, 8 // len(families))
    named = [variant for family in families for variant in spread(family, each)][: 2 * MOST_MARKED]
    keys: list[Key] = []
    # A single policy is named once, and its variants by their options alone.
    terse = len(families) == 1 and len(named) > 3 and all(variant.options for variant in named)
    for variant in named:
        look = looks[variant] if lines else looks[variant]._replace(linestyle="none")
        short = terse and keys and variant.name not in variant.labels
        label = (replace(variant, policy="") if short else variant).label(56)
        keys.append((Line2D([], [], **look._asdict()), label))
    if len(named) < len(looks):
        keys.append(
            (
                Line2D([], [], linestyle="none"),
                f"and {len(looks) - len(named):,} more, in shades between",
            )
        )
    return keys
