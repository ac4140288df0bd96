"""What MLflow shows of a whole sweep: its headline numbers, its ranking and its opening view."""

import re
from collections import Counter
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from bandits.model.trace import METRICS
from bandits.solvers.optimum import binding_agents, price_of_fairness
from orchestrator.plan.names import labelled
from orchestrator.report.grid import Contest, Entry, Grid
from orchestrator.report.order import deciding_contest, ranked
from orchestrator.report.selection import spread
from orchestrator.report.tables import make_table
from orchestrator.report.tables.table import DERIVED_NOTE, as_markdown
from orchestrator.report.text import left_out, setting_text, shorten
from orchestrator.report.variants import group
from orchestrator.report.verdict import verdict
from orchestrator.results.colours import shade
from orchestrator.results.losses import LOSS
from orchestrator.results.summaries import SweepResult, notes_on_code
from orchestrator.tracking import Overview
from orchestrator.tracking.entries import AFTER_PREFIX, Shown

_LINES = 12  # of a chart, unless there are more policies
_VISIBLE = 18  # the characters of a name that MLflow has room for beside its charts
_MOST_POLICIES = 40  # a view has room for about so many runs
_MARKED = 60  # runs that are given a place, a name and a colour, at a request each
_SHADES = (0.5, -0.35, 0.25, -0.6, 0.7)  # of a policy's colour, on other problems than the first
_ROWS, _ROOM = 25, 3900  # of the standings; MLflow cuts a tag at 5,000 characters


def overview_of(sweep: SweepResult) -> Overview | None:
    """None if no cell finished."""
    grid = Grid(sweep)
    if not grid.entries:
        return None
    contests = sorted(grid.contests, key=_interest, reverse=True)
    charted, title = _opening(grid, contests[0])
    others = [entry for contest in contests for entry in _in_order(contest) if entry not in charted]
    deciding, words = list(map(deciding_contest, grid.leagues().values())), verdict(grid)
    best = {contest.league: _in_order(contest)[0] for contest in deciding}
    # Regrets under different welfares have no best.
    numbers = {f"best/{metric}": best[""].mean(metric) for metric in METRICS if "" in best}
    numbers |= {"cells": len(sweep.cells), "seeds": sum(len(e.seeds) for e in grid.entries)}
    where = shorten("; ".join(f"{c.setting}, T = {c.horizon:,}" for c in deciding), 500)
    names = "; ".join(f"{name}: " * bool(name) + e.variant.label() for name, e in best.items())
    warnings = shorten(" ".join(notes_on_code(sweep.cells)), _ROOM // 4)
    return Overview(
        numbers=numbers,
        tags={"best": names, "best_on": where},
        answer=as_markdown(words.answer),
        description=_description(grid, f"{warnings} {words.reasons}".strip(), where),
        curves=[*grid.metrics, *grid.reported],
        params=sweep.swept_keys,
        shown=_marked(grid, charted, others[: _MARKED - len(charted)]),
        charted=len(charted),
        title=title,
        whole=not others,
    )


def _in_order(contest: Contest) -> list[Entry]:
    return [standing.entry for standing in ranked(contest.entries)]


def _interest(contest: Contest) -> tuple[int, bool, int, int, float]:
    """Most where many policies meet, a guarantee costs welfare, and their losses differ."""
    cell, entries = contest.entries[0].cell, contest.entries
    if cell.is_sum:
        binds = price_of_fairness(cell.instance, cell.optimum) > 1e-7 * abs(cell.optimum.welfare)
    else:
        binds = bool(binding_agents(cell.instance, cell.optimum).size)
    policies = len({(entry.cell.policy, entry.cell.restart) for entry in entries})
    return policies, binds, contest.horizon, len(entries), np.ptp([e.mean(LOSS) for e in entries])


def _opening(grid: Grid, contest: Contest) -> tuple[list[Entry], str]:
    """The cells to chart, and a title: every policy on one problem, each by its best variants."""
    if len(contest.entries) == 1:  # nothing meets a rival
        chosen, where = spread(grid.entries, _LINES), ""
    else:
        order = _in_order(contest)
        families = group(order, lambda entry: entry.variant.policy).values()
        turns = [entry for turn in zip_longest(*families) for entry in turn if entry]
        kept = turns[: min(max(_LINES, len(families)), _MOST_POLICIES)]
        chosen = [entry for entry in order if entry in kept]
        where = f"{shorten(contest.setting, 60)}, T = {contest.horizon:,}: "
        where += "the best " * (len(chosen) < len(order))
    title = f"{where}{len(chosen)} of {len(grid.entries):,} cells"
    return chosen, title * (len(chosen) < len(grid.entries))


def _marked(grid: Grid, charted: list[Entry], others: list[Entry]) -> list[Shown]:
    """The charted cells keep the report's colours, and as much of their names as they can."""
    prefixes = _prefixes(grid, charted + others) | _prefixes(grid, charted)
    visible = {
        e: (p + AFTER_PREFIX * bool(p) + e.cell.name)[:_VISIBLE] for e, p in prefixes.items()
    }
    alike, times = Counter(visible.values()), Counter(entry.variant for entry in charted)
    marked = []
    for entry in charted + others:
        cell, colour, prefix = entry.cell, grid.looks[entry.variant].color, prefixes[entry]
        if entry not in charted:
            if alike[visible[entry]] > 1 or len(prefix) > _VISIBLE // 2:
                prefix = f"#{cell.index}"
            colour = shade(colour, _SHADES[times[entry.variant] % len(_SHADES) - 1])
            times[entry.variant] += 1
        marked.append(Shown(labelled(cell.name, cell.released), colour, prefix))
    return marked


def _prefixes(grid: Grid, entries: list[Entry]) -> dict[Entry, str]:
    """Names that begin alike get, at their front, the values in which they differ."""
    prefixes = {}
    for alike in group(entries, lambda entry: entry.cell.name[:_VISIBLE]).values():
        keys = [key for key in grid.keys if len({repr(e.cell.swept.get(key)) for e in alike}) > 1]
        for entry in alike:
            swept = entry.cell.swept
            prefixes[entry] = " ".join(_brief(swept[key]) for key in keys if key in swept)
    return prefixes


def _brief(value: object) -> str:
    return f"{value:.5g}" if isinstance(value, float) else shorten(setting_text(value), _VISIBLE)


def _description(grid: Grid, reasons: str, where: str) -> str:
    table = make_table(grid, "standings")
    hidden = ["horizon", "worst_off_percent"] + ["instance"] * (len(grid.leagues()) == 1)
    table = table.only(lambda column: column.key not in hidden).marked()
    # A name that cannot wrap would push the whole description off the screen.
    rows = [[re.sub(r"\S{22}(?=\S)", "\\g<0>\u200b", name), *rest] for name, *rest in table.rows]
    for count in range(_ROWS, -1, -1):
        notes = " ".join([f"{where}.", *table.notes, DERIVED_NOTE])
        notes += left_out(count, len(table.rows), "rows")
        text = replace(table, rows=rows, notes=[notes]).markdown(count)
        text = text.replace(" | ", "&emsp; | ")  # MLflow leaves no room between columns
        text = f"{as_markdown(reasons)}\n\n{text}"
        if len(text) <= _ROOM:
            break
    return text
