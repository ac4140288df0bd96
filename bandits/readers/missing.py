"""What becomes of a matrix's missing values."""

import math
from typing import Literal

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.matrix import Matrix

Missing = float | str  # a number, or one of _RULES
MissingValues = float | tuple[float, ...]
_RULES: dict[str, Literal[0, 1] | None] = {"agent_mean": 1, "arm_mean": 0, "drop": None}
CHOICES = "instance.missing=0, agent_mean, arm_mean or drop"


def check_missing(missing: Missing | None) -> None:
    if not (missing is None or missing in _RULES or _is_finite(missing)):
        raise InputError(
            f"instance.missing is {missing!r}. Give a number, or one of {', '.join(_RULES)}."
        )


def blank_out(values: np.ndarray, codes: MissingValues) -> np.ndarray:
    """`values`, with NaN for those that stand for "missing"."""
    return values if codes == () else np.where(np.isin(values, codes), np.nan, values)


def fill(
    matrix: Matrix, missing: Missing | None, name: str, what: str = "cells are missing"
) -> None:
    """Fills the NaNs of `matrix` or drops their rows, and notes what was done."""
    gaps = np.isnan(matrix.means)
    if not (count := np.count_nonzero(gaps)):
        return
    if missing is None:
        i, j = np.unravel_index(gaps.argmax(), gaps.shape)
        raise InputError(
            f"The mean in row {i + 1}, column {j + 1} of {name} is missing "
            f"({count:,} in all). Say what to do with such cells: {CHOICES}."
        )
    said = f"{count:,} {what} ({count / gaps.size:.1%})"
    if missing != "drop" and (blank := np.flatnonzero(gaps.all(axis=1))).size:
        names = matrix.agent_names or ()
        first = repr(shortened(names[blank[0]])) if len(names) == len(gaps) else blank[0] + 1
        matrix.notes.append(f"agents with no value at all: {blank.size:,}, the first being {first}")
    if missing == "drop":
        kept = ~gaps.any(axis=1)
        _keep_rows(matrix, kept, name)
        matrix.notes.append(
            f"{said}, so dropped {len(kept) - kept.sum():,} of {len(kept):,} agents"
        )
    elif isinstance(missing, str):
        axis, whose = _RULES[missing], missing.removesuffix("_mean")
        known = gaps.shape[axis or 0] - gaps.sum(axis=axis, keepdims=True)
        totals = matrix.means.sum(axis=axis, keepdims=True, where=~gaps)
        matrix.means = np.where(gaps, totals / np.maximum(known, 1), matrix.means)
        bare = np.count_nonzero(known == 0)
        rest = f", or 0 for the {bare:,} with no value" if bare else ""
        matrix.notes.append(f"{said} and count as the {whose}'s mean{rest}")
    else:
        matrix.means = np.where(gaps, missing, matrix.means)
        matrix.notes.append(f"{said} and count as {missing:g}")


def _keep_rows(matrix: Matrix, kept: np.ndarray, name: str) -> None:
    if not kept.any():
        raise InputError(
            f"Every agent of {name} lacks a value, so instance.missing=drop leaves none. "
            "Set instance.missing=0, agent_mean or arm_mean."
        )
    rows, names = np.flatnonzero(kept).tolist(), matrix.agent_names
    if names is None or len(names) == len(kept):  # else Instance names the fault
        matrix.agent_names = [names[i] if names else f"agent {i + 1}" for i in rows]
    if np.shape(matrix.guarantee) == kept.shape:  # type: ignore[arg-type]
        matrix.guarantee = np.asarray(matrix.guarantee)[kept]
    matrix.means = matrix.means[kept]


def _is_finite(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)
