"""The best welfare against the guarantee, and which agents bind on the way."""

from collections import Counter

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from orchestrator.plan.price import PriceCurve
from orchestrator.report.figures.places import flow
from orchestrator.report.figures.sheet import Sheet
from orchestrator.report.figures.style import FAINT, INK
from orchestrator.report.text import shorten

_NAMED = 12  # if more agents bind, they are counted
_LINE = "#0072b2"


def price_figure(curve: PriceCurve, welfare: str) -> Figure:
    """Call it under `style.drawing`."""
    levels = [point.level for point in curve.points]
    marks = [
        (curve.own, "dashed", INK, f"asked for: {curve.own:.4g}"),
        (levels[-1], "dotted", FAINT, f"the largest that can be met: {curve.largest:g}"),
    ]
    keys = [(Line2D([], [], ls=style, color=ink, lw=1), text) for _, style, ink, text in marks]
    sheet = Sheet(flow(2, 1), keys, (), size=(5.2, 2.2), left=1.35)
    top, bottom = sheet.panels
    sheet.title(top, f"{shorten(curve.instance.name, 40)}, welfare={shorten(welfare, 30)}")
    top.plot(levels, [point.welfare for point in curve.points], "o-", color=_LINE, markersize=3)
    top.set_ylabel("Best fair welfare a round")
    sheet.title(bottom, "Binding agents, who get just what they are owed")
    _binding(bottom, curve)
    for axes in sheet.panels:
        for level, style, ink, _ in marks:
            axes.axvline(level, linestyle=style, color=ink, linewidth=1)
        axes.set(xlabel=curve.key.capitalize(), xlim=top.get_xlim())
    return sheet.finish("").figure


def _binding(axes: Axes, curve: PriceCurve) -> None:
    times = Counter(agent for point in curve.points for agent in point.binding.tolist())
    if not 0 < len(times) <= _NAMED:
        counts = [len(point.binding) for point in curve.points]
        axes.plot([point.level for point in curve.points], counts, "o", color=_LINE, markersize=3)
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        axes.set_ylabel(f"How many, of {curve.instance.agents:,}")
        return
    agents = sorted(times)
    for row, agent in enumerate(agents):
        levels = [point.level for point in curve.points if agent in point.binding]
        axes.plot(levels, [row] * len(levels), "s", color=_LINE)
    axes.set_yticks(range(len(agents)), [shorten(curve.instance.agent_name(i), 18) for i in agents])
    axes.set_ylim(len(agents) - 0.5, -0.5)
