"""Is A lower than B? The verdicts of the report, which `stop.decided` also waits for."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from orchestrator.config.stop_rule import StopRule
from orchestrator.results.statistics import FEWEST_SEEDS, LEVEL, Estimate, paired_tests
from orchestrator.results.summaries import CellResult

ALL_PAIRS = 24  # more rivals than this meet only the leaders
TOO_FEW, UNCLEAR, TIE = "too few seeds", "unclear", "tie"
# N seeds all miss an outcome of chance 3/N one time in twenty. If it lies ten means away, it
# moves the mean by this many times 1/N of itself. No sample's spread can show such an outcome.
UNSEEN = 30
_PRIOR_PRECISION = 25  # c²: the sequence is at its tightest from about 100 to 2,000 seeds


class Comparison(NamedTuple):
    difference: Estimate | None  # A − B
    p: float | None
    lower: str  # "A", "B", "equal", TIE, UNCLEAR or TOO_FEW


def compared_pairs(regrets: np.ndarray, competes: Sequence[bool]) -> list[tuple[int, int]]:
    """Positions of the rivals that meet. `regrets` has a row of mean regrets for each."""
    if len(regrets) <= ALL_PAIRS:
        return list(combinations(range(len(regrets)), 2))
    leaders = sorted(set(np.where(np.c_[competes], regrets, np.inf).argmin(axis=0).tolist()))
    return [
        (leader, rival)
        for place, leader in enumerate(leaders)
        for rival in range(len(regrets))
        if rival not in leaders[: place + 1]
    ]


def near_zero(rule: StopRule, cell: CellResult, metric: str) -> float:
    """The size that stands in for a smaller mean. σ√T is the luck in one agent's rewards."""
    if not cell.is_ours(metric):
        return 0.0  # a user's metric has units of its own
    size = cell.sigma * cell.horizon**0.5 if rule.near_zero is None else rule.near_zero
    return max(size, cell.rounding_noise(metric))


def compare(
    a: Sequence[CellResult],
    b: Sequence[CellResult],
    metrics: Sequence[str],
    family: int,
    rule: StopRule,
) -> tuple[int, list[Comparison]]:
    """The number of seeds that A and B share, and their difference in each metric over those.

    Each side is one cell, or a cell for each of several instances, which are summed. `family`
    such comparisons hold at once at 95%: under an active rule, whenever the seeds were stopped.
    """
    (seeds_a, finals_a), (seeds_b, finals_b) = _side(a, metrics), _side(b, metrics)
    shared, in_a, in_b = np.intersect1d(seeds_a, seeds_b, assume_unique=True, return_indices=True)
    if not len(shared):
        return 0, [Comparison(None, None, TOO_FEW)] * len(metrics)
    finals_a, finals_b = finals_a[in_a], finals_b[in_b]
    with np.errstate(invalid="ignore"):  # two Nash regrets can both be infinite
        differences = finals_a - finals_b
        noise = [sum(cell.rounding_noise(metric) for cell in a) for metric in metrics]
        differences[np.abs(differences) <= noise] = 0
        if len(shared) < FEWEST_SEEDS:
            means = differences.mean(axis=0).tolist()
            return len(shared), [Comparison(Estimate(mean), None, TOO_FEW) for mean in means]
        if not rule.active:
            return len(shared), [
                Comparison(found, p, _verdict(found, 0, "equal"))
                for found, p in paired_tests(differences, family)
            ]
        least = [sum(near_zero(rule, cell, metric) for cell in a) for metric in metrics]
        sizes = np.max(np.abs([finals_a.mean(axis=0), finals_b.mean(axis=0), least]), axis=0)
        tests = sequential_tests(differences, family, UNSEEN / len(shared) * sizes)
    return len(shared), [
        Comparison(found, p, _verdict(found, rule.margin * size, TIE))
        for (found, p), size in zip(tests, sizes, strict=True)
    ]


def side_of(cell: CellResult, metric: str, limit: float, family: int, rule: StopRule) -> int:
    """1 if the cell's mean is shown to be above `limit`, −1 if below it, and else 0."""
    if len(cell.seeds) < FEWEST_SEEDS:
        return 0
    tests = sequential_tests if rule.active else paired_tests
    [(found, _)] = tests(cell.finals(metric)[:, None] - limit, family)
    return (found.low > 0) - (found.high < 0)


def sequential_tests(
    differences: np.ndarray, family: int, least_reach: np.ndarray | float = 0.0
) -> list[tuple[Estimate, float]]:
    """As `paired_tests`, but true at every number of seeds at once, and so when a rule stops.

    Wang and Ramdas, "Anytime-valid t-tests and confidence sequences for Gaussian means with
    unknown variance" (arXiv:2310.03722): the Gaussian mixture of scale-invariant likelihood
    ratios is a test martingale, and the interval holds the means that it has not rejected.
    Too few seeds reject no mean, and give no interval. None is narrower than `least_reach`.
    """
    count, mean = len(differences), differences.mean(axis=0)
    variance = (differences - differences[0]).var(axis=0)
    prior = _PRIOR_PRECISION / (count + _PRIOR_PRECISION)
    root = (prior * ((1 - LEVEL) / family) ** 2) ** (1 / count)
    reach = np.sqrt(variance * (1 - root) / (root - prior)) if root > prior else mean * np.nan
    reach = np.maximum(reach, least_reach)
    with np.errstate(invalid="ignore"):
        ratio = np.where(mean == 0, 1, (variance + prior * mean**2) / (variance + mean**2))
    p = np.minimum(1, family * ratio ** (count / 2) / np.sqrt(prior))
    p[np.abs(mean) <= least_reach] = 1  # or it would claim what the interval does not
    found = np.column_stack([mean, mean - reach, mean + reach, p])
    return [(Estimate(*row[:3]), row[3]) for row in found.tolist()]


def _verdict(found: Estimate, margin: float, within: str) -> str:
    if found.high < 0 or found.low > 0:
        return "A" if found.high < 0 else "B"
    return within if max(-found.low, found.high) <= margin * (1 + 1e-9) else UNCLEAR


def _side(cells: Sequence[CellResult], metrics: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Seeds, and seeds × metrics. A sum takes the seeds that all its cells have."""
    seeds = min((cell.seeds for cell in cells), key=len)
    total = np.zeros((len(seeds), len(metrics)))
    for cell in cells:
        for column, metric in enumerate(metrics):
            values = cell.finals(metric)
            if len(cells) == 1 or counts_in_a_sum(values, cell.is_ours(metric)):
                total[:, column] += values[: len(seeds)]
    return seeds, total


def counts_in_a_sum(values: np.ndarray, is_ours: bool = True) -> bool:
    """Unfairness on one instance, which makes a regret negative, must not pay for another's."""
    return not is_ours or bool(values.mean() > 0)
