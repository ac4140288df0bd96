"""Matplotlib's settings while we draw."""

import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes

from orchestrator.report.figures.font import WHOLE, quick_fonts

INK, FAINT, GUIDE = "#222222", "#666666", "#bdbdbd"
MOST_BANDS = 16  # more lines than this are drawn without bands
CHANGES = " Dotted upright lines mark the changes of the means."
_SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "text.parse_math": False,  # a name with $ in it is a name
    "text.hinting": "no_hinting",
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # a fixed place spares measuring every label on each draw
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.6,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "lines.linewidth": 1.5,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
}
_DRAWING = threading.RLock()


@contextmanager
def drawing_as_guest() -> Iterator[None]:
    """The user's own settings, for their own axes, but that a name is never read as TeX."""
    with _DRAWING, mpl.rc_context({"text.parse_math": False, "text.usetex": False}):
        yield


@contextmanager
def saving(*, has_tex: bool) -> Iterator[None]:
    """What a publisher asks of a file, whatever the user's settings are."""
    settings: dict[Any, Any] = {
        "pdf.fonttype": 42,
        "ps.fonttype": 42,
        "pdf.use14corefonts": False,
        "ps.useafm": False,
        "text.usetex": has_tex and mpl.rcParams["text.usetex"],  # it sends PostScript through TeX
        "text.hinting": _SETTINGS["text.hinting"],
    }
    with _DRAWING, mpl.rc_context(settings):
        yield


@contextmanager
def drawing(*, for_caller: bool = False) -> Iterator[None]:
    """Our settings in place of the user's. They are global, so one thread draws at a time.

    A figure `for_caller` outlives them, and so uses only a font that Matplotlib has itself.
    """
    fonts = nullcontext([WHOLE]) if for_caller else quick_fonts()
    with _DRAWING, mpl.rc_context(), warnings.catch_warnings(), fonts as families:
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS)
        mpl.rcParams["font.family"] = families
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def mark_changes(axes: Axes, rounds: Sequence[int]) -> None:
    """`rounds` are those at which the phases begin."""
    if changes := rounds[1:]:
        upright = axes.get_xaxis_transform()
        axes.vlines(changes, 0, 1, FAINT, "dotted", linewidth=0.8, transform=upright, gid="changes")
