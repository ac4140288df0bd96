"""Draws a plot at a size for print, or into a caller's own axes."""

from contextlib import nullcontext
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from bandits.base.errors import InputError
from orchestrator.report.figures.fitting import Ruler, fit_ticks
from orchestrator.report.figures.labels import label_points
from orchestrator.report.figures.layout import TALLEST, TICK_PAD, lay_out
from orchestrator.report.figures.sheet import DRAFT, Draft, NoRoom, Plot, ShownFigure
from orchestrator.report.figures.style import drawing, drawing_as_guest, saving
from orchestrator.report.sizes import WIDTHS, Inches
from orchestrator.report.text import counted

_POINTS = 7  # of all text
_THINNER = 0.75  # lines and markers, beside those of the page
_IN_PRINT: dict[Any, Any] = {
    **dict.fromkeys(["font.size", "axes.titlesize", "xtick.labelsize", "ytick.labelsize"], _POINTS),
    **dict.fromkeys(["xtick.major.pad", "ytick.major.pad"], 72 * TICK_PAD),
}


class PrintFigure(ShownFigure):
    """Its files have its own size, and fonts that publishers accept."""

    def savefig(self, fname: Any, **options: Any) -> None:
        has_tex = any(text.get_usetex() for text in self.findobj(Text))
        # PdfPages embeds fonts on closing, by the settings of that time, and its text must agree.
        with nullcontext() if isinstance(fname, PdfPages) else saving(has_tex=has_tex):
            options.setdefault("pad_inches", 0)
            super().savefig(fname, **options)

    def get_tightbbox(self, *args: Any, **options: Any) -> Bbox:
        """A tight box takes in what the user adds, and cuts nothing off."""
        return Bbox.union([self.bbox_inches, super().get_tightbbox(*args, **options)])


def draw_at_size(plot: Plot, size: Inches) -> Figure:
    """Raises NoRoom rather than give a figure that cannot be read."""
    with drawing(for_caller=True):
        mpl.rcParams.update(_IN_PRINT)
        # Without an engine of its own, it would take the one in the user's settings when saved.
        figure = PrintFigure(dpi=300, layout=PlaceHolderLayoutEngine(True, True))
        ruler = Ruler(FontProperties())
        FigureCanvasAgg(figure)
        draft = _drafted(plot, Draft(figure))
        drawn = [artist for axes in draft.panels for artist in (*axes.lines, *axes.collections)]
        for artist in (*(key for key, _ in draft.keys), *drawn):
            _thin(artist)
        if not (lay_out(figure, draft, size, ruler) and _label_points(draft, ruler)):
            wider = ', such as "two_columns"' * (size.width < WIDTHS["two_columns"])
            raise NoRoom(
                f"cannot be read at {size.width:g} × {size.height or TALLEST:g} inches: it has "
                f"{counted(len(draft.panels), 'panel')}, and {counted(len(draft.keys), 'name')} in "
                f"its legend. Give a larger size{wider}, or shorter names with labels=."
            )
        figure.draw_without_rendering()  # ticks take their style when they are first drawn
    return figure


def draw_into(plot: Plot, given: Any) -> Figure:
    """The axes keep their places and their style."""
    panels = np.array(given if isinstance(given, Axes) else _listed(given), object).ravel().tolist()
    if not (panels and all(isinstance(axes, Axes) for axes in panels)):
        raise InputError(f"ax is {given!r}. Give Matplotlib axes, as pyplot.subplots makes them.")
    if len(set(panels)) < len(panels) or len({axes.figure.figure for axes in panels}) > 1:
        raise InputError("ax must hold different axes of one figure, one for each panel.")
    figure = panels[0].figure.figure  # beyond any subfigure
    with drawing_as_guest():
        draft = _drafted(plot, Draft(figure, panels))
        for axes in panels:
            if title := draft.titles.get(axes):
                room = axes.bbox.width / figure.dpi
                _as_text(heading := axes.set_title(title))
                heading.set_text(_ruler(heading).wrap(title, room))
            for axis in axes.xaxis, axes.yaxis:
                for text in (axis.label, *axis.get_ticklabels()):
                    _as_text(text)
        if draft.keys:
            panels[0].legend(*zip(*draft.keys, strict=True), title="\n".join(draft.notes) or None)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        for axes in panels:
            for axis, length in zip((axes.xaxis, axes.yaxis), axes.bbox.size, strict=True):
                named = axis is axes.yaxis and axes in draft.row_names
                if not named and (ticks := axis.get_ticklabels()):
                    fit_ticks(axis, axis.get_major_locator(), length / figure.dpi, _ruler(ticks[0]))
        _label_points(draft, Ruler(FontProperties(size="small")))
    return figure


def _listed(given: Any) -> list[Any]:
    axes = given.values() if isinstance(given, dict) else given  # as subplot_mosaic gives them
    return list(axes) if np.iterable(axes) else []


def _drafted(plot: Plot, draft: Draft) -> Draft:
    token = DRAFT.set(draft)
    try:
        plot.draw()
    finally:
        DRAFT.reset(token)
    return draft


def _label_points(draft: Draft, ruler: Ruler) -> bool:
    """Whether every label that is needed found room."""
    lacking = 0
    for axes, points, labels, needed in draft.points:
        size = ruler.font.get_size_in_points()
        lacking += needed * label_points(axes, points, labels, size, ruler.box)
    return not lacking


def _thin(artist: Artist) -> None:
    if isinstance(artist, Line2D):
        artist.set_linewidth(_THINNER * artist.get_linewidth())
        artist.set_markersize(_THINNER * artist.get_markersize())
    elif isinstance(artist, PathCollection):
        artist.set_sizes(_THINNER**3 * artist.get_sizes())


def _ruler(text: Text) -> Ruler:
    return Ruler(text.get_fontproperties().copy())


def _as_text(text: Text) -> None:
    """For text that was made before our settings applied."""
    text.set(parse_math=False, usetex=False)
