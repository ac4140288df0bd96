"""Policies side by side, summed over the instances and on each, for each league and horizon."""

from collections import Counter
from typing import Any

import numpy as np

from bandits.compat.stored import RANK_COLUMNS
from bandits.model.trace import METRICS
from orchestrator.report.grid import Contest, Entry, Grid
from orchestrator.report.order import RULE, ranked
from orchestrator.report.tables.columns import (
    HORIZON,
    INSTANCE,
    POLICY,
    SEEDS,
    SUMS,
    mean_column,
    standing_columns,
    standing_values,
)
from orchestrator.report.tables.exponents import fit, over_horizons
from orchestrator.report.tables.ranking import ignored_note, oracle_note
from orchestrator.report.tables.table import Column, Kind, Relative, Table
from orchestrator.report.text import FROM_ZERO
from orchestrator.report.variants import Variant, group
from orchestrator.results.comparisons import counts_in_a_sum
from orchestrator.results.statistics import estimate
from orchestrator.results.summaries import LONG_RUN

_TIMED = "reward_fair_ucb"
_YARDSTICKS = ("explore_first", _TIMED)
_NAMES = ("welfare", "fairness", "shortfall")
_UNFAIRNESS = {"fairness": "fairness_regret", "shortfall": "shortfall"}  # each is added to welfare
_RATIOS = (
    "In a ratio, a negative mean welfare regret counts as 0. Where the policy to divide by has 0, "
    "the difference is given, with its sign."
)


def leaderboard(grid: Grid) -> Table:
    yardsticks = _yardsticks(grid)
    fits = {
        key: [fit(runs, metric) for metric in METRICS]
        for key, runs in over_horizons(grid.totals).items()
    }
    summed = bool(grid.sums)
    rank, *grounds = standing_columns(grid, summed=summed)
    columns = [INSTANCE, HORIZON, POLICY, rank, *(c._replace(on_page=False) for c in grounds)]
    columns += [mean_column(grid, metric, summed=summed) for metric in METRICS]
    for at, (policy, variant) in enumerate(yardsticks.items()):
        columns += _each(f"{{}}_to_{policy}", f"÷ {variant.label(40)}", "ratio", on_page=at == 0)
    columns.append(Column("microseconds_a_round", "µs", over="Time a round"))
    if _TIMED in yardsticks:
        heading = f"÷ {grid.named(_TIMED)}"
        columns.append(Column(f"time_to_{_TIMED}", heading, over="Time a round", on_page=False))
    columns += _each("{}_best_on", "Instances where lowest")
    columns += _each("{}_exponent", "Exponent", "range", on_page=False) if fits else []
    columns += [Column(key, "", on_page=False) for key in RANK_COLUMNS]
    long_run = LONG_RUN in grid.metrics and grid.is_ours(LONG_RUN)
    columns += [mean_column(grid, LONG_RUN, summed=summed)] * long_run

    rows, incomplete = [], []
    leagues = group(grid.totals, lambda total: total.league).values()
    for total in (total for league in leagues for total in reversed(league)):
        sums = {entry.variant: entry for entry in total.entries}
        wins = [_wins(grid, total, metric) for metric in METRICS]
        for standing in ranked(total.entries):
            entry, variant = standing.entry, standing.entry.variant
            row: list[Any] = [total.setting, total.horizon, variant.label()]
            row += standing_values(standing)
            row += [estimate(entry.finals(metric)) for metric in METRICS]
            row += [
                _relative(entry, sums[other], metric) if other in sums else None
                for other in yardsticks.values()
                for metric in METRICS
            ]
            row.append(_microseconds(entry))
            if _TIMED in yardsticks:
                timed = sums.get(yardsticks[_TIMED])
                row.append(timed and Relative.of(row[-1], _microseconds(timed)).ratio)
            row += [None if variant.is_oracle else won[variant] for won in wins]
            row += fits.get((total.setting, variant), [None] * 3) if fits else []
            row += [standing.rank] * len(RANK_COLUMNS)
            rows.append([*row, estimate(entry.finals(LONG_RUN))] if long_run else row)
        where = f"T = {total.horizon:,} {total.league}".strip()
        incomplete += [f"{v.label()} at {where}" for v in grid.variants if v not in sums]

    notes = [RULE, *[SUMS] * summed]
    notes.append(
        f"{_RATIOS} Time is processor time, compiling aside. Where several policies have the "
        "lowest mean on an instance, it counts for each."
    )
    notes += oracle_note(grid) + ignored_note(grid)
    if incomplete:
        more = f"; and {len(incomplete) - 10:,} more" * (len(incomplete) > 10)
        notes.append(
            f"Left out, as not finished on every instance: {'; '.join(incomplete[:10])}{more}."
        )
    return Table("leaderboard", columns, rows, notes)


