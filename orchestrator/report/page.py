"""The report: one self-contained page, and its figures as files."""

import base64
import gc
import hashlib
from collections.abc import Iterator
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2
from matplotlib.backends.backend_agg import FigureCanvasAgg

from bandits.solvers.optimum import nothing_to_learn
from orchestrator.report.figures.catalogue import plots_of
from orchestrator.report.figures.sheet import Plot, pdf_of, png_of
from orchestrator.report.figures.style import drawing
from orchestrator.report.grid import Grid
from orchestrator.report.leagues import shared_terms
from orchestrator.report.page_tables import PageTable, page_table
from orchestrator.report.tables import tables_of
from orchestrator.report.tables.ranking import cut_short_note, ignored_note
from orchestrator.report.text import RELEASED, counted, plain, setting_text, shorten
from orchestrator.report.verdict import verdict
from orchestrator.results.summaries import REALISED, SweepResult, notes_on_code

FAILURES = 50
_NOTES = 3
# Each section's title, and its parts: a kind of figure, or a table with its title.
_SECTIONS: dict[str, list[str | tuple[str, str]]] = {
    "Standings": [("standings", "The order over the whole sweep")],
    "What can be promised": ["promises", ("promises", "What the worst-off agent gets")],
    "Regret over time": ["regret"],
    "Ranking": [("ranking", "Every cell, among its rivals")],
    "Leaderboard": [("leaderboard", "Regrets, ratios and times at each horizon")],
    "Across instances": ["instances", ("by_instance", "Total regret on each instance")],
    "Is A better than B?": [("comparisons", "Paired differences")],
    "Spread over seeds": [("spread", "Typical and worst seeds")],
    "Welfare against fairness": ["trade_off"],
    "What was swept": ["swept", ("exponents", "Growth with the horizon")],
    "The worst case": ["worst_case", ("worst_case", "Growth of the worst regrets")],
    "Phases and contexts": ["plans", ("phases", "Each phase on its own")],
    "What was played": ["arm_shares", ("pulls", "Arms pulled, beside the shares scored")],
    "Who was short-changed": ["agents", ("agents", "Agents who ended short")],
    "What the policies report": ["reported", ("reported", "Reported numbers at the horizon")],
    "The paper's bounds": [("bounds", "Regrets beside the theorems")],
}


class Picture(NamedTuple):
    name: str
    caption: str
    png: bytes
    pdf: bytes
    inches: float  # its width


class Section(NamedTuple):
    title: str
    parts: list[PageTable | Picture]
    open: bool  # or else folded


def report_files(sweep: SweepResult) -> dict[str, bytes]:
    """Relative paths and contents: report.html, and each figure as PNG and as PDF."""
    grid = Grid(sweep)
    sections = _sections(sweep, grid) if grid.entries else []
    found = {"report.html": _page(sweep, grid, sections).encode()}
    for picture in (
        picture for s in sections for picture in s.parts if isinstance(picture, Picture)
    ):
        found[f"figures/{picture.name}.png"] = picture.png
        found[f"figures/{picture.name}.pdf"] = picture.pdf
    return found


def _sections(sweep: SweepResult, grid: Grid) -> list[Section]:
    """The answer is open, with its curves if there is one problem. The detail is folded."""
    tables, plots = {table.name: table for table in tables_of(sweep)}, plots_of(grid)
    sections: list[Section] = []
    for title, contents in _SECTIONS.items():
        parts: list[PageTable | Picture] = []
        for content in contents:
            if isinstance(content, str):
                with drawing():
                    parts += [_picture(plot) for plot in plots[content] if plot.on_page]
            elif tables[content[0]].rows:
                parts.append(page_table(tables[content[0]], content[1]))
        if parts:
            sections.append(Section(title, parts, len(sections) <= (len(grid.contests) == 1)))
    return sections


