"""A sweep's results in Python: its frames, and each figure and table of its report."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import pandas as pd

from bandits.base.errors import InputError
from orchestrator.report import frames
from orchestrator.report.choice import Cells, checked_labels, finished_cells, listed, meant_cells
from orchestrator.report.grid import Grid
from orchestrator.report.records import seed_records, summary_records
from orchestrator.report.replay import replay_seed
from orchestrator.report.tables import TABLES, make_table, make_tables
from orchestrator.results.summaries import SweepResult
from orchestrator.store import Store

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from orchestrator.report.figures.sheet import Plot

Labels = Mapping[str, str] | None
_ROWS = 60  # of the ranking, on display


class _Frames(NamedTuple):
    summary: pd.DataFrame  # as summary.csv
    seeds: pd.DataFrame  # as seeds.csv
    curves: pd.DataFrame  # cell, round, and each metric's mean with `_low` and `_high`


class Results(_Frames):
    """Three frames that join on `cell`, and unpack as `summary, seeds, curves`.

    Where a method takes `cells`, give cell numbers, names of cells or policies, rows or a mask of
    `summary`, or a dict such as `{"horizon": 1e5, "policy": ["ucb1", "uniform"]}`. `labels` maps
    the names of policies, variants, instances, metrics and swept keys to your own.
    """

    folder: Path  # the sweep's output folder
    _sweep: SweepResult

    def __new__(cls, sweep: SweepResult, folder: str | Path) -> "Results":
        summary, seeds = map(frames.frame_of, (summary_records(sweep), seed_records(sweep)))
        self = tuple.__new__(cls, (summary, seeds, frames.mean_curves(sweep)))
        self._sweep, self.folder = sweep, Path(folder)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple.__new__, (type(self), tuple(self)), vars(self)

    @property
    def figures(self) -> list[str]:
        """The names that `figure` takes."""
        return list(_plots(Grid(self._sweep)))

    @property
    def tables(self) -> list[str]:
        """The names of the tables that have rows."""
        return [table.name for table in make_tables(Grid(self._sweep)) if table.rows]

    def figure(self, name: str = "regret", cells: Cells = None, labels: Labels = None) -> "Figure":
        """A new Matplotlib figure, which is yours to restyle and save. pyplot does not hold it."""
        from orchestrator.report.figures.style import drawing

        plots = _plots(self._grid(cells, labels))
        if name not in plots:
            whose = "This sweep has" if cells is None else "These cells have"
            raise InputError(f"{whose} no figure {name!r}. Ask for one of: {listed(plots)}.")
        with drawing(for_caller=True):
            figure = plots[name].draw().figure
            figure.draw_without_rendering()  # ticks take their style when they are first drawn
        return figure

    @overload
    def table(self, name: str = ..., cells: Cells = ..., labels: Labels = ...) -> pd.DataFrame: ...
    @overload
    def table(
        self,
        name: str = ...,
        cells: Cells = ...,
        labels: Labels = ...,
        *,
        form: Literal["markdown", "latex"],
    ) -> str: ...
    def table(
        self,
        name: str = "ranking",
        cells: Cells = None,
        labels: Labels = None,
        *,
        form: str = "frame",
    ) -> pd.DataFrame | str:
        """A frame at full precision, with the table's notes in `attrs`; or Markdown, or LaTeX."""
        if form not in ("frame", "markdown", "latex"):
            raise InputError(f"form is {form!r}. Give frame, markdown or latex.")
        grid = self._grid(cells, labels)
        if name not in TABLES or not (table := make_table(grid, name)).rows:
            whose = "This sweep has" if cells is None else "These cells have"
            names = listed(table.name for table in make_tables(grid) if table.rows)
            raise InputError(f"{whose} no table {name!r}. Ask for one of: {names}.")
        if form != "frame":
            shown = table.for_readers()
            return shown.markdown() if form == "markdown" else shown.latex()
        frame = frames.frame_of(table.records())
        frame.attrs["notes"] = table.notes
        return frame

    def seed_curves(self, cells: Cells = None, *, store: str | Path | None = None) -> pd.DataFrame:
        """A row for each seed at each checkpoint, read from the store that the sweep used."""
        chosen = finished_cells(self._sweep, cells)
        if not all(cell.key for cell in chosen):
            raise InputError(
                f"{self.folder} was written by a release that did not note where its seeds are "
                "stored. Run the sweep's command again: it takes them from the store."
            )
        found = Store(Path(store or self._sweep.store).expanduser())
        return frames.seed_curves(self._sweep, chosen, found)

    def replay(self, cell: Cells, seed: int) -> pd.DataFrame:
        """Runs one seed again: a row a round, with its distribution, arm and rewards."""
        first, *others = chosen = meant_cells(self._sweep, cell)
        if others:
            numbers = listed(each.index for each in chosen)
            raise InputError(f"A replay is of one cell. Give one of these numbers: {numbers}.")
        return replay_seed(first, seed)

    def __repr__(self) -> str:
        return make_table(Grid(self._sweep), "ranking").text(_ROWS)

    def _repr_html_(self) -> str:
        return make_table(Grid(self._sweep), "ranking").html(_ROWS)

    def _grid(self, cells: Cells, labels: Labels) -> Grid:
        chosen = {cell.index for cell in finished_cells(self._sweep, cells)}
        labels = checked_labels(self._sweep, labels)
        return Grid(self._sweep, None if cells is None else chosen, labels)


def _plots(grid: Grid) -> dict[str, "Plot"]:
    from orchestrator.report.figures.catalogue import plots_of

    return {plot.name: plot for plots in plots_of(grid).values() for plot in plots}
