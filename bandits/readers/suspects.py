"""Finds numbers that are unlikely to be means: ids, counts, times, and codes for "missing"."""

import re
from collections.abc import Sequence

import numpy as np

from bandits.readers.matrix import ROUNDING

_SAMPLE = 10_000  # the rows from which a column is judged
_USUAL_CODES = re.compile(r"-1|-?9+")
_HEADINGS = {
    "times": r"(unix[ _]?)?(time[ _]?stamp|date)|year",
    "counts": r"count|(n|no|num|number)[ _.]*(of[ _])?(ratings|rated|votes|answers|items)",
}
EPOCH = 10**7  # dates such as 20240131, and seconds since 1970, are above it


def find_suspects(
    means: np.ndarray, headings: Sequence[str | int] | None = None
) -> tuple[dict[int, str], float | None]:
    """The columns that seem to hold something else, each with what, and a code for "missing".

    A matrix within [0, 1] is never suspected.
    """
    known = np.isfinite(means)
    low, high = means.min(initial=0, where=known), means.max(initial=0, where=known)
    if max(-low, high - 1) <= ROUNDING:
        return {}, None
    sample = np.where(known[:_SAMPLE], means[:_SAMPLE], np.nan)
    columns = _odd_columns(sample, headings)
    known[:, list(columns)] = False
    code = missing_code(means, known)
    if code is None and 0 not in columns and means.shape[1] > 2:
        known[:, 0] = False  # counts or ids there can reach past the code, and so hide it
        code = missing_code(means, known)
    if code is not None:
        columns |= _odd_columns(np.where(sample == code, np.nan, sample), headings)
    return dict(sorted(columns.items())), code


def missing_code(values: np.ndarray, known: np.ndarray) -> float | None:
    """The largest or least of the `known` values, if it repeats and lies far from the others."""
    for code in values.max(initial=1, where=known), values.min(initial=0, where=known):
        is_code = known & (values == code)
        rest = known & ~is_code
        if 0 <= code <= 1 or np.count_nonzero(is_code) < 2 or not rest.any():
            continue
        low, high = values.min(initial=np.inf, where=rest), values.max(initial=-np.inf, where=rest)
        gap, spread = max(code - high, low - code), high - low
        if gap > 4 * spread > 0:
            return float(code)
        if _USUAL_CODES.fullmatch(f"{code:g}") and (gap >= spread / 2 or code < 0 < low):
            steps = np.diff(np.unique(values[:_SAMPLE][rest[:_SAMPLE]]))
            if len(steps) > 1 and gap > 1.5 * np.median(steps):  # else it is the scale's next step
                return float(code)
    return None


def lone_negative(values: np.ndarray) -> str:
    """−1 may be the end of a scale, or a code. Only the user can tell."""
    negative = values[values < 0]
    if not (negative.size and (negative == -1).all()):
        return ""
    return " But if -1 stands for 'missing', set instance.missing_values=-1."


def _odd_columns(sample: np.ndarray, headings: Sequence[str | int] | None) -> dict[int, str]:
    n, m = sample.shape
    if m < 2:
        return {}
    whole = (sample == np.round(sample)).all(axis=0)
    found = _outsized_columns(sample, whole)
    for j in np.flatnonzero(whole & (np.abs(sample).max(axis=0) > 1)).tolist():
        if n > 5 and (np.diff(sample[:, j]) == 1).all():
            found.setdefault(j, "ids")
        if j in (0, m - 1) and _counts_the_others(sample, j):
            found[j] = "counts"
        for kind, pattern in _HEADINGS.items():
            if headings and re.fullmatch(pattern, str(headings[j]), re.I):
                found[j] = kind
    return found if len(found) < m else {}


def _outsized_columns(sample: np.ndarray, whole: np.ndarray) -> dict[int, str]:
    """The few columns, if any, whose numbers are all on a larger scale than the others'."""
    n, m = sample.shape
    sizes = np.nan_to_num(np.abs(sample))
    tops = sizes.max(axis=0)
    order, found = np.argsort(-tops, kind="stable").tolist(), {}
    for count in range(1, min(m, 5)):
        large, rest = order[:count], order[count:]
        top, fractional = tops[rest[0]], (sizes[:, rest] % 1 > 0).mean() > 0.25
        kinds = {}
        for j in large:
            shares = fractional and top <= 1  # then a whole number above 1 is out of place
            far = np.median(sizes[:, j]) > top and tops[j] > (2 if fractional else 5) * top
            aside = j < min(rest) or j > max(rest)  # a popular arm may stand anywhere
            if sample[:, j].min() >= max(EPOCH, 1000 * top) and (top > 0 or whole[j]):
                kinds[j] = "times"
            elif whole[j] and n > 2 and top > 0 and tops[j] > 1 and (shares or (far and aside)):
                kinds[j] = "ids" if len(set(sample[:, j])) == n else "ids or counts"
        if len(kinds) == count:
            found = kinds
    return found


def _counts_the_others(sample: np.ndarray, j: int) -> bool:
    """Whether column j gives the number of each row's cells that are filled."""
    others, column = np.delete(sample, j, axis=1), sample[:, j]
    filled = np.nan_to_num(others)
    return (
        len(column) > 3
        and column.min() < column.max()
        and any(
            ((~np.isnan(others) & (others != blank)).sum(axis=1) == column).all()
            for blank in (np.nan, 0, filled.max(), filled.min())
        )
    )
