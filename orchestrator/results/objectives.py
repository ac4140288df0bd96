"""A tuning objective's value on a cell, and on a family of cells with its intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orchestrator.config.objective import Objective
from orchestrator.results.losses import LOSS
from orchestrator.results.statistics import Estimate, estimate, stretched
from orchestrator.results.summaries import CellResult


class Score(NamedTuple):
    over_seeds: Estimate  # holds for these very problems
    over_draws: Estimate  # holds for all that their generator makes; no interval without draws


def objectives_of(objective: Objective, cell: CellResult) -> list[float]:
    return objective.of(_finals(objective, cell))


def family_scores(
    objective: Objective, cells: Sequence[CellResult], draws: Sequence[object] | None = None
) -> list[Score]:
    """Each objective's mean over the cells. `draws` names the random instance that each has."""
    tables = zip(*(objective.by_seed(_finals(objective, cell)) for cell in cells), strict=True)
    scores = []
    for weights, rows in zip(objective.weights, tables, strict=True):
        positive = all(w >= 0 and cells[0].least(name) == 0 for name, w in weights.items())
        parts = (part.within(0 if positive else -np.inf) for part in score_of(rows, draws))
        scores.append(Score(*parts))
    return scores


def score_of(rows: Sequence[np.ndarray], draws: Sequence[object] | None = None) -> Score:
    """`rows` has each cell's value on each of its seeds.

    Cells share a seed's random numbers, so they are averaged seed by seed. Over draws, the two
    intervals' half-widths add in squares. That counts some noise twice, and so errs on the wide
    side.
    """
    means, counts = np.array([row.mean() for row in rows]), [len(row) for row in rows]
    value = float(means.mean())
    if min(counts) < 2 or not np.isfinite(value):
        return Score(Estimate(value), Estimate(value))
    by_seed = _reach(np.mean([stretched(row, max(counts)) for row in rows], axis=0))
    groups: dict[object, list[float]] = {}
    for draw, mean in zip(draws or (), means, strict=False):
        groups.setdefault(draw, []).append(mean)
    both = np.nan
    if len(groups) > 1 and len(set(map(len, groups.values()))) == 1:
        both = float(np.hypot(by_seed, _reach(np.mean(list(groups.values()), axis=1))))
    return Score(*(Estimate(value, value - reach, value + reach) for reach in (by_seed, both)))


def _reach(values: np.ndarray) -> float:
    mean, _, high = estimate(values)
    return high - mean


def _finals(objective: Objective, cell: CellResult) -> dict[str, np.ndarray]:
    assert cell.summary is not None
    return cell.summary.finals | ({LOSS: cell.finals(LOSS)} if objective.uses(LOSS) else {})
