"""Reads which cells and columns a caller means, and checks the labels that they give."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bandits.base.errors import InputError
from orchestrator.report.grid import Grid, setting_names
from orchestrator.report.records import instance_option
from orchestrator.report.tables.table import Table
from orchestrator.report.text import setting_text, shorten
from orchestrator.results.summaries import CellResult, SweepResult

Cells: TypeAlias = int | str | Iterable[Any] | Mapping[str, Any] | pd.DataFrame | None
_LISTED = 30


def meant_cells(sweep: SweepResult, cells: Cells) -> list[CellResult]:
    """At least one, in the order of the grid."""
    if cells is None:
        meant = sweep.cells
    elif isinstance(cells, Mapping):
        kept = [set(_having(sweep, key, values)) for key, values in cells.items()]
        meant = [cell for cell in sweep.cells if all(cell in each for each in kept)]
    else:
        named = _named(sweep, cells)
        meant = [cell for cell in sweep.cells if cell in named]
    if not meant:
        raise InputError("The cells chosen are none. See results.summary for those that there are.")
    return meant


def finished_cells(sweep: SweepResult, cells: Cells) -> list[CellResult]:
    meant = meant_cells(sweep, cells)
    if finished := [cell for cell in meant if cell.summary]:
        return finished
    raise InputError(
        f"The cells chosen all failed, the first with: {meant[0].error}\n"
        "See results.summary for those that finished."
    )


def checked_labels(sweep: SweepResult, labels: Mapping[str, str] | None) -> dict[str, str]:
    """A label for a name that the sweep lacks is a slip, which would otherwise go unseen."""
    if labels is None:
        return {}
    if not isinstance(labels, Mapping):
        raise InputError('labels must be a dict, such as {"reward_fair_ucb": "RewardFairUCB"}.')
    grid = Grid(sweep)
    known = [cell.policy for cell in sweep.cells] + [variant.name for variant in grid.variants]
    known += [*grid.metrics, *grid.reported, *grid.keys]
    for left in (None, *grid.keys):  # a key that is an axis leaves the names of its panels
        known += setting_names(grid.finished, [key for key in grid.keys if key != left]).values()
    if unknown := [name for name in labels if name not in known]:
        raise InputError(f"Nothing is called {unknown[0]!r}. You can label: {listed(known)}.")
    return {name: str(label) for name, label in labels.items()}


def with_columns(table: Table, columns: str | Iterable[str] | None) -> Table:
    """The columns asked for, and those that name the rows, in the table's own order."""
    if columns is None:
        return table
    many = isinstance(columns, Iterable) and not isinstance(columns, str)
    asked, keys = list(columns) if many else [columns], [column.key for column in table.columns]
    if not asked or any(key not in keys for key in asked):
        raise InputError(
            f"columns is {asked!r}. Choose among those of {table.name!r}: {', '.join(keys)}. "
            "A mean comes with its interval."
        )
    return table.only(lambda column: column.names_row or column.key in asked)


def ways_to_choose(sweep: SweepResult, cells: Cells) -> str:
    """For a caller who has to choose fewer cells: the keys in which these differ, if any."""
    chosen = finished_cells(sweep, cells)
    counts = {
        key: len({_text(_value(c, key)) for c in chosen if _value(c, key) is not ...})
        for key in sweep.swept_keys
    }
    return ", ".join(f"{count:,} values of {key!r}" for key, count in counts.items() if count > 1)


def listed(names: Iterable[Any]) -> str:
    texts = list(dict.fromkeys(shorten(setting_text(name), 100) for name in names))
    more = f" and {len(texts) - _LISTED:,} more" * (len(texts) > _LISTED)
    return ", ".join(texts[:_LISTED]) + more


def _named(sweep: SweepResult, cells: Any) -> set[CellResult]:
    if isinstance(cells, pd.DataFrame):
        if "cell" not in cells:
            raise InputError("A frame chooses cells by its column `cell`, which this one lacks.")
        cells = cells["cell"].dropna().astype(int).unique()
    items = list(cells) if isinstance(cells, Iterable) and not isinstance(cells, str) else [cells]
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        if isinstance(cells, pd.Series):  # its rows may have been sorted or filtered
            items = cells.reindex(range(len(sweep.cells)), fill_value=False).tolist()
        if max(len(items), np.size(cells)) != len(sweep.cells) or len(items) < len(sweep.cells):
            raise InputError(f"A mask needs a value for each of the {len(sweep.cells):,} cells.")
        return {cell for cell, kept in zip(sweep.cells, items, strict=True) if kept}
    known: dict[Any, list[CellResult]] = {}
    for cell in sweep.cells:
        for name in {cell.index, cell.name, cell.policy, _value(cell, "policy")}:
            known.setdefault(name, []).append(cell)
    for item in items:
        if not isinstance(item, Integral | str) or item not in known:
            raise InputError(
                f"There is no cell {item!r}. Give numbers from 0 to {len(sweep.cells) - 1}, names "
                f"of cells, or policies: {listed(cell.policy for cell in sweep.cells)}."
            )
    return {cell for item in items for cell in known[item]}


def _having(sweep: SweepResult, key: str, wanted: Any) -> list[CellResult]:
    """A cell that lacks the key is kept: `policy.alpha` narrows only the policies that have one."""
    values = {cell: _value(cell, key) for cell in sweep.cells}
    held = [value for value in values.values() if value is not ...]
    if not held:
        keys = listed(["policy", "instance", "horizon", *sweep.swept_keys])
        raise InputError(f"No cell has the key {key!r}. Choose by one such as {keys}.")
    whole = wanted.tolist() if isinstance(wanted, np.ndarray) else wanted
    many = isinstance(whole, Iterable) and not isinstance(whole, str)
    texts = set(map(_text, held))
    asked = list(whole) if many and _text(whole) not in texts else [whole]
    if absent := [value for value in asked if _text(value) not in texts]:
        raise InputError(f"No cell has {key}={_text(absent[0])}. Its values are {listed(held)}.")
    kept = set(map(_text, asked))
    return [cell for cell, value in values.items() if value is ... or _text(value) in kept]


def _value(cell: CellResult, key: str) -> Any:
    if key == "instance":
        return instance_option(cell)
    return cell.index if key == "cell" else cell.swept.get(key, cell.params.get(key, ...))


def _text(value: Any) -> str:
    """1e5 and 100000 are one value."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return setting_text(float(value) if is_number else value)
