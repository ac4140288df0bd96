"""Each policy's colour, dashes and marker. MLflow's charts use the colours too."""

import colorsys
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

_SOLID, _DASHED, _DOTTED, _MIXED = "-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2))
_LONG = (0, (7, 2))
_ALIKE = 0.3  # colours nearer than this, by `_distances`, are taken for one another


class Look(NamedTuple):
    """Its fields are keywords of `Axes.plot`."""

    color: str
    linestyle: Any
    marker: str


# Most colours are from Okabe and Ito's and Paul Tol's colour-blind-safe sets. Twenty cannot all
# be told apart by colour, so each family has its own dashes, and no two in a family one marker.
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
    "nash_zhang": Look("#7755EE", _DASHED, "s"),
    "robust_fair_thompson": Look("#EE3377", _SOLID, "d"),
    "lin_con_ts": Look("#117733", _LONG, "P"),
    "spoc": Look("#AA4499", _LONG, "^"),
    "sgoc": Look("#66BB22", _LONG, "v"),
    "virtual_queue": Look("#663300", _LONG, "o"),
    "banditq": Look("#CC3311", _LONG, "X"),
    "fair_learn": Look("#445577", _LONG, "*"),
    "mo_ogde": Look("#DDAA33", _MIXED, "D"),
    "sliding_window_ucb": Look("#00AACC", _MIXED, "<"),
    "discounted_ucb": Look("#994F00", _MIXED, ">"),
    "windowed_reward_fair_ucb": Look("#004488", _SOLID, "h"),
}
_SPARE_COLOURS = ("#CC3311", "#AA4499", "#117733", "#EE3377", "#33BBEE", "#663300", "#445577")
SPARE_DASHES = (_SOLID, _LONG, (0, (2.5, 1)), (0, (4, 1, 1, 1, 1, 1)), (0, (7, 1, 2, 1)))
_SPARE_MARKERS = "dH8"
MARKERS = tuple(dict.fromkeys(look.marker for look in _KNOWN.values()))


def policy_look(policy: str) -> Look:
    """The look that a name has wherever no other policy has one like it."""
    if policy in _KNOWN:
        return _KNOWN[policy]
    code = zlib.crc32(policy.encode(errors="replace"))
    return Look(_SPARE_COLOURS[code % 7], SPARE_DASHES[code % 5], _SPARE_MARKERS[code % 3])


def policy_looks(policies: Iterable[str]) -> dict[str, Look]:
    """Looks for policies that meet. One whose colour is like another's gets the least like any."""
    names = sorted(set(policies))
    looks = {name: _KNOWN[name] for name in names if name in _KNOWN}
    displaced = []
    for name in (name for name in names if name not in _KNOWN):
        look = policy_look(name)
        if _distances([look.color], looks.values())[0] >= _ALIKE:
            looks[name] = look
        else:
            displaced.append(name)
    spare = [*_SPARE_COLOURS, *map(_hue, range(len(displaced) + 40))] if displaced else []
    for name in displaced:
        used = [look.marker for look in looks.values()]
        colour = spare[_distances(spare, looks.values()).argmax()]
        looks[name] = Look(colour, policy_look(name).linestyle, min(MARKERS, key=used.count))
    return looks


def policy_colours(policies: Iterable[str]) -> dict[str, str]:
    return {name: look.color for name, look in policy_looks(policies).items()}


def shade(colour: str, lighter: float) -> str:
    """From black at −1 to white at 1."""
    return _hex(_rgb([colour])[0] * (1 - abs(lighter)) + max(lighter, 0))


def _distances(colours: Iterable[str], taken: Iterable[Look]) -> np.ndarray:
    """From each colour to the nearest that is taken. The eye is keenest in green."""
    gaps = _rgb(colours)[:, None] - _rgb(look.color for look in taken)
    return np.sqrt(gaps**2 @ [1, 4 / 3, 2 / 3]).min(axis=1, initial=np.inf)


def _hue(step: int) -> str:
    """Irrational steps never come back to a hue or a lightness."""
    return _hex(colorsys.hls_to_rgb(step * 0.618034 % 1, 0.25 + 0.35 * (step * 0.414214 % 1), 0.65))


def _rgb(colours: Iterable[str]) -> np.ndarray:
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).reshape(-1, 3) / 255


def _hex(rgb: Iterable[float]) -> str:
    return "#" + bytes(round(255 * part) for part in rgb).hex()
