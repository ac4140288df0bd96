"""How figures look: matplotlib's settings, and each policy's colour, dashes and marker."""

import threading
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_hex, to_rgb

from orchestrator.report.figures.font import font_families
from orchestrator.report.grid import Variant, group

INK, FAINT, GUIDE = "#222222", "#666666", "#bdbdbd"
MOST_BANDS = 16  # more lines than this are drawn thin and bare
_SOLID, _DASHED, _DOTTED, _MIXED = "-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2))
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


class Look(NamedTuple):
    """Its fields are keywords of `Axes.plot`."""

    color: str
    linestyle: Any
    marker: str


# Colours from Okabe and Ito's and Paul Tol's colour-blind-safe sets. Twelve cannot all be told
# apart by colour, so each family of policies has its own dashes and each policy its own marker.
_KNOWN = {
    "explore_first": Look("#E69F00", _SOLID, "s"),
    "reward_fair_ucb": Look("#0072B2", _SOLID, "o"),
    "dual_heuristic": Look("#009E73", _SOLID, "^"),
    "fair_thompson": Look("#882255", _SOLID, "D"),
    "uniform": Look("#888888", _DOTTED, "X"),
    "oracle": Look("#000000", _DOTTED, "*"),
    "ucb1": Look("#56B4E9", _MIXED, "v"),
    "thompson": Look("#D55E00", _MIXED, "P"),
    "nash_explore_first": Look("#999933", _DASHED, "<"),
    "nash_epsilon_greedy": Look("#44AA99", _DASHED, ">"),
    "nash_ucb": Look("#332288", _DASHED, "p"),
    "nash_jones": Look("#CC79A7", _DASHED, "h"),
}
_SPARE_COLOURS = ("#CC3311", "#AA4499", "#117733", "#EE3377", "#33BBEE", "#663300", "#445577")
_SPARE_DASHES = (_SOLID, (0, (7, 2)), (0, (2.5, 1)), (0, (4, 1, 1, 1, 1, 1)), (0, (7, 1, 2, 1)))
_SPARE_MARKERS = "dH8"


def policy_look(policy: str) -> Look:
    """The same for a name in every sweep."""
    if policy in _KNOWN:
        return _KNOWN[policy]
    code = zlib.crc32(policy.encode(errors="replace"))
    return Look(_SPARE_COLOURS[code % 7], _SPARE_DASHES[code % 5], _SPARE_MARKERS[code % 3])


def variant_looks(variants: Iterable[Variant]) -> dict[Variant, Look]:
    """Variants of one policy are shades of its colour, from light to dark as its options rise."""
    looks = {}
    families = group(dict.fromkeys(variants), lambda variant: variant.policy)
    for policy, kin in families.items():
        look = policy_look(policy)
        reach = min(1, 0.45 * (len(kin) - 1))
        shades = np.linspace(0.4 * reach, -0.75 * reach, len(kin))
        # The marker tells policies apart; a policy that is alone can spend it on its variants.
        markers = [look.marker]
        if len(families) == 1 and len(kin) <= MOST_BANDS:
            markers += [other.marker for other in _KNOWN.values() if other.marker != look.marker]
        dashes = (look.linestyle, *_SPARE_DASHES[1:3])[: 3 if len(kin) <= MOST_BANDS else 1]
        ordered = sorted(kin, key=_option_order)
        for variant, shade, dash, marker in zip(ordered, shades, cycle(dashes), cycle(markers)):
            looks[variant] = Look(_shade(look.color, shade), dash, marker)
    return looks


@contextmanager
def drawing() -> Iterator[None]:
    """Our settings in place of the user's. They are global, so one thread draws at a time."""
    with _DRAWING, mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS)
        mpl.rcParams["font.family"] = font_families()
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _option_order(variant: Variant) -> list[tuple[float, str]]:
    order = [(float(variant.released), "")]
    for _, value in variant.options:
        try:
            order.append((float(value), ""))
        except ValueError:
            order.append((np.inf, value))
    return order


def _shade(colour: str, lighter: float) -> str:
    mixed = np.array(to_rgb(colour)) * (1 - abs(lighter)) + max(lighter, 0)
    return to_hex(tuple(mixed))
