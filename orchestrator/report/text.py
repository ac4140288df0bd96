"""Names and numbers as a reader sees them."""

import json
import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

Range = tuple[float, float]  # the least and the most that a number can be
ANY, FROM_ZERO = (-math.inf, math.inf), (0, math.inf)
TITLES = {
    "welfare_regret": "Welfare regret",
    "fairness_regret": "Fairness regret",
    "shortfall": "Shortfall",
    "nash_regret": "Nash regret",
    "long_run_regret": "Long-run regret",
    "realised_shortfall": "Realised shortfall",
}
RELEASED = "(released): run and scored as the authors' code does, not as their paper states."
LEFT_OUT = re.compile(r"Only [\d,]+ of the [\d,]+ [a-z ]+ are shown\.")  # as `left_out` says it

# Control codes, line breaks, overrides of the writing direction, and halves of surrogate pairs.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def plain(text: str) -> str:
    """One printable line."""
    return _UNPRINTABLE.sub(" ", text)


def shorten(text: str, width: int) -> str:
    """At most `width` characters. The middle goes, since names tend to differ at their ends."""
    text = plain(text)
    if len(text) <= width:
        return text
    head = (width - 1) // 2
    return f"{text[:head]}…{text[head + 1 - width :]}"


def word_pieces(word: str, room: float, width: Callable[[str], float]) -> list[str]:
    """A word that is wider than `room` is cut after its punctuation, or else anywhere."""
    if width(word) <= room:
        return [word]
    pieces = re.findall(r"[^_/=…-]*[_/=…-]+|[^_/=…-]+", word)
    return [part for piece in pieces for part in ([piece] if width(piece) <= room else piece)]


def wrap(text: str, room: float, width: Callable[[str], float]) -> list[str]:
    """Lines that are no wider than `room`, as `width` measures them. Nothing is left out."""
    lines = []
    for paragraph in text.split("\n"):
        if width(paragraph) <= room:
            lines.append(paragraph)
            continue
        line = ""
        for word in re.findall(r"(?:T = )?[^ ]+", paragraph):
            for at, piece in enumerate(word_pieces(word, room, width)):
                longer = line + " " * bool(line and not at) + piece
                if line and width(longer) > room:
                    lines.append(line)
                    longer = piece
                line = longer
        lines.append(line)
    return lines


def setting_text(value: Any) -> str:
    """A config value as it would be typed."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def number(value: float, digits: int = 3) -> str:
    """At least `digits` significant digits, with thousands marked."""
    if math.isnan(value):
        return ""
    if value == 0:
        return "0"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if not 1e-4 <= abs(value) < 1e12:
        return scientific(value, digits)
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")))))
    return f"{value:,.{decimals}f}".replace("-", "−")


def scientific(value: float, digits: int = 3) -> str:
    """2.5×10⁻⁶, or 10⁴."""
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    factor = {1.0: "", -1.0: "-"}.get(float(mantissa), f"{float(mantissa):g}×")
    return f"{factor}10{str(int(exponent)).translate(_RAISED)}".replace("-", "−")


def with_interval(value: float, low: float, high: float, within: Range = ANY) -> str:
    """`a ± b`; or `a (low to high)`, where the interval has to be cut to the metric's range."""
    reach = 0 if high - value <= 1e-9 * abs(value) < math.inf else high - value
    if reach > 0 and (low < within[0] <= value or value <= within[1] < high):
        return f"{number(value)} ({number(max(low, within[0]))} to {number(min(high, within[1]))})"
    return number(value) + f" ± {number(reach, 2)}" * (not math.isnan(reach))


def rounded_to_interval(value: float, low: float, high: float, within: Range = ANY) -> str:
    """As `with_interval`, but every number ends at the second digit of the interval's reach."""
    reach = high - value
    if not 1e-9 * abs(value) < reach < math.inf:
        return with_interval(value, low, high, within)
    place = Decimal(f"{reach:.1e}").adjusted() - 1
    size = max(abs(value), reach)
    power = 0 if 1e-4 <= size < 1e12 else Decimal(size).adjusted()

    def shown(amount: float) -> str:
        rounded = Decimal(amount).quantize(Decimal(1).scaleb(place))
        return f"{rounded.scaleb(-power):z,f}".replace("-", "−")

    scale = f"×10{str(power).translate(_RAISED)}" * bool(power)
    if low < within[0] <= value or value <= within[1] < high:
        ends = max(low, within[0]), min(high, within[1])
        return "{} ({} to {})".format(*(shown(amount) + scale for amount in (value, *ends)))
    text = f"{shown(value)} ± {shown(reach)}"
    return f"({text}){scale}" if power else text


def percent(share: float) -> str:
    return f"{number(100 * share, 2)}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def left_out(shown: int, total: int, what: str) -> str:
    """A sentence for a caption, or nothing."""
    return f" Only {shown:,} of the {total:,} {what} are shown." if shown < total else ""
