"""How many seeds each cell should have next: a function of their results, and of nothing else."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from orchestrator.config.settings import MAX_SEEDS, MAX_SEEDS_BY_ARMS
from orchestrator.config.stop_rule import StopRule
from orchestrator.results.comparisons import (
    TOO_FEW,
    UNCLEAR,
    UNSEEN,
    compare,
    compared_pairs,
    near_zero,
)
from orchestrator.results.statistics import estimate
from orchestrator.results.summaries import REGRETS, CellResult, metrics_of, names_a_variant

AT_MOST, RIVAL_AT_MOST = "max_seeds", "rival at max_seeds"
_GROWTH = 1.5  # from one look to the next


class Next(NamedTuple):
    seeds: int
    stopped: str  # why the cell has enough, once no cell of its group is to get more


def stop_group(rule: StopRule, index: int, swept: Mapping[str, Any], horizon: int) -> Hashable:
    """Cells with equal values are judged together: under `decided`, the rivals on an instance."""
    if not rule.decided:
        return index
    return horizon, *sorted((k, repr(v)) for k, v in swept.items() if not names_a_variant(k))


def next_seeds(rule: StopRule, cells: Sequence[CellResult]) -> list[Next]:
    """For the cells of one group. They are done when each already has its number of seeds."""
    wanted = {cell: len(cell.seeds) for cell in cells}
    finished = [cell for cell in cells if cell.summary]
    if rule.precision is not None:
        fewest = fewest_seeds(rule)
        for cell in finished:
            if len(cell.seeds) < fewest:
                wanted[cell] = fewest
            elif not all(_is_tight(rule, rule.precision, cell, metric) for metric in REGRETS):
                wanted[cell] = _more(len(cell.seeds))
    undecided = list(_undecided(rule, finished)) if rule.decided else []
    for cell, shared in undecided:
        wanted[cell] = max(wanted[cell], _more(shared))

    met = ", ".join(["precise"] * (rule.precision is not None) + ["decided"] * rule.decided)
    reasons = dict.fromkeys(finished, met) | {cell: RIVAL_AT_MOST for cell, _ in undecided}
    found = []
    for cell in cells:
        own = cell.params.get("stop.max_seeds", rule.max_seeds)  # it may differ by policy
        most = min(own, MAX_SEEDS, MAX_SEEDS_BY_ARMS // cell.instance.arms)
        seeds = max(min(wanted[cell], most), len(cell.seeds))
        found.append(Next(seeds, AT_MOST if wanted[cell] > seeds else reasons.get(cell, "")))
    return found


def fewest_seeds(rule: StopRule) -> int:
    """With fewer, `stop.precision` trusts no interval."""
    return math.ceil(round(UNSEEN / rule.precision, 6)) if rule.precision else 0


def _more(seeds: int) -> int:
    return max(math.ceil(_GROWTH * seeds), UNSEEN)  # with fewer, no difference has a verdict


def _is_tight(rule: StopRule, precision: float, cell: CellResult, metric: str) -> bool:
    mean, _, high = estimate(cell.finals(metric))
    return high - mean <= precision * max(abs(mean), near_zero(rule, cell, metric))


def _undecided(rule: StopRule, rivals: Sequence[CellResult]) -> Iterator[tuple[CellResult, int]]:
    """Both cells of each open comparison, with the number of seeds that they share."""
    metrics = metrics_of(rivals)
    family = math.comb(len(rivals), 2) * len(metrics)
    regrets = np.array([[cell.finals(metric).mean() for metric in REGRETS] for cell in rivals])
    for a, b in compared_pairs(regrets, [cell.policy != "oracle" for cell in rivals]):
        shared, comparisons = compare([rivals[a]], [rivals[b]], metrics, family, rule)
        # No number of seeds will settle a difference that is not finite.
        if any(
            lower in (UNCLEAR, TOO_FEW) and difference and math.isfinite(difference.value)
            for difference, _, lower in comparisons
        ):
            yield from ((rivals[a], shared), (rivals[b], shared))
