"""The report: one self-contained page, and its figures as files."""

import base64
import hashlib
from collections.abc import Iterator
from importlib.resources import files
from itertools import groupby
from typing import Any, NamedTuple

import jinja2
from matplotlib.backends.backend_agg import FigureCanvasAgg

from bandits.solvers.optimum import nothing_to_learn
from orchestrator.report.figures.catalogue import plots_of
from orchestrator.report.figures.sheet import Plot, pdf_of, png_of
from orchestrator.report.figures.style import drawing
from orchestrator.report.grid import Grid
from orchestrator.report.tables import make_tables
from orchestrator.report.tables.ranking import cut_short_note
from orchestrator.report.tables.table import Table
from orchestrator.report.text import RELEASED, counted, plain, setting_text, shorten
from orchestrator.results.summaries import SweepResult

ROWS = 240  # of a table on the page; its files have them all
FAILURES = 50
_NOTES = 3
# MLflow shows the page in a sandboxed frame, where a link to a section goes nowhere by itself.
_SCRIPT = """for (const link of document.querySelectorAll("nav a"))
  link.onclick = () => (document.querySelector(link.hash).scrollIntoView(), top === self);"""


class Picture(NamedTuple):
    name: str
    caption: str
    png: bytes
    pdf: bytes
    inches: float  # its width


class Section(NamedTuple):
    title: str
    parts: list[Table | Picture]


def report_files(sweep: SweepResult) -> dict[str, bytes]:
    """Relative paths and contents: report.html, and each figure as PNG and as PDF."""
    grid = Grid(sweep)
    sections = _sections(grid) if grid.entries else []
    found = {"report.html": _page(sweep, grid, sections).encode()}
    for picture in (
        picture for s in sections for picture in s.parts if isinstance(picture, Picture)
    ):
        found[f"figures/{picture.name}.png"] = picture.png
        found[f"figures/{picture.name}.pdf"] = picture.pdf
    return found


def _sections(grid: Grid) -> list[Section]:
    tables = {table.name: [table.for_page()] * bool(table.rows) for table in make_tables(grid)}
    with drawing():
        drawn = {
            kind: [_picture(plot) for plot in plots if plot.on_page]
            for kind, plots in plots_of(grid).items()
        }
    overall = Section(
        "Leaderboard" if tables["leaderboard"] else "Across instances",
        [*tables["leaderboard"], *drawn["instances"], *tables["by_instance"]],
    )
    sections = [
        Section("Ranking", [*tables["ranking"]]),
        Section("Regret over time", [*drawn["regret"]]),
        Section("Spread over seeds", [*tables["spread"]]),
        Section("Welfare against fairness", [*drawn["trade_off"]]),
        Section("What was swept", [*drawn["swept"], *tables["exponents"]]),
        Section("The worst case", [*drawn["worst_case"], *tables["worst_case"]]),
        Section("Is A better than B?", [*tables["comparisons"]]),
        Section("What was played", [*drawn["arm_shares"]]),
        Section("Who was short-changed", [*drawn["agents"], *tables["agents"]]),
        Section("What the policies report", [*drawn["reported"], *tables["reported"]]),
        Section("The paper's bounds", [*tables["bounds"]]),
    ]
    # On one instance the leaderboard adds only ratios and times to the ranking.
    sections.insert(0 if grid.sums else 4, overall)
    return [section for section in sections if section.parts]


def _picture(plot: Plot) -> Picture:
    figure, caption = plot.draw()
    png = png_of(FigureCanvasAgg(figure))
    return Picture(plot.name, caption, png, pdf_of(figure), figure.get_figwidth())


def _alerts(sweep: SweepResult) -> list[str]:
    """What must be known before any number is read."""
    problems = {cell.instance.digest: (cell.instance, cell.optimum) for cell in sweep.cells}
    notes = [note for problem in problems.values() if (note := nothing_to_learn(*problem))]
    if more := notes[_NOTES:]:
        notes[_NOTES:] = [f"There is nothing to learn on {counted(len(more), 'more instance')}."]
    released = RELEASED * any(cell.released for cell in sweep.cells)
    return list(filter(None, [released, cut_short_note(sweep.cells), *notes]))


def _page(sweep: SweepResult, grid: Grid, sections: list[Section]) -> str:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(
        plain=plain, shorten=shorten, base64=lambda data: base64.b64encode(data).decode()
    )
    environment.tests["table"] = lambda part: isinstance(part, Table)
    template = files("orchestrator.report").joinpath("page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        sweep=sweep,
        facts=list(_facts(sweep, grid)),
        alerts=_alerts(sweep),
        floors=any(cell.instance.floor is not None for cell in sweep.cells),
        failed=[cell for cell in sweep.cells if not cell.summary],
        sections=sections,
        colours={v.label(): look.color for v, look in grid.looks.items()},
        shared=_shared_params(sweep),
        arrange=_arrange,
        script=_SCRIPT,
        script_hash=hashlib.sha256(_SCRIPT.encode()).digest(),
        ROWS=ROWS,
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
        yield f"T = {span(set(grid.horizons))}"
        key, value = terms = instances[0].terms
        if isinstance(value, float) and all(instance.terms == terms for instance in instances):
            yield f"{key} {value:.4g}"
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


def _arrange(table: Table) -> tuple[int, list[tuple[str, list[list[str]]]]]:
    """Turns the leading instance and horizon columns into headings of groups of rows."""
    lead = sum(column.key in ("instance", "horizon") for column in table.columns)
    groups = groupby(table.shown(ROWS), lambda row: ", T = ".join(row[:lead]))
    return lead, [(heading, [row[lead:] for row in rows]) for heading, rows in groups]
