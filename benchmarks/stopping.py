"""Do the stopping rules keep their promises, and how many seeds do they take?

Each repeat of a rule takes thousands of seeds, so repeats draw theirs, with replacement, from
one pool of real runs. The pool's mean is then the exact truth. No figure here is a timing.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

import bandits
from bandits.model.trace import METRICS
from benchmarks.table import Row
from orchestrator.config.stop_rule import StopRule
from orchestrator.results.comparisons import compare, compared_pairs
from orchestrator.results.statistics import estimate, summarise
from orchestrator.results.stopping import AT_MOST, next_seeds
from orchestrator.results.summaries import CellResult

POOL, REPEATS, MORE_REPEATS, FIRST_BATCH, FIXED = 100_000, 200, 4000, 100, 1000
PRECISE, DECIDED = StopRule(precision=0.05), StopRule(decided=True)
_HORIZON = 100_000
Source = Callable[[int], np.ndarray]  # the first so many seeds × METRICS


class Runs:
    """A policy's final regrets on paper_4x3, computed as far as they are asked for."""

    def __init__(self, policy: bandits.Policy) -> None:
        self._policy, self._finals = policy, np.empty((0, len(METRICS)))

    def __call__(self, count: int) -> np.ndarray:
        while (held := len(self._finals)) < count:
            seeds = range(held, min(count, held + 2000))
            instance = bandits.read_instance("paper_4x3")
            trace = bandits.simulate(self._policy, instance, horizon=_HORIZON, seeds=seeds)
            finals = np.column_stack([getattr(trace, metric)[:, -1] for metric in METRICS])
            self._finals = np.vstack([self._finals, finals])
        return self._finals[:count]


def measure() -> Iterator[Row]:
    blank, pool = _blank_cell(), Runs(bandits.FairThompson())(POOL)
    yield from _coverage(blank, pool)
    yield from _false_verdicts(blank, pool)
    yield from _savings(blank)


def _coverage(blank: CellResult, pool: np.ndarray) -> Iterator[Row]:
    rng, truth = np.random.default_rng(0), pool[:, 0].mean()
    cases = (("100 seeds", StopRule()), ("`stop.precision=0.05`", PRECISE))
    for name, rule in cases:
        cells = [_run(rule, blank, [_drawn(pool, rng)])[0] for _ in range(MORE_REPEATS)]
        found = np.array([estimate(cell.finals(METRICS[0])) for cell in cells])
        covered = (found[:, 1] <= truth) & (truth <= found[:, 2])
        yield Row(
            f"Coverage of fair_thompson's welfare regret ({truth:.1f}), {name}",
            f"{covered[:REPEATS].mean():.1%} of {REPEATS} repeats, {covered.mean():.1%} of "
            f"{MORE_REPEATS:,}; median {np.median([len(cell.seeds) for cell in cells]):,.0f} seeds",
            "≥ 92%" * rule.active,
            bool(min(covered[:REPEATS].mean(), covered.mean()) >= 0.92) if rule.active else None,
        )


def _false_verdicts(blank: CellResult, pool: np.ndarray) -> Iterator[Row]:
    """Every verdict here is false, since the rivals' means are equal."""
    rng = np.random.default_rng(1)
    steady = pool.mean(axis=0) + 0.1 * (pool - pool.mean(axis=0))
    cases = {
        "three copies of fair_thompson on independent runs": [pool] * 3,
        "fair_thompson and a rival with its means and a tenth of its spread": [pool, steady],
    }
    for name, pools in cases.items():
        fooled = np.array(
            [
                _any_verdict(_run(DECIDED, blank, [_drawn(each, rng) for each in pools]))
                for _ in range(MORE_REPEATS // 4)
            ]
        )
        yield Row(
            f"Repeats with any false verdict under `stop.decided=true`: {name}",
            f"{fooled[:REPEATS].mean():.1%} of {REPEATS}, {fooled.mean():.1%} of {len(fooled):,}",
            "≤ 5%",
            bool(fooled.mean() <= 0.05),
        )


def _savings(blank: CellResult) -> Iterator[Row]:
    policies = bandits.ExploreFirst(), bandits.RewardFairUCB(), bandits.DualHeuristic()
    sources = [Runs(policy) for policy in policies]
    for name, rule in (("stop.decided=true", DECIDED), ("stop.precision=0.05", PRECISE)):
        cells = _run(rule, blank, sources)
        each = (f"{len(c.seeds):,}" + " (the most)" * (c.stopped == AT_MOST) for c in cells)
        total, fixed = sum(len(cell.seeds) for cell in cells), FIXED * len(cells)
        yield Row(
            f"Seeds of explore_first, reward_fair_ucb and dual_heuristic under `{name}`",
            f"{', '.join(each)}: {total / fixed:.2f} × a fixed {FIXED:,} each",
        )


def _run(rule: StopRule, blank: CellResult, sources: Sequence[Source]) -> list[CellResult]:
    """What a sweep does with one group of cells."""
    counts = [FIRST_BATCH] * len(sources)
    while True:
        cells = [_cell(blank, source(n)) for source, n in zip(sources, counts, strict=True)]
        steps = next_seeds(rule, cells)
        if counts == (counts := [step.seeds for step in steps]):
            return [replace(c, stopped=step.stopped) for c, step in zip(cells, steps, strict=True)]


def _any_verdict(cells: Sequence[CellResult]) -> bool:
    pairs = compared_pairs(np.zeros((len(cells), 2)), [True] * len(cells))
    return any(
        found.lower in ("A", "B")
        for a, b in pairs
        for found in compare([cells[a]], [cells[b]], METRICS, len(pairs) * len(METRICS), DECIDED)[1]
    )


def _drawn(pool: np.ndarray, rng: np.random.Generator) -> Source:
    rows = rng.integers(len(pool), size=DECIDED.max_seeds)
    return lambda count: pool[rows[:count]]


def _blank_cell() -> CellResult:
    instance = bandits.read_instance("paper_4x3")
    trace = bandits.simulate(bandits.FairThompson(), instance, horizon=_HORIZON, seeds=1)
    problem = instance, bandits.solve(instance), _HORIZON, bandits.Bernoulli().sigma
    return CellResult(0, "", "", {}, {}, *problem, False, "finished", summarise(trace))


def _cell(blank: CellResult, finals: np.ndarray) -> CellResult:
    assert blank.summary is not None
    named = dict(zip(METRICS, finals.T, strict=True))
    return replace(
        blank, summary=replace(blank.summary, seeds=np.arange(len(finals)), finals=named)
    )
