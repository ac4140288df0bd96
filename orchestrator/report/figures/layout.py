"""Arranges a draft's panels at a size for print, by measuring their text. Lengths are in inches."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orchestrator.report.figures.fitting import Ruler, fit_ticks
from orchestrator.report.figures.sheet import Draft
from orchestrator.report.figures.style import FAINT
from orchestrator.report.sizes import Inches
from orchestrator.report.text import RELEASED

TALLEST = 9.0  # the text of a page
TICK_PAD = 3.5 / 72  # from an axis to its ticks' labels
_EDGE, _GAP = 0.03, 0.04  # around the figure, and between two texts
_BETWEEN = 0.08  # two panels
_LEAST_SIDE, _LEAST_SHARED = 0.85, 0.65  # of a plot, and the width of one that shares its rows
_ROOMY = 2  # the width of a panel that needs no more
_HANDLE, _HANDLE_GAP, _KEY_GAP = 2.4, 0.5, 1.0  # in a legend, in font sizes


class _Margins(NamedTuple):
    left: float
    right: float
    top: float
    bottom: float


def lay_out(figure: Figure, draft: Draft, size: Inches, ruler: Ruler) -> bool:
    """Sets the figure's size, and adds its legend and notes. Returns whether all fits."""
    width = size.width - 2 * _EDGE
    head = _add_legend(figure, draft, width, ruler)
    notes = ruler.wrap("\n".join(draft.notes + [RELEASED] * draft.released), width)
    around = 2 * _EDGE + head + ruler.height(notes)
    panels = [_Panel(axes, draft, ruler) for axes in draft.panels]
    for columns in _columns_to_try(draft, width):
        table = _Table(panels, columns, width, draft)
        if table.fit((size.height or TALLEST) - around, fill=size.height is not None):
            whole = np.array([size.width, size.height or around + table.height])
            figure.set_size_inches(*whole)
            table.place(whole, whole[1] - _EDGE - head)
            if notes:
                x, y = _EDGE / whole
                figure.text(x, y, notes, color=FAINT, va="bottom")
            return True
    return False


def _add_legend(figure: Figure, draft: Draft, width: float, ruler: Ruler) -> float:
    """In as many columns as fit. Returns its height."""
    if not draft.keys:
        return 0
    em = ruler.font.get_size_in_points() / 72
    handle, gap = (_HANDLE + _HANDLE_GAP) * em, _KEY_GAP * em

    def arranged(room: float) -> tuple[float, int, list[str]]:
        """Its height and columns, if names wrap at this width. It is filled column by column."""
        labels = [ruler.wrap(label, room - handle) for _, label in draft.keys]
        boxes = np.array([(handle + ruler.width(x) + gap, ruler.height(x)) for x in labels])
        for rows in range(1, len(labels) + 1):
            columns = np.array_split(boxes, math.ceil(len(labels) / rows))
            if sum(column[:, 0].max() for column in columns) - gap <= width:
                break
        return max(column[:, 1].sum() for column in columns), len(columns), labels

    whole, halved = arranged(width), arranged((width - gap) / 2)
    _, columns, labels = halved if halved[0] < 0.7 * whole[0] else whole
    legend = figure.legend(
        [artist for artist, _ in draft.keys],
        labels,
        loc="upper center",
        ncols=columns,
        handlelength=_HANDLE,
        handletextpad=_HANDLE_GAP,
        columnspacing=_KEY_GAP,
        labelspacing=0.3,
        borderpad=0,
        borderaxespad=_EDGE / em,
    )
    return legend.get_window_extent().height / figure.dpi + _GAP


def _columns_to_try(draft: Draft, width: float) -> list[int]:
    """Those with no large hole first: the page's own, then the most. A few panels stack."""
    count = len(draft.panels)
    first = 1 if count <= 3 and width / draft.columns < _ROOMY else draft.columns
    return sorted(
        range(1, min(count, 6) + 1), key=lambda n: (-count % n > count / 4, n != first, -n)
    )


