"""Answers in words, such as "Strongly agree", as evenly spaced numbers from 0 to 1."""

import math
import re

import numpy as np

from bandits.readers.tables.cells import is_missing

_FOR = "agree|satisfied|likely|support|favou?r|approve|important|good"
_AGAINST = "disagree|dissatisfied|unsatisfied|unlikely|oppose|disapprove|unimportant|bad|poor"
_STRENGTHS = {"slightly": 1, "somewhat": 2, "tend to": 2, "moderately": 3, "": 3}
_STRENGTHS |= {"very": 4, "strongly": 5, "extremely": 6, "completely": 6}
_SIDED = re.compile(rf"(?:({'|'.join(filter(None, _STRENGTHS))}) )?(?:({_FOR})|{_AGAINST})")
_MIDDLE = re.compile(r"neutral|undecided|neither( \w+ n?or \w+)?")
_NO_ANSWER = re.compile(r"(i )?(don['’]t|do not) know|not applicable|no opinion|prefer not to \w+")


def _level(cell: str) -> float:
    """Above 0 for assent and below it for dissent; NaN for "Don't know"; infinite for the rest."""
    words = " ".join(cell[:60].lower().split())
    if found := _SIDED.fullmatch(words):
        return _STRENGTHS[found[1] or ""] * (1 if found[2] else -1)
    return 0 if _MIDDLE.fullmatch(words) else math.nan if _NO_ANSWER.fullmatch(words) else math.inf


def is_answer(cell: str) -> bool:
    return not math.isinf(_level(cell))


def values_of_answers(columns: list[list[str]], notes: list[str]) -> np.ndarray:
    """The scale has a middle, and on each side the strengths that occur in any column: at least a
    plain one and a strong one.
    """
    known = {cell: math.nan if is_missing(cell) else _level(cell) for cell in set().union(*columns)}
    seen = {abs(level) for level in known.values() if math.isfinite(level)}
    mild, strong = {s for s in seen if 0 < s <= 3} or {3}, {s for s in seen if s > 3} or {5}
    steps = [0, *sorted(mild | strong)]
    notes.append(f"read words as {2 * len(steps) - 1} even steps from 0 (most against) to 1")
    levels = np.array([[known[cell] for cell in cells] for cells in columns])
    values = 0.5 + np.sign(levels) * np.searchsorted(steps, abs(levels)) / (2 * len(steps) - 2)
    return np.where(np.isinf(levels), levels, values)
