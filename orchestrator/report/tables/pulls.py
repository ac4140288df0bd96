"""The arms that were really pulled, beside the distributions that were scored."""

import numpy as np

from orchestrator.report.grid import Grid
from orchestrator.report.selection import LINES, shown_contests, spread
from orchestrator.report.tables.columns import HORIZON, INSTANCE, POLICY
from orchestrator.report.tables.table import Column, Table
from orchestrator.report.text import left_out, percent, shorten

_NAMED = 4


def pulls(grid: Grid) -> Table:
    rows = []
    for contest in shown_contests(grid):
        for entry in spread(contest.entries, LINES):
            counts, instance = entry.summary.pulls, entry.cell.instance
            if counts is None or not (known := ~np.isnan(counts[:, 0])).any():
                continue
            pulled, scored = counts[known] / contest.horizon, entry.summary.final_arm_shares[known]
            means = pulled.mean(axis=0), scored.mean(axis=0)
            leading = sorted(np.argsort(-np.maximum(*means), kind="stable")[:_NAMED])
            shares = "; ".join(
                f"{shorten(instance.arm_name(j), 30)}: {percent(means[0][j])} "
                f"({percent(means[1][j])})"
                for j in leading
            )
            gap = float(np.abs(pulled - scored).max())
            rows.append([contest.setting, contest.horizon, entry.variant.label(), shares, gap])
    columns = [
        *(INSTANCE, HORIZON, POLICY),
        Column("leading_arms", "Leading arms: share of the pulls (share scored)", "prose"),
        Column("largest_gap", "Largest gap in any seed", "share"),
    ]
    note = (
        "The two differ by chance. A distribution that is held until the horizon is never drawn "
        "from, and counts at its mean. Seeds from before version 0.2.0 have no counts."
    )
    return Table("pulls", columns, rows, [note + left_out(len(rows), len(grid.entries), "cells")])
