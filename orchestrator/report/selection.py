"""What a large sweep's figures show, so that the report's time and size are bounded."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from orchestrator.report.grid import Contest, Grid
from orchestrator.report.variants import group

T = TypeVar("T")
SMALL_SWEEP = 60  # up to this many cells, nothing is left out
PANELS = 12  # in a figure of a larger sweep
LINES = 100  # in a panel


def panel_limit(grid: Grid) -> int:
    return SMALL_SWEEP if len(grid.entries) <= SMALL_SWEEP else PANELS


def shown_contests(grid: Grid) -> list[Contest]:
    """The longest horizons that fit whole, or else the first contests at the very longest."""
    by_horizon = group(grid.contests, lambda contest: contest.horizon)
    limit, kept = panel_limit(grid), list[Contest]()
    for horizon in reversed(grid.horizons):
        if kept and len(kept) + len(by_horizon[horizon]) > limit:
            break
        kept += by_horizon[horizon][:limit]
    return [contest for contest in grid.contests if contest in kept]


def spread(items: Sequence[T], limit: int) -> list[T]:
    """At most `limit` items, evenly spaced from the first to the last."""
    picks = np.linspace(0, len(items) - 1, min(limit, len(items))).round().astype(int)
    return [items[at] for at in picks]