class _Panel:
    """Keeps its text and ticks as they were drawn, so that it can be fitted again and again."""

    def __init__(self, axes: Axes, draft: Draft, ruler: Ruler) -> None:
        self.axes, self.ruler = axes, ruler
        self.title, self.names = draft.titles.get(axes, ""), draft.row_names.get(axes, ())
        self.labels = axes.get_xlabel(), axes.get_ylabel()
        self.locators = axes.xaxis.get_major_locator(), axes.yaxis.get_major_locator()
        self.sentences = {} if axes.axison else {text: text.get_text() for text in axes.texts}

    def wrap_names(self, room: float, *, shown: bool) -> float:
        """Returns the height that its rows need."""
        self.rows = [self.ruler.wrap(name, room) if shown else "" for name in self.names]
        if self.names:
            self.axes.set_yticks(range(len(self.rows)), self.rows)
        return len(self.rows) * (max(map(self.ruler.height, self.rows), default=0) + 0.02)

    def fit(self, width: float, height: float, left: float, right: float) -> _Margins | None:
        """The margins that a plot of this size needs, if it has these to its sides."""
        axes, ruler = self.axes, self.ruler
        # A title that is too long for its plot starts above the labels to the left.
        indent = left * (ruler.width(self.title) > width + right)
        title = ruler.wrap(self.title, indent + width + right)
        axes.set_title(title, x=-indent / width, pad=72 * (ruler.line / 2 + 0.03))
        top = ruler.line / 2 + ruler.height(title) + 0.01
        for text, sentence in self.sentences.items():
            text.set_text(ruler.wrap(sentence, width))
            if ruler.height(text.get_text()) > height:
                return None
        if not axes.axison:
            return _Margins(0, 0, top, 0)

        across = fit_ticks(axes.xaxis, self.locators[0], width, ruler)
        up = None if self.names else fit_ticks(axes.yaxis, self.locators[1], height, ruler)
        if across is None or not (up or self.names):
            return None
        beside = max(map(ruler.width, up.labels if up else self.rows), default=0) + TICK_PAD
        below = ruler.line + TICK_PAD + 0.01
        xlabel = ruler.wrap(self.labels[0], width + 2 * min(left, right))
        ylabel = ruler.wrap(self.labels[1], height + ruler.line)
        axes.set(xlabel=xlabel, ylabel=ylabel)
        axes.xaxis.set_label_coords(0.5, -below / height)
        axes.yaxis.set_label_coords(-(beside + _GAP) / width, 0.5)
        halves = np.array([ruler.width(label) / 2 for label in across.labels])
        return _Margins(
            max(
                beside + (_GAP + ruler.height(ylabel)) * bool(ylabel),
                (halves - across.places).max(initial=0),
            ),
            (halves + across.places - width).max(initial=_GAP),
            top,
            below + ruler.height(xlabel),
        )


class _Table:
    """Plots of one size in rows, with the margins that each row and column needs."""

    def __init__(self, panels: list[_Panel], columns: int, width: float, draft: Draft) -> None:
        self.panels, self.columns, self.width, self.draft = panels, columns, width, draft
        self.rows = math.ceil(len(panels) / columns)
        self.lefts, self.rights = np.zeros((2, columns))

    @property
    def height(self) -> float:
        plots = self.rows * self.plot_height + (self.rows - 1) * _BETWEEN
        return float(plots + self.tops.sum() + self.bottoms.sum())

    @property
    def plot_width(self) -> float:
        margins = self.lefts.sum() + self.rights.sum() + (self.columns - 1) * _BETWEEN
        return float(self.width - margins) / self.columns

    def fit(self, room: float, *, fill: bool) -> bool:
        """Within this height, or with `fill` at it."""
        shared, slot = self.draft.shared_rows, self.width / self.columns
        names = 0.36 * self.width if shared else 0.45 * slot
        needs = [
            panel.wrap_names(names, shown=not (shared and at % self.columns))
            for at, panel in enumerate(self.panels)
        ]
        named = bool(self.draft.row_names)  # several policies' dots share a row
        least = max(_LEAST_SIDE, *needs, 0.7 * self.draft.least_height * named)
        liked = min(0.58 * slot, 2.4 if self.rows == 1 else 1.3)
        self.plot_height = max(least, 1.3 * max(needs), liked)
        if self.rows * least > room:
            return False
        for attempt in range(8):  # margins change with the height, as labels wrap
            if not self._fit_margins():
                return False
            spare = room - self.height
            if spare >= 0 and (not fill or spare < 0.02 or attempt > 3):
                return True
            if spare < 0 and self.plot_height == least:
                return False
            self.plot_height = max(least, self.plot_height + spare / self.rows - 0.001)
        return False

    def _fit_margins(self) -> bool:
        """The side margins grow until every panel is content with them."""
        self.lefts, self.rights = np.zeros((2, self.columns))
        while self.plot_width >= (_LEAST_SHARED if self.draft.shared_rows else _LEAST_SIDE):
            needed = np.zeros((self.rows, self.columns, 4))
            for at, panel in enumerate(self.panels):
                row, column = divmod(at, self.columns)
                sides = self.lefts[column], self.rights[column]
                if not (margins := panel.fit(self.plot_width, self.plot_height, *sides)):
                    return False
                needed[row, column] = margins
            lefts, rights, _, _ = needed.max(axis=0).T
            _, _, self.tops, self.bottoms = needed.max(axis=1).T
            if (lefts <= self.lefts + 0.005).all() and (rights <= self.rights + 0.005).all():
                return True
            self.lefts, self.rights = np.maximum(lefts, self.lefts), np.maximum(rights, self.rights)
        return False

    def place(self, whole: np.ndarray, top: float) -> None:
        """In a figure of the size `whole`, from the height `top` down."""
        plot = np.array([self.plot_width, self.plot_height])
        ends = _EDGE + np.cumsum(self.lefts + plot[0] + self.rights + _BETWEEN) - _BETWEEN
        feet = top - np.cumsum(self.tops + plot[1] + self.bottoms + _BETWEEN) + _BETWEEN
        for at, panel in enumerate(self.panels):
            row, column = divmod(at, self.columns)
            corner = ends[column] - self.rights[column] - plot[0], feet[row] + self.bottoms[row]
            panel.axes.set_position((*(corner / whole), *(plot / whole)))
