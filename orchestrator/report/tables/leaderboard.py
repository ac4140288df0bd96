"""Policies side by side, summed over the instances and on each, for each horizon."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from bandits.model.trace import METRICS
from orchestrator.report.grid import Entry, Grid
from orchestrator.report.tables.exponents import fit, over_horizons
from orchestrator.report.tables.ranking import HORIZON, INSTANCE, POLICY, SEEDS, oracle_note
from orchestrator.report.tables.table import Column, Kind, Relative, Table
from orchestrator.report.variants import Variant
from orchestrator.results.comparisons import counts_in_a_sum
from orchestrator.results.statistics import estimate

_TIMED = "reward_fair_ucb"
_YARDSTICKS = ("explore_first", _TIMED)
_NAMES = ("welfare", "fairness", "shortfall")
_UNFAIRNESS = {"fairness": "fairness_regret", "shortfall": "shortfall"}  # each is added to welfare
_RATIOS = "Where the policy to divide by has 0, the difference is given, with its sign."


def leaderboard(grid: Grid) -> Table:
    yardsticks = _yardsticks(grid)
    fits = {
        key: [fit(runs, metric) for metric in METRICS]
        for key, runs in over_horizons(grid.totals).items()
    }
    columns = [INSTANCE, HORIZON, POLICY]
    columns += [Column(f"rank_by_{name}", name, over="Rank by welfare +") for name in _UNFAIRNESS]
    columns += [Column(m, name, "mean", "Regret") for m, name in zip(METRICS, _NAMES, strict=True)]
    for at, (policy, variant) in enumerate(yardsticks.items()):
        columns += _each(f"{{}}_to_{policy}", f"÷ {variant.label(40)}", "ratio", on_page=at == 0)
    columns.append(Column("microseconds_a_round", "µs", over="Time a round"))
    if _TIMED in yardsticks:
        heading = f"÷ {grid.named(_TIMED)}"
        columns.append(Column(f"time_to_{_TIMED}", heading, over="Time a round", on_page=False))
    columns += _each("{}_best_on", "Best on")
    columns += _each("{}_exponent", "Exponent", "range", on_page=False) if fits else []

    rows, incomplete = [], []
    for total in reversed(grid.totals):
        sums = {entry.variant: entry for entry in total.entries}
        wins = [_wins(grid, total.horizon, metric) for metric in METRICS]
        ranks = [_ranks(total.entries, metric) for metric in _UNFAIRNESS.values()]
        for entry in sorted(total.entries, key=lambda e: _with_welfare(e, METRICS[1]).mean()):
            variant = entry.variant
            row: list[Any] = [total.setting, total.horizon, variant.label()]
            row += [rank.get(variant) for rank in ranks]
            row += [estimate(entry.finals(metric)) for metric in METRICS]
            row += [
                Relative.of(entry.mean(metric), sums[other].mean(metric)) if other in sums else None
                for other in yardsticks.values()
                for metric in METRICS
            ]
            row.append(_microseconds(entry))
            if _TIMED in yardsticks:
                timed = sums.get(yardsticks[_TIMED])
                row.append(timed and Relative.of(row[-1], _microseconds(timed)).ratio)
            row += [None if variant.is_oracle else won[variant] for won in wins]
            rows.append(row + (fits.get((total.setting, variant), [None] * 3) if fits else []))
        incomplete += [
            f"{v.label()} at T = {total.horizon:,}" for v in grid.variants if v not in sums
        ]

    notes = [
        "Mean regrets summed over the instances, ranked by welfare regret plus fairness regret, "
        "and by welfare regret plus shortfall, the just measure for a policy that alternates "
        f"between arms. An instance's negative mean welfare regret counts as 0. {_RATIOS} Time is "
        "processor time, compiling aside. Best counts the instances on which a policy has the "
        "lowest mean: a tie counts for each."
    ]
    notes += oracle_note(grid)
    if incomplete:
        more = f"; and {len(incomplete) - 10:,} more" * (len(incomplete) > 10)
        notes.append(
            f"Left out, as not finished on every instance: {'; '.join(incomplete[:10])}{more}."
        )
    return Table("leaderboard", columns, rows, notes)


def by_instance(grid: Grid) -> Table:
    """The two totals that the leaderboard ranks by, on each instance."""
    yardstick = next(iter(_yardsticks(grid).values()), None)
    columns = [INSTANCE, HORIZON, POLICY]
    for name in _UNFAIRNESS:
        key, over = f"welfare_and_{name}", f"Welfare + {name}"
        columns.append(Column(key, "regret", "mean", over))
        if yardstick:
            heading = f"÷ {yardstick.label(40)}"
            columns.append(Column(f"{key}_to_{yardstick.policy}", heading, "ratio", over))
    rows = []
    for contest in sorted(grid.contests, key=lambda c: -c.horizon) if grid.sums else ():
        totals = {
            entry.variant: [estimate(_with_welfare(entry, m)) for m in _UNFAIRNESS.values()]
            for entry in contest.entries
        }
        for entry in sorted(contest.entries, key=lambda entry: totals[entry.variant][0].value):
            row: list[Any] = [contest.setting, contest.horizon, entry.variant.label()]
            for at, total in enumerate(totals[entry.variant]):
                row.append(total)
                if yardstick:
                    other = totals.get(yardstick)
                    row.append(other and Relative.of(total.value, other[at].value))
            rows.append([*row, len(entry.seeds)])
    note = f"Means ± their 95% intervals. A negative mean welfare regret counts as 0. {_RATIOS}"
    return Table("by_instance", [*columns, SEEDS], rows, [note])


def _yardsticks(grid: Grid) -> dict[str, Variant]:
    """Of several variants of a yardstick, the first in the grid serves."""
    first = {variant.policy: variant for variant in reversed(grid.variants)}
    return {policy: first[policy] for policy in _YARDSTICKS if policy in first}


def _each(key: str, over: str, kind: Kind = "number", *, on_page: bool = True) -> list[Column]:
    return [Column(key.format(name), name, kind, over, on_page) for name in _NAMES]


def _with_welfare(entry: Entry, metric: str) -> np.ndarray:
    welfare = entry.finals(METRICS[0])
    return welfare * counts_in_a_sum(welfare, METRICS[0]) + entry.finals(metric)


def _ranks(entries: Sequence[Entry], metric: str) -> dict[Variant, int]:
    rivals = [entry for entry in entries if not entry.variant.is_oracle]
    totals = np.array([_with_welfare(entry, metric).mean() for entry in rivals])
    return {
        entry.variant: 1 + int((totals < total - entry.noise).sum())
        for entry, total in zip(rivals, totals, strict=True)
    }


def _microseconds(entry: Entry) -> float:
    seconds = [cell.summary.seconds / cell.horizon for cell in entry.cells if cell.summary]
    return 1e6 * float(np.mean(seconds))


def _wins(grid: Grid, horizon: int, metric: str) -> Counter[Variant]:
    wins = Counter[Variant]()
    for contest in grid.contests:
        rivals = [entry for entry in contest.entries if not entry.variant.is_oracle]
        if contest.horizon == horizon and rivals:
            means = {entry.variant: max(entry.mean(metric), 0) for entry in rivals}
            best = min(means.values()) + rivals[0].noise
            wins.update(variant for variant, mean in means.items() if mean <= best)
    return wins
