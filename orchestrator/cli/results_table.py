"""The table that ends a sweep in the terminal."""

import numpy as np

from orchestrator.cli import terminal
from orchestrator.plan.names import labelled
from orchestrator.report.grid import Grid
from orchestrator.report.order import ranked
from orchestrator.report.tables.ranking import cut_short_note
from orchestrator.report.text import counted, percent
from orchestrator.report.verdict import verdict
from orchestrator.results.statistics import estimate, unseen_chance
from orchestrator.results.summaries import CellResult, SweepResult

_ROWS = 60


def show_means(sweep: SweepResult) -> None:
    grid = Grid(sweep)
    for sentences in filter(None, verdict(grid)):
        terminal.say(sentences)
    terminal.say()
    # Each problem's rivals in order, from the longest horizon.
    contests = sorted(grid.contests, key=lambda contest: -contest.horizon)
    ranks = {s.entry.cell: s.rank for contest in contests for s in ranked(contest.entries)}
    cells = [*ranks, *(cell for cell in sweep.cells if not cell.summary)]
    header = ["Cell", *map(grid.heading, grid.metrics), "Rank", "Seeds"]
    terminal.show_table(header, [_row(c, grid.metrics, ranks.get(c)) for c in cells[:_ROWS]])
    if len(sweep.cells) > _ROWS:
        terminal.say(f"... and {len(sweep.cells) - _ROWS:,} more cells in summary.csv")
    terminal.say("Mean over seeds at the horizon, ± its 95% interval. Ranks are within a problem.")
    if fewest := min((len(cell.seeds) for cell in sweep.cells if cell.summary), default=0):
        terminal.say(
            f"{counted(fewest, 'seed')} can miss an outcome that {percent(unseen_chance(fewest))} "
            "of runs have." + " stop.precision=0.05 adds seeds as needed." * (not sweep.stop.active)
        )
    if note := cut_short_note(sweep.cells):
        terminal.note(note, "yellow")


def _row(cell: CellResult, metrics: tuple[str, ...], rank: int | None) -> list[str]:
    name = labelled(cell.name, cell.released)
    if cell.summary is None:
        return [name, "failed"]
    means = (
        _mean(cell.finals(m), cell.least(m)) if m in cell.summary.finals else "" for m in metrics
    )
    return [name, *means, str(rank or ""), f"{len(cell.seeds):,}"]


def _mean(values: np.ndarray, least: float) -> str:
    """To the second digit of the interval. Seeds that agree but for rounding have none."""
    mean, _, high = estimate(values)
    reach = high - mean if high - mean > 1e-9 * abs(mean) else 0
    size = reach or abs(mean) / 100
    if not 0 < size < np.inf:
        return f"{mean:z.0f}"
    digits = int(max(1 - np.floor(np.log10(size)), 0))
    form, reach_form = (".3g", ".2g") if digits > 6 else (f"z,.{digits}f",) * 2
    if least == 0 and reach > mean:
        return f"{mean:{form}} (0 to {high:{form}})"
    return f"{mean:{form}}" + f" ± {reach:{reach_form}}" * bool(reach)
