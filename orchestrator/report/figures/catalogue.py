"""Every figure that a sweep can have, by the section of the page that shows it."""

from collections.abc import Callable, Iterator
from functools import partial

from orchestrator.report.figures.agents import agent_margins
from orchestrator.report.figures.arms import arm_shares, plans
from orchestrator.report.figures.curves import regret_curves, reported_curves
from orchestrator.report.figures.frontier import worst_cases
from orchestrator.report.figures.instances import across_instances
from orchestrator.report.figures.metrics import file_words
from orchestrator.report.figures.plane import planes
from orchestrator.report.figures.promises import promise_curves
from orchestrator.report.figures.sheet import DRAFT, Drawn, Plot
from orchestrator.report.figures.swept import against_numbers
from orchestrator.report.grid import Grid
from orchestrator.report.leagues import MOST_LEAGUES
from orchestrator.report.text import left_out

Plots = Callable[[Grid], Iterator[Plot]]


def _in_each_league(plots: Plots, grid: Grid) -> Iterator[Plot]:
    """For figures that take a median or a worst case over the instances."""
    if len(leagues := grid.leagues()) == 1:
        yield from plots(grid)
        return
    note = left_out(MOST_LEAGUES, len(leagues), "welfares or responses")
    for league, word in file_words([*leagues][:MOST_LEAGUES]).items():
        for plot in plots(leagues[league]):
            yield plot._replace(
                name=f"{plot.name}_{word}", draw=partial(_named, plot, league, note)
            )


def _named(plot: Plot, league: str, note: str) -> Drawn:
    figure, caption = plot.draw()
    if draft := DRAFT.get():
        draft.notes.insert(0, league)
    else:
        figure.text(0.995, 0.005, league, ha="right", va="bottom")
    return Drawn(figure, f"With {league}: {caption}{note}")


KINDS: dict[str, Plots] = {
    "regret": regret_curves,
    "trade_off": planes,
    "instances": partial(_in_each_league, across_instances),
    "swept": against_numbers,
    "worst_case": partial(_in_each_league, worst_cases),
    "arm_shares": arm_shares,
    "plans": plans,
    "agents": agent_margins,
    "promises": promise_curves,
    "reported": reported_curves,
}


def plots_of(grid: Grid) -> dict[str, list[Plot]]:
    return {kind: list(plots(grid)) if grid.entries else [] for kind, plots in KINDS.items()}
