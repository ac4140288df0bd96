"""The time of a seed in cells that the pilot did not reach, from those that it did."""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from orchestrator.estimate.pilot import code_of, group_of, size_of
from orchestrator.estimate.ranges import UNKNOWN, Range
from orchestrator.plan.cells import Cell

_DAMPING = 0.5  # the root of the ridge's penalty
_REACH = 2  # how many times larger or smaller than any played one a horizon or instance may be


def from_like_cells(played: Mapping[Cell, Range], others: Sequence[Cell]) -> dict[Cell, Range]:
    """By a ridge regression of log time, with an effect for each swept value.

    A cell is unknown unless its code was played at about its horizon and size, or on both sides.
    """
    by_code = defaultdict[Hashable, list[Cell]](list)
    for cell in played:
        by_code[code_of(cell)].append(cell)
    spans = {code: np.array(list(map(_extent, cells))) for code, cells in by_code.items()}
    ends = {code: (span.min(axis=0), span.max(axis=0)) for code, span in spans.items()}

    def is_near(cell: Cell) -> bool:
        least, most = ends.get(code_of(cell), (np.inf, -np.inf))
        extent, reach = np.array(_extent(cell)), math.log(_REACH)
        return bool(np.all((least - reach <= extent) & (extent <= most + reach)))

    found = dict.fromkeys(others, UNKNOWN)
    if not (near := list(filter(is_near, others))):
        return found
    logs = {cell: math.log(seed.low) for cell, seed in played.items()}
    levels = {code: np.mean([logs[cell] for cell in cells]) for code, cells in by_code.items()}
    centres = {code: span.mean(axis=0) for code, span in spans.items()}
    design = _design([*played, *near], centres)
    above = [logs[cell] - levels[code_of(cell)] for cell in played]
    effects = lsqr(design[: len(played)], np.array(above), damp=_DAMPING)[0]
    doubts = defaultdict[Hashable, float](float)
    for cell, seed in played.items():
        for like in group_of(cell), code_of(cell):
            doubts[like] = max(doubts[like], seed.high / seed.low)
    for cell, effect in zip(near, design[len(played) :] @ effects, strict=True):
        seconds = math.exp(levels[code_of(cell)] + effect)
        doubt = doubts.get(group_of(cell), doubts[code_of(cell)])
        found[cell] = Range(seconds, seconds * doubt) if doubt < math.inf else UNKNOWN
    return found


def _extent(cell: Cell) -> tuple[float, float]:
    return math.log(cell.scenario.horizon), math.log(size_of(cell))


def _design(cells: list[Cell], centres: Mapping[Hashable, np.ndarray]) -> sparse.csr_array:
    columns = defaultdict[Hashable, int](itertools.count().__next__)
    entries = [
        (row, columns[name], value)
        for row, cell in enumerate(cells)
        for name, value in _features(cell, centres[code_of(cell)])
    ]
    rows, places, values = zip(*entries, strict=True)
    return sparse.csr_array((values, (rows, places)))


def _features(cell: Cell, centre: np.ndarray) -> Iterator[tuple[Hashable, float]]:
    code, group = code_of(cell), group_of(cell)
    for number, value in enumerate(_extent(cell) - centre):
        yield (code, number), value
    yield group, 1
    for key, value in cell.config.swept.items():
        for within in None, code, group:
            yield (within, key, repr(value)), 1
