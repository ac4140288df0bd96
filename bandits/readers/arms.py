"""From a table to a matrix: which column names the agents, and which columns are arms."""

import math
from dataclasses import replace

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.ids import ids_of
from bandits.readers.matrix import Doubt, Matrix
from bandits.readers.missing import blank_out
from bandits.readers.tables import likert
from bandits.readers.tables.cells import is_numeric, is_text, text_of, unreadable
from bandits.readers.tables.columns import HEAD, Column, suggests
from bandits.readers.tables.layout import are_ids, are_labels, counts_from_zero, heads_names
from bandits.readers.tables.options import MatrixOptions
from bandits.readers.tables.table import Table, names


def choose_arms(table: Table, options: MatrixOptions) -> tuple[list[Column], Matrix]:
    """The columns that may be arms, and their matrix, whose cells are yet to be checked."""
    columns, notes = options.kept(table.columns, table.name), table.notes
    columns = [column for column in columns if column is columns[0] or not _is_aside(column)]
    if len(columns) > 2 and columns[0].heading == "" and options.row_names is not False:
        is_index = all(cell.isdecimal() for cell in columns[0].cells)  # as pandas writes one
        columns = columns[is_index and _names_agents(columns[1]) :]
    if left_out := set(table.columns) - {*columns, *filter(options.sets_apart, table.columns)}:
        notes.append(f"left out {', '.join(c.label for c in table.columns if c in left_out)}")
    agents, guarantee = table.agents, table.guarantee
    if naming := _column_of_names(table, columns, options.row_names):
        columns.remove(naming)
        agents = _agents(table, naming)
        if naming.has("item") and not options.transpose:
            notes.append(f"if the rows ({naming.label}) are the arms, add instance.transpose=true")
    for k, column in enumerate([column for column in columns if column.has("guarantees")]):
        if k:
            raise InputError(f"{table.name} has {k + 1} guarantee columns. Keep one.")
        check_cells(table, [column], column.values[:, None])
        guarantee = columns.pop(columns.index(column)).values.copy()
    if not columns:
        raise InputError(f"No column of {table.name} is left to be an arm. Add one for each.")
    places = [column.place for column in columns]
    means = table.values[:, places[0] : places[-1] + 1]  # no copy, if they stand together
    means = means if means.shape[1] == len(places) else table.values.take(places, axis=1)
    means = blank_out(means, options.missing_values)
    worded = [j for j, column in enumerate(columns) if column.kind == "words"]
    others = (c for c in columns if c.top and not c.has("ids", "times", "bookkeeping"))
    if worded and len(worded) >= sum(1 for _ in others):
        worded += [j for j, column in enumerate(columns) if not (column.cells or column.top)]
        answers = [[text_of(cell) for cell in columns[j].source] for j in worded]
        means[:, worded] = likert.values_of_answers(answers, notes).T
        check_cells(table, [columns[j] for j in worded], means[:, worded])
    arms = [replace(column, values=means[:, j]) for j, column in enumerate(columns)]
    headings = [column.heading for column in arms if column.heading is not None]
    return arms, Matrix(means, agents, names(headings), guarantee, notes)


def check_cells(table: Table, columns: list[Column], means: np.ndarray) -> None:
    """Refuses the first cell that is no number, and a heading that cannot be an arm's."""
    if (faults := np.isinf(means)).any():
        i, j = divmod(int(faults.argmax()), len(columns))
        hint = " If the column is no arm, list it in instance.skip_columns."
        if columns[j].kind == "words":
            hint = " Write an answer of the scale, such as 'Agree', or leave the cell empty."
        elif table.lines and not (i or columns[j].headings):
            hint = " If this row names the arms, set instance.header=true."
        elif columns[j].place == table.columns[0].place:
            hint = " If this column names the agents, set instance.row_names=true."
        cell = text_of(columns[j].source[i]) if i < len(columns[j].source) else "-inf"
        raise unreadable(table.place(i, columns[j]), cell, hint)
    for column in columns if table.lines else ():
        if column.heading is not None and not column.has("guarantees"):
            _check_name(column.heading, f"The heading of column {column.place + 1} of {table.name}")


def _is_aside(column: Column) -> bool:
    blank = column.heading == "" and not column.cells
    return blank or (column.has("remarks") and not any(map(is_numeric, column.cells)))


def _names_agents(column: Column) -> bool:
    source = column.source[:HEAD] if column.may_name else []
    cells = [text_of(cell).removesuffix(".0").removesuffix(",0") for cell in source]
    return any(map(is_text, cells)) or are_ids(cells)


def _column_of_names(table: Table, columns: list[Column], given: bool | None) -> Column | None:
    first, heading = columns[0], columns[0].heading
    if given is not None or len(columns) == 1 or table.has_names:
        return first if given else None
    worded = sum(column.kind == "words" for column in columns) > 1  # then those are answers
    texts = [c for c in columns if c.kind != "numbers" and not (worded and c.kind == "words")]
    for column in filter(_names_agents, texts if table.lines or worded else columns):
        if not table.lines or "" not in column.source:
            return column
    if first.kind != "numbers" or first.has("guarantees") or not table.lines:
        return first if first in texts else None
    cells = first.source
    verdict: bool | None = False
    if heading is not None and (heads_names(heading) or first.has("ids")):
        are_names = math.inf in first.values or "" in cells or cells in (["1"], ["1", "0"])
        verdict = are_names or counts_from_zero(cells) or are_ids(cells) or None
    elif heading is None or cells not in (["0"], ["0", "1"]):  # under an arm's name, just means
        verdict = are_labels(cells, np.concatenate([column.numbers for column in columns[1:]]))
    if verdict is None:
        raise Doubt(
            f"In {table.name}, {first} could be the agents' names or an arm's means. "
            "instance.row_names=true reads names; for means, set it to false.",
            row_names=True,
        )
    return first if verdict else None


def _agents(table: Table, column: Column) -> list[str] | None:
    if not table.lines:
        return names([text_of(cell) for cell in column.source])
    for i, name in enumerate(cells := column.source):
        if not name.strip("-") or "guarantee" in name.lower():
            _check_name(name, table.place(i, column))
    _check_last_row(table, column)
    return names(cells)


def assign_groups(table: Table, matrix: Matrix, options: MatrixOptions) -> None:
    if (column := options.column_of_groups(table.columns, table.name)) is None:
        return
    groups = ids_of(map(text_of, column.source))
    if table.lines and groups.codes[-1] not in groups.codes[:-1]:
        _check_last_row(table, column)
    lines = table.lines or range(1, len(groups.codes) + 1)
    options.assign(matrix, groups, column.label, lambda i: f"Row {lines[i]} of {table.name}")


def _check_last_row(table: Table, column: Column) -> None:
    if len(cells := column.source) > 1 and suggests(cells[-1], "a summary"):
        raise InputError(
            f"{table.place(-1, column)} is {cells[-1]!r}, which looks like a summary of the "
            "others. Delete the row, or rename it if it is not one."
        )


def _check_name(name: str, place: str) -> None:
    if not name.strip("-"):
        raise InputError(f"{place} is {'a dash' if name else 'empty'}. Give it a name.")
    if "guarantee" in name.lower():
        raise InputError(
            f"{place} is {shortened(name)!r}. Guarantees go in a column headed just 'guarantee', "
            "beside a row for each agent, or in guarantee=. If it is something else, rename it."
        )
