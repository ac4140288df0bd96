"""What MLflow shows of a whole sweep: its headline numbers, its ranking and its opening view."""

from itertools import zip_longest

from bandits.model.trace import METRICS
from orchestrator.plan.names import labelled
from orchestrator.report.grid import Contest, Entry, Grid
from orchestrator.report.selection import spread
from orchestrator.report.tables.table import Column, Table
from orchestrator.report.text import setting_text, shorten
from orchestrator.report.variants import group
from orchestrator.results.statistics import estimate
from orchestrator.results.summaries import SweepResult
from orchestrator.tracking import Overview
from orchestrator.tracking.entries import Shown

_LINES = 12  # of a chart, unless there are more policies
_VISIBLE = 18  # the characters of a name that MLflow has room for beside its charts
_MOST_POLICIES = 80  # a view has room for about so many runs
_ROWS, _ROOM = 25, 4300  # of the ranking; MLflow cuts a tag at 5,000 characters


def overview_of(sweep: SweepResult) -> Overview | None:
    """None if no cell finished."""
    grid = Grid(sweep)
    if not grid.entries:
        return None
    contest = max(grid.contests, key=lambda c: (len(_by_policy(c)), c.horizon, len(c.entries)))
    shown, title = _opening(grid, contest)
    ranked = grid.pooled[-1] if grid.pooled[-1].entries else contest
    order = sorted(ranked.entries, key=_standing)
    numbers = {f"best/{metric}": order[0].mean(metric) for metric in METRICS}
    numbers |= {"cells": len(sweep.cells), "seeds": sum(len(e.seeds) for e in grid.entries)}
    return Overview(
        numbers=numbers,
        tags={"best": order[0].variant.label()},
        description=_description(grid, ranked, order),
        curves=[*grid.metrics, *grid.reported],
        params=sweep.swept_keys,
        shown=_marked(grid, shown),
        title=title,
        whole=len(shown) == len(grid.entries),
    )


def _standing(entry: Entry) -> tuple[bool, float]:
    """Welfare gained by unfairness earns nothing, and the oracle does not compete."""
    regret = max(entry.mean("welfare_regret"), 0) + entry.mean("fairness_regret")
    return entry.variant.is_oracle, regret


def _by_policy(contest: Contest) -> list[list[Entry]]:
    return list(group(contest.entries, lambda entry: entry.variant.policy).values())


def _opening(grid: Grid, contest: Contest) -> tuple[list[Entry], str]:
    """The cells to chart, and a title: every policy on one problem, each by its best variants."""
    if len(grid.entries) <= _LINES and len(contest.entries) in (1, len(grid.entries)):
        return grid.entries, ""
    if len(contest.entries) == 1:  # nothing meets a rival
        chosen = list(spread(grid.entries, _LINES))
        return chosen, f"{len(chosen)} of {len(grid.entries):,} cells"
    families = [sorted(family, key=_standing) for family in _by_policy(contest)]
    turns = [entry for turn in zip_longest(*families) for entry in turn if entry]
    chosen = turns[: min(max(_LINES, len(families)), _MOST_POLICIES)]
    which = "the best " * (len(chosen) < len(turns))
    count = f"{which}{len(chosen)} of {len(grid.entries):,} cells"
    return chosen, f"{contest.setting}, T = {contest.horizon:,}: {count}"


def _marked(grid: Grid, entries: list[Entry]) -> list[Shown]:
    """Names that begin alike get, at their front, the values in which they differ."""
    marked = []
    for alike in group(entries, lambda entry: entry.cell.name[:_VISIBLE]).values():
        cells = [entry.cell for entry in alike]
        keys = [key for key in grid.keys if len({repr(c.swept.get(key)) for c in cells}) > 1]
        for entry, cell in zip(alike, cells, strict=True):
            prefix = " ".join(_brief(cell.swept[key]) for key in keys if key in cell.swept)
            name = labelled(cell.name, cell.released)
            marked.append(Shown(name, grid.looks[entry.variant].color, prefix))
    return marked


def _brief(value: object) -> str:
    return f"{value:.5g}" if isinstance(value, float) else shorten(setting_text(value), _VISIBLE)


def _description(grid: Grid, ranked: Contest, order: list[Entry]) -> str:
    columns = [
        Column("rank", "Rank"),
        Column("policy", "Policy", "text"),
        *(Column(metric, metric.replace("_", " ").capitalize(), "mean") for metric in METRICS),
    ]
    rows = [
        [
            None if entry.variant.is_oracle else rank,
            entry.variant.label(80),
            *(estimate(entry.finals(metric)) for metric in METRICS),
        ]
        for rank, entry in enumerate(order[:_ROWS], 1)
    ]
    while True:
        note = (
            f"{ranked.setting}, T = {ranked.horizon:,}. Means ± their 95% intervals, in order of "
            "welfare regret, where positive, plus fairness regret. The report says which "
            "differences are decided."
            + f" The first {len(rows)} of {len(order):,} are shown." * (len(rows) < len(order))
            + f" {grid.failed:,} failed cells are left out." * bool(grid.failed)
        )
        text = Table("ranking", columns, rows, [note]).markdown() + "\n"
        text = text.replace(" | ", "&emsp; | ")  # MLflow leaves no room between columns
        if len(text) <= _ROOM or not rows:
            return text
        rows.pop()