def by_instance(grid: Grid) -> Table:
    """Welfare regret added to each measure of unfairness, on each instance."""
    yardstick = next(iter(_yardsticks(grid).values()), None)
    columns = [INSTANCE, HORIZON, POLICY]
    for name in _UNFAIRNESS:
        key, over = f"welfare_and_{name}", f"Welfare regret above 0 + {name}"
        columns.append(Column(key, "total", "mean", over, within=FROM_ZERO))
        if yardstick:
            heading = f"÷ {yardstick.label(40)}"
            columns.append(Column(f"{key}_to_{yardstick.policy}", heading, "ratio", over))
    rows = []
    for contest in sorted(grid.contests, key=lambda c: -c.horizon) if grid.sums else ():
        totals = {
            entry.variant: [estimate(_with_welfare(entry, m)) for m in _UNFAIRNESS.values()]
            for entry in contest.entries
        }
        for entry, _, _ in ranked(contest.entries):
            row: list[Any] = [contest.setting, contest.horizon, entry.variant.label()]
            for at, total in enumerate(totals[entry.variant]):
                row.append(total)
                if yardstick:
                    other = totals.get(yardstick)
                    row.append(other and Relative.of(total.value, other[at].value))
            rows.append([*row, len(entry.seeds)])
    note = f"Means with their 95% intervals, in the order of the ranking. {_RATIOS}"
    return Table("by_instance", [*columns, SEEDS], rows, [note])


def _yardsticks(grid: Grid) -> dict[str, Variant]:
    """Of several variants of a yardstick, the first in the grid serves."""
    first = {variant.policy: variant for variant in reversed(grid.variants)}
    return {policy: first[policy] for policy in _YARDSTICKS if policy in first}


def _each(key: str, over: str, kind: Kind = "number", *, on_page: bool = True) -> list[Column]:
    return [Column(key.format(name), name, kind, over, on_page) for name in _NAMES]


def _with_welfare(entry: Entry, metric: str) -> np.ndarray:
    welfare = entry.finals(METRICS[0])
    return welfare * counts_in_a_sum(welfare) + entry.finals(metric)


def _relative(entry: Entry, other: Entry, metric: str) -> Relative:
    return Relative.of(max(entry.mean(metric), 0), max(other.mean(metric), 0))


def _microseconds(entry: Entry) -> float:
    seconds = [cell.summary.seconds / cell.horizon for cell in entry.cells if cell.summary]
    return 1e6 * float(np.mean(seconds))


def _wins(grid: Grid, total: Contest, metric: str) -> Counter[Variant]:
    wins = Counter[Variant]()
    for contest in grid.contests:
        rivals = [entry for entry in contest.entries if not entry.variant.is_oracle]
        if (contest.league, contest.horizon) == (total.league, total.horizon) and rivals:
            means = {entry.variant: max(entry.mean(metric), 0) for entry in rivals}
            best = min(means.values()) + rivals[0].noise
            wins.update(variant for variant, mean in means.items() if mean <= best)
    return wins
