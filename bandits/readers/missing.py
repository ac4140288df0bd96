"""What becomes of a matrix's missing values."""

import re
from typing import Literal

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import preview, shortened
from bandits.readers.matrix import Doubt, Matrix

Missing = float | str  # a number, or one of RULES
MissingValues = float | tuple[float, ...]
RULES: dict[str, Literal[0, 1] | None] = {"agent_mean": 1, "arm_mean": 0, "drop": None}


def blank_out(values: np.ndarray, codes: MissingValues) -> np.ndarray:
    """`values`, with NaN for those that stand for "missing"."""
    return values if codes == () else np.where(np.isin(values, codes), np.nan, values)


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
        if re.fullmatch(r"-1|-?9+", f"{code:g}") and (gap >= spread / 2 or code < 0 < low):
            steps = np.diff(np.unique(values[:10_000][rest[:10_000]]))
            if len(steps) > 1 and gap > 1.5 * np.median(steps):  # else it is the scale's next step
                return float(code)
    return None


def code_doubt(code: float, name: str, codes: MissingValues, otherwise: str) -> Doubt:
    return Doubt(
        f"In {name}, {code:g} repeats far from the other values, like a code for 'missing'. "
        f"instance.missing_values names such codes; if it is none, set {otherwise} instead.",
        missing_values=(*np.ravel(codes).tolist(), code),
    )


def lone_negative(values: np.ndarray) -> str:
    """−1 may be the end of a scale, or a code. Only the user can tell."""
    negative = values[values < 0]
    lone = negative.size and (negative == -1).all()
    return " But if -1 stands for 'missing', set instance.missing_values=-1." if lone else ""


def fill(
    matrix: Matrix, missing: Missing | None, name: str, what: str = "cells are missing"
) -> None:
    """Fills the NaNs of `matrix` or drops their rows, and notes what was done."""
    gaps = np.isnan(matrix.means)
    if missing is None or not (count := np.count_nonzero(gaps)):
        return
    said = f"{count:,} {what} ({count / gaps.size:.1%})"
    if missing != "drop" and (blank := np.flatnonzero(gaps.all(axis=1))).size:
        names = matrix.agent_names
        first = repr(shortened(names[blank[0]])) if names else blank[0] + 1
        matrix.notes.append(f"agents with no value at all: {blank.size:,}, the first being {first}")
    if missing == "drop":
        if not (kept := ~gaps.any(axis=1)).any():
            raise InputError(
                f"Every agent of {name} lacks a value, so instance.missing=drop leaves none. "
                "Set instance.missing=0, agent_mean or arm_mean."
            )
        matrix.notes.append(f"{said}, so dropped {(~kept).sum():,} of {len(kept):,} agents")
        if (groups := matrix.groups) is not None:
            lost = [groups.names[code] for code in np.setdiff1d(groups.codes, groups.codes[kept])]
            matrix.notes += [f"groups with no member left: {preview(lost)}"] * bool(lost)
        matrix.keep_rows(kept)
    elif isinstance(missing, str):
        axis, whose = RULES[missing], missing.removesuffix("_mean")
        known = gaps.shape[axis or 0] - gaps.sum(axis=axis, keepdims=True)
        totals = matrix.means.sum(axis=axis, keepdims=True, where=~gaps)
        matrix.means = np.where(gaps, totals / np.maximum(known, 1), matrix.means)
        bare = np.count_nonzero(known == 0)
        rest = f", or 0 for the {bare:,} with no value" if bare else ""
        matrix.notes.append(f"{said} and count as the {whose}'s mean{rest}")
    else:
        matrix.means = np.where(gaps, missing, matrix.means)
        matrix.notes.append(f"{said} and count as {missing:g}")
