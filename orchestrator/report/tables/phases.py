"""Each phase on its own: a good one can hide a bad one in the numbers of a whole run."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from orchestrator.report.grid import Grid
from orchestrator.report.selection import LINES, shown_contests, spread
from orchestrator.report.tables.columns import HORIZON, INSTANCE, POLICY, SEEDS
from orchestrator.report.tables.table import Column, Table
from orchestrator.report.text import FROM_ZERO, left_out, shorten
from orchestrator.results.losses import missed
from orchestrator.results.statistics import estimate
from orchestrator.results.summaries import CellResult

_MOST_PHASES = 24  # of a cell


def by_phase(grid: Grid) -> Table:
    rows = [
        [contest.setting, contest.horizon, entry.variant.label(), *row]
        for contest in shown_contests(grid)
        for entry in spread(contest.entries, LINES)
        if entry.cell.instance.phases > 1
        for row in _rows(entry.cell)
    ]
    columns = [
        *(INSTANCE, HORIZON, POLICY, Column("phase", "Phase", "text", names_row=True)),
        *(Column("first_round", "From round"), Column("last_round", "To round")),
        Column("optimal_welfare", "Welfare of π*"),
        Column("welfare_regret", "Welfare regret", "mean"),
        Column("worst_off_percent", "% missed by the worst off", "mean", within=FROM_ZERO),
        SEEDS,
    ]
    cells = (entry.cell for entry in grid.entries if entry.cell.instance.phases > 1)
    note = (
        "Each phase is measured against its own π* and what is owed in it. The ranking counts what "
        "is missed over a whole run, in which one phase can repay another. Welfare regret is split "
        "by phase only under the summed welfare."
    )
    note += left_out(len(rows), sum(len(np.flatnonzero(cell.lengths)) for cell in cells), "rows")
    return Table("phases", columns, rows, [note])


def _rows(cell: CellResult) -> Iterator[list[Any]]:
    lengths, starts = cell.lengths, cell.instance.first_rounds(cell.horizon)
    for number in spread(np.flatnonzero(lengths).tolist(), _MOST_PHASES):
        rounds, best = int(lengths[number]), cell.optimum.phase(number).welfare
        alone = cell.instance.phase(number), cell.plans[:, [number]], lengths[[number]]
        regret = None
        if cell.is_sum:
            totals = cell.instance.table[number].sum(axis=1) * cell.instance.chances[:, None]
            lost = rounds * (best - (cell.plans[:, number] * totals).sum(axis=(1, 2)))
            regret = estimate(np.where(np.abs(lost) <= cell.rounding_noise(), 0, lost))
        yield [
            *(shorten(cell.instance.phase_name(number), 60), starts[number] + 1),
            *(starts[number] + rounds, best, regret, estimate(100 * missed(*alone))),
            len(cell.seeds),
        ]
