"""A sweep's results in Python: its frames, and each figure and table of its report."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import pandas as pd

from bandits.base.errors import InputError
from orchestrator.report import frames
from orchestrator.report.choice import (
    Cells,
    checked_labels,
    finished_cells,
    listed,
    meant_cells,
    ways_to_choose,
    with_columns,
)
from orchestrator.report.grid import Grid
from orchestrator.report.records import seed_records, summary_records
from orchestrator.report.replay import replay_seed
from orchestrator.report.sizes import Size, inches_of
from orchestrator.report.tables import TABLES, make_table, make_tables
from orchestrator.report.tables.latex import latex_of
from orchestrator.results.summaries import SweepResult
from orchestrator.store import Store

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from orchestrator.report.figures.sheet import Plot

Labels = Mapping[str, str] | None
Columns = str | Iterable[str] | None
_ROWS = 60  # of the ranking, on display


class _Frames(NamedTuple):
    summary: pd.DataFrame  # as summary.csv
    seeds: pd.DataFrame  # as seeds.csv
    curves: pd.DataFrame  # cell, round, and each metric's mean with `_low` and `_high`


class Results(_Frames):
    """A sweep's numbers, figures and tables, as `sweep` and `load_results` return them.

    It unpacks as `summary, seeds, curves`, three DataFrames that join on the column `cell`. It is
    displayed as its ranking, and its attribute `folder` is the sweep's output folder.

    The frames always have the metrics `welfare_regret`, `fairness_regret` and `shortfall`. Other
    metrics, and the numbers that a policy reports, get the same columns if a cell has them. A swept
    key with the name of a result is written as in `swept.nash_regret`, and a metric with the name
    of another column as in `measured.seed`. A failed cell has blank values in `summary`, and no
    rows in the other frames.

    Where a method takes `cells`, give cell numbers, names of cells or policies, rows or a mask of
    `summary`, or a dict of config keys, such as `{"horizon": 1e5, "policy.alpha": [0.5, 0.7]}`. A
    dict keeps the cells that have no such key.

    Where a method takes `labels`, give a dict from names to your own. You can rename policies,
    variants such as "explore_first alpha=0.5", instances as the panels name them, metrics and swept
    keys. A frame's columns keep their names.

    Attributes:
        summary: A row for each cell, as in `summary.csv`. The columns are `cell` (its place in the
            grid, from 0), `policy`, `instance`, each swept key, `status`, and each metric's final
            mean with its standard error (`_se`). Then come the ends of the 95% intervals (`_low`
            and `_high`), `seeds`, and `stopped` under a stopping rule. If a cell ran with
            `protocol=released`, the column `released` comes before the intervals.
        seeds: A row for each seed, as in `seeds.csv`, with `cell`, `seed` and the final values.
            Equal results give an identical file.
        curves: A row for each cell and checkpoint, with `cell`, `round`, and each metric's mean
            with `_low` and `_high`.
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

    def figure(
        self,
        name: str = "regret",
        cells: Cells = None,
        labels: Labels = None,
        *,
        size: Size | None = None,
        ax: "Axes | Iterable[Any] | None" = None,
    ) -> "Figure":
        """Draws one of the report's figures.

        It is drawn in the report's style, and your Matplotlib settings stay as they were. They
        apply to what you add and, unless you give a `size`, to `savefig`. Each curve has its
        policy's label, so you can make your own legend. Labels are plain text: for mathematics,
        call `set_parse_math(True)` on the text object.

        Args:
            name: One of `figures`.
            cells: The cells to draw. The default is all of them.
            labels: Your own names for policies, variants, instances, metrics and swept keys.
            size: The size in a paper: "one_column" (3.3 inches wide), "two_columns" (6.75), a
                width, or (width, height) in inches. Panels are rearranged and names wrapped so
                that no text overlaps or is below 7 points. Without a height, the figure takes
                what it needs, up to 9 inches. Its `savefig` keeps the size and embeds TrueType
                fonts. The default is the report's own size.
            ax: Your own axes, one for each panel, in reading order. They keep their place and
                style, and the first gets the legend. Zoomed panels come last, and may be left
                without axes.

        Returns:
            A new figure, which is yours to restyle and save and which pyplot does not hold; or,
            with `ax`, the figure that holds those axes.

        Raises:
            InputError: If these cells have no such figure, a cell or a label is unknown, the
                figure cannot fit `size`, `ax` is not one for each panel, or both are given.
        """
        from orchestrator.report.figures.sheet import NoRoom
        from orchestrator.report.figures.style import drawing
        from orchestrator.report.figures.targets import draw_at_size, draw_into

        if size is not None and ax is not None:
            raise InputError("Give size or ax, not both: your own axes keep their size.")
        plots = _plots(self._grid(cells, labels))
        if name not in plots:
            whose = "This sweep has" if cells is None else "These cells have"
            raise InputError(f"{whose} no figure {name!r}. Ask for one of: {listed(plots)}.")
        try:
            if ax is not None:
                return draw_into(plots[name], ax)
            if size is not None:
                return draw_at_size(plots[name], inches_of(size))
        except NoRoom as error:
            advice = [f"The figure {name!r} {error}"]
            if ways := ways_to_choose(self._sweep, cells):
                advice.append(
                    f"Or choose fewer cells, with cells={{key: [values]}}: these have {ways}."
                )
            if len(alone := plots[name].parts) > 1:
                advice.append(f"Or draw one metric at a time: {listed(alone)}.")
            raise InputError(" ".join(advice)) from None
        with drawing(for_caller=True):
            figure = plots[name].draw().figure
            figure.draw_without_rendering()  # ticks take their style when they are first drawn
        return figure

    @overload
    def table(
        self, name: str = ..., cells: Cells = ..., labels: Labels = ..., *, columns: Columns = ...
    ) -> pd.DataFrame: ...
    @overload
    def table(
        self,
        name: str = ...,
        cells: Cells = ...,
        labels: Labels = ...,
        *,
        form: Literal["markdown", "latex"],
        columns: Columns = ...,
        size: Size | None = ...,
    ) -> str: ...
    def table(
        self,
        name: str = "ranking",
        cells: Cells = None,
        labels: Labels = None,
        *,
        form: str = "frame",
        columns: Columns = None,
        size: Size | None = None,
    ) -> pd.DataFrame | str:
        """Makes one of the report's tables.

        Args:
            name: One of `tables`.
            cells: The cells to show. The default is all of them.
            labels: Your own names for policies, variants, instances, metrics and swept keys.
            form: "frame", "markdown" or "latex".
            columns: The columns to keep, by their names in the frame. A mean comes with its
                interval, and the columns that name the rows always stay.
            size: For LaTeX, the room in a paper: "one_column" (3.3 inches wide, the default),
                "two_columns" (6.75), a width, or (width, height) in inches. A table that needs
                more is split into several, and is never shrunk.

        Returns:
            A frame at full precision, with the table's notes in `attrs["notes"]`; or the text.
            LaTeX needs the booktabs package, and has each mean rounded to its interval.

        Raises:
            InputError: If these cells have no such table, a cell, label, form or column is
                unknown, or `size` is not a size or comes with another form than LaTeX.
        """
        if form not in ("frame", "markdown", "latex"):
            raise InputError(f"form is {form!r}. Give frame, markdown or latex.")
        if size is not None and form != "latex":
            raise InputError('Only LaTeX has a size. Add form="latex", or leave size out.')
        grid = self._grid(cells, labels)
        if name not in TABLES or not (table := make_table(grid, name)).rows:
            whose = "This sweep has" if cells is None else "These cells have"
            names = listed(table.name for table in make_tables(grid) if table.rows)
            raise InputError(f"{whose} no table {name!r}. Ask for one of: {names}.")
        table = with_columns(table if form == "frame" else table.for_readers(), columns)
        if form == "latex":
            return latex_of(table) if size is None else latex_of(table, size)
        if form == "markdown":
            return table.markdown()
        frame = frames.frame_of(table.records())
        frame.attrs["notes"] = table.notes
        return frame

    def seed_curves(self, cells: Cells = None, *, store: str | Path | None = None) -> pd.DataFrame:
        """Reads every seed's curves from the store.

        Args:
            cells: The cells to read. The default is all that finished.
            store: The store's folder, if it has moved since the sweep ran.

        Returns:
            A DataFrame with a row for each seed and checkpoint. Its columns are `cell`, `seed`,
            `round` and the metrics.

        Raises:
            InputError: If a cell is unknown, all the chosen cells failed, or their seeds cannot be
                found in the store.
        """
        chosen = finished_cells(self._sweep, cells)
        if not all(cell.key for cell in chosen):
            raise InputError(
                f"{self.folder} was written by a release that did not note where its seeds are "
                "stored. Run the sweep's command again: it takes them from the store."
            )
        found = Store(Path(store or self._sweep.store).expanduser())
        return frames.seed_curves(self._sweep, chosen, found)

    def replay(self, cell: Cells, seed: int) -> pd.DataFrame:
        """Runs one seed again in this process, and lists its rounds.

        This runs the sweep's code, from where the sweep found it or from the study file, so replay
        only results that you trust. A notebook's classes can be replayed while its kernel lives.
        After a restart, first call `sweep` again, which computes nothing. For a cell that failed,
        the policy's own error is raised, so that you can debug it.

        Args:
            cell: One cell, in any form that `cells` takes.
            seed: One of that cell's seeds.

        Returns:
            A DataFrame with a row for each round, and the columns of `fairbandit.replay`.

        Raises:
            InputError: If `cell` is not exactly one cell, it has no such seed, or its code cannot
                be found. Also if the seed no longer ends at the sweep's regrets, as after an edit.
        """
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
