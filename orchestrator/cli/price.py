"""The price of fairness as `solve` shows it: a table, and a figure with its numbers."""

from collections.abc import Sequence
from pathlib import Path

from bandits.base.files import write_whole
from bandits.model.instance import Instance
from orchestrator.cli import terminal
from orchestrator.plan.price import PriceCurve
from orchestrator.report.text import shorten


def named_agents(instance: Instance, agents: Sequence[int], most: int) -> str:
    names = ", ".join(shorten(instance.agent_name(agent), 40) for agent in agents[:most]) or "none"
    return names + f" and {len(agents) - most:,} more" * (len(agents) > most)


def show_price(curve: PriceCurve) -> None:
    if not (points := curve.points):
        terminal.say(f"\nNo {curve.key} above 0 can be met.")
        return
    terminal.say(f"\nThe best welfare at each {curve.key}, up to the largest that can be met:")
    kept = {0, *range(1, len(points), 4), len(points) - 1}
    terminal.show_table(
        (curve.key.capitalize(), "Welfare", "Binding agents"),
        [
            (
                f"{curve.largest if point is points[-1] else point.level:g}"
                + " (asked for)" * (point.level == curve.own),
                f"{point.welfare:.6f}",
                named_agents(curve.instance, point.binding.tolist(), 3),
            )
            for at, point in enumerate(points)
            if at in kept or point.level == curve.own
        ],
    )


def write_price(curve: PriceCurve, welfare: str, stem: Path) -> None:
    """As .png, .pdf and .csv. The answer has been given, so a folder that refuses is no failure."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from orchestrator.report.figures.price import price_figure
    from orchestrator.report.figures.sheet import pdf_of, png_of
    from orchestrator.report.figures.style import drawing
    from orchestrator.report.tables.table import csv_text

    if not curve.points:
        return
    header = [curve.key.replace(" ", "_"), "welfare", "binding", "binding_agents"]
    rows = [
        [level, best, len(binding), named_agents(curve.instance, binding.tolist(), 100)]
        for level, best, binding in curve.points
    ]
    with drawing():
        figure = price_figure(curve, welfare)
        files = {".png": png_of(FigureCanvasAgg(figure)), ".pdf": pdf_of(figure)}
    try:
        for ending, content in (files | {".csv": csv_text(header, rows).encode()}).items():
            write_whole(stem.with_suffix(ending), content)
    except OSError as error:
        mend = "Name another folder with hydra.run.dir=FOLDER."
        terminal.note(f"No figure was written to {stem.parent}: {error.strerror}. {mend}", "yellow")
    else:
        terminal.note(f"Figure: {stem}.png, with .pdf and .csv beside it")