def _picture(plot: Plot) -> Picture:
    gc.collect(1)  # the last figure refers to itself, and holds megabytes
    figure, caption = plot.draw()
    png = png_of(FigureCanvasAgg(figure))
    return Picture(plot.name, caption, png, pdf_of(figure), figure.get_figwidth())


def _alerts(sweep: SweepResult) -> list[str]:
    """What must be known before any number is read."""
    problems = {c.instance.digest: (c.instance, c.optimum) for c in sweep.cells if c.is_sum}
    notes = [note for problem in problems.values() if (note := nothing_to_learn(*problem))]
    notes += dict.fromkeys(filter(None, (cell.nothing_to_learn for cell in sweep.cells)))
    if more := notes[_NOTES:]:
        notes[_NOTES:] = [f"There is nothing to learn on {counted(len(more), 'more instance')}."]
    released = RELEASED * any(cell.released for cell in sweep.cells)
    return list(
        filter(None, [released, *notes_on_code(sweep.cells), cut_short_note(sweep.cells), *notes])
    )


def _page(sweep: SweepResult, grid: Grid, sections: list[Section]) -> str:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(
        plain=plain, shorten=shorten, base64=lambda data: base64.b64encode(data).decode()
    )
    environment.tests["table"] = lambda part: isinstance(part, PageTable)
    template, style, script = (
        files("orchestrator.report").joinpath(f"page.{kind}").read_text(encoding="utf-8")
        for kind in ("html", "css", "js")
    )
    return environment.from_string(template).render(
        sweep=sweep,
        facts=list(_facts(sweep, grid)),
        alerts=[*_alerts(sweep), *filter(None, [" ".join(ignored_note(grid))])],
        summed=all(cell.is_sum for cell in sweep.cells),
        phases=any(cell.instance.phases > 1 for cell in sweep.cells),
        contexts=any(cell.instance.contexts > 1 for cell in sweep.cells),
        realised=REALISED in grid.metrics and grid.is_ours(REALISED),
        floors=any(cell.instance.floor is not None for cell in sweep.cells),
        failed=[cell for cell in sweep.cells if not cell.summary],
        sections=sections,
        colours={v.label(): look.color for v, look in grid.looks.items()},
        shared=_shared_params(sweep),
        verdict=verdict(grid),
        style=style,
        script=script,
        script_hash=hashlib.sha256(script.encode()).digest(),
        FAILURES=FAILURES,
    )


def _facts(sweep: SweepResult, grid: Grid) -> Iterator[str]:
    def span(values: set[int]) -> str:
        return " to ".join(f"{value:,}" for value in sorted({min(values), max(values)}))

    yield counted(len(sweep.cells), "cell")
    if grid.entries:
        instances = [entry.cell.instance for entry in grid.entries]
        for noun, counts in (
            ("seed", {len(entry.seeds) for entry in grid.entries}),
            ("agent", {instance.agents for instance in instances}),
            ("arm", {instance.arms for instance in instances}),
        ):
            yield f"{span(counts)} {noun}{'s' * (counts != {1})}"
        for noun in "phases", "contexts":
            if (counts := {getattr(instance, noun) for instance in instances}) != {1}:
                yield f"{span(counts)} {noun}"
        yield f"T = {span(set(grid.horizons))}"
        key, value = terms = instances[0].terms
        if isinstance(value, float) and all(instance.terms == terms for instance in instances):
            yield f"{key} {value:.4g}"
    if shared := shared_terms(sweep.cells):
        yield shared
    if sweep.swept_keys:
        yield f"swept: {', '.join(sweep.swept_keys)}"


def _shared_params(sweep: SweepResult) -> dict[str, str]:
    """The parameters that have one value in all the cells that have them."""
    values: dict[str, list[Any]] = {}
    for cell in sweep.cells:
        for key, value in cell.params.items():
            values.setdefault(key, []).append(value)
    return {
        key: setting_text(own[0])
        for key, own in sorted(values.items())
        if own.count(own[0]) == len(own)
    }
