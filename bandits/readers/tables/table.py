"""All the rows of a file, a frame or an array, before it is known which columns are arms."""

import math
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.limits import check_bytes, check_shape, check_unpacked
from bandits.readers.matrix import Matrix
from bandits.readers.tables.cells import decimal_mark, is_text, text_of, unreadable, values_of
from bandits.readers.tables.columns import HEAD, Column
from bandits.readers.tables.layout import Layout, counts_from_zero, find_layout, is_comment
from bandits.readers.tables.options import MatrixOptions
from bandits.readers.tables.rows import Rows
from bandits.readers.text import Row, tidy


@dataclass
class Table:
    name: str
    columns: list[Column]
    values: np.ndarray  # the columns' values are views of it
    lines: Sequence[int] = ()  # each row's number, if in text, where labels can look like means
    notes: list[str] = field(default_factory=list)
    agents: Sequence[str] | None = None  # names that no column holds
    guarantee: Any = None
    has_names: bool = False  # so that no column is taken for names unasked

    def place(self, row: int, column: Column) -> str:
        line = self.lines[row] if self.lines else row + 1
        return f"Row {line}, column {column.place + 1} of {self.name}"


def names(cells: Sequence[str]) -> list[str] | None:
    return None if counts_from_zero(cells) else list(map(tidy, cells))


def table_of(data: Any, name: str, mark: str | None = None) -> Table:
    """Of a DataFrame, or of the Matrix of an array."""
    if isinstance(data, Matrix):
        headings, notes = data.arm_names or (), list(data.notes)
        columns = [Column(j, headings[j : j + 1], v, v) for j, v in enumerate(data.means.T)]
        return Table(name, columns, data.means, (), notes, data.agent_names, data.guarantee, True)
    if data.empty:
        raise InputError(f"{name} is empty. Give it a row for each agent, or for each rating.")
    check_bytes(8 * data.size, name)
    values, columns = np.full(data.shape, math.inf), []
    for j, (heading, series) in enumerate(data.items()):
        cells = series.array if series.dtype.kind in "biuf" else series.tolist()
        head = Column(j, [tidy(text_of(heading))], numbers_of(series.iloc[:HEAD], mark), cells)
        if head.kind == "numbers":
            values[:, j] = numbers_of(series, mark)
        columns.append(replace(head, values=values[:, j]))
    named = data.index.name is not None or data.index.dtype.kind not in "iu"
    counts = getattr(data.index, "start", None) == 0 and data.index.step == 1
    agents = None if counts else names([text_of(agent) for agent in data.index.tolist()])
    return Table(name, columns, values, agents=agents, has_names=named)


def numbers_of(series: Any, mark: str | None) -> np.ndarray:
    if series.dtype.kind not in "Mmc":  # times and complex numbers would be cast
        with suppress(TypeError, ValueError, OverflowError):
            return series.to_numpy(np.float64, na_value=np.nan)
    return np.array(values_of([text_of(cell) for cell in series], mark))


def as_long(data: Any) -> Any:
    """A frame, in which an index that has a name, such as `user`, is among the columns."""
    import pandas as pd

    if isinstance(data, Matrix):
        return pd.DataFrame(data.means, columns=data.arm_names)
    levels = (frame := pd.DataFrame(data)).index.names
    named = all(levels) and len({*levels} - {*frame.columns}) == len(levels)
    return frame.reset_index() if named else frame


def first_columns(data: Any, name: str) -> list[Column]:
    """The profiles of the first rows alone, without headings that only count."""
    is_array = isinstance(data, Matrix)
    head = replace(data, means=data.means[:HEAD]) if is_array else as_long(data.iloc[:HEAD])
    columns = table_of(head, name, ".").columns
    counting = counts_from_zero([column.heading or "" for column in columns])
    return [replace(column, headings=()) for column in columns] if counting else columns


def read_table(path: Path, source: Rows, options: MatrixOptions) -> Table:
    name, head = path.name, source.head
    sample = (cell for _, cells in head for cell in cells)
    mark = options.mark or decimal_mark(sample, semicolons=source.delimiter == ";")
    layout = find_layout(head, name, options.header, mark, gaps=options.missing is not None)
    source.notes.extend(layout.notes)
    columns, kept = layout.columns, options.kept(layout.columns, name)
    # The text is kept of each column that may turn out to hold names, words or anything else.
    plain = [c for c in kept[1:] if c.cells and not (c.may_name or math.inf in c.values)]
    texts_in = {*kept, *filter(options.sets_apart, columns)} - set(plain)
    held = sorted(texts_in, key=lambda column: column.place)
    texts_at, numbers_at = ([column.place for column in part] for part in (held, plain))

    def check(rows: int) -> None:
        sides = rows, len(plain) - 1  # less the guarantees
        check_shape(*(sides[::-1] if options.transpose else sides), name)
        check_unpacked(8 * rows * len(columns), path)

    check(source.length() - len(head))
    lines, texts, numbers = array("q"), [], array("d")
    for line, cells in _body(source, layout):
        numbers.extend(found := values_of([cells[j] for j in numbers_at], mark))
        if math.inf in found:
            j = numbers_at[found.index(math.inf)]
            raise unreadable(f"Row {line}, column {j + 1} of {name}", cells[j])
        texts += [cells[j] for j in texts_at]
        lines.append(line)
        if len(lines) % 4096 == 0:
            check(len(lines))
    values = np.full((len(lines), layout.width), math.inf)
    values[:, numbers_at] = np.reshape(numbers, (len(lines), len(plain)))
    for k, column in enumerate(held):
        column.source = texts[k :: len(held)]
        if column.kind == "numbers":
            values[:, column.place] = values_of(column.source, mark)
    columns = [replace(column, values=values[:, column.place]) for column in columns]
    return Table(name, columns, values, lines, source.notes)


def _body(source: Rows, layout: Layout) -> Iterator[Row]:
    """The rows at the table's full width, without comments or a footnote."""
    left, right, last, comments = layout.columns[0].place, layout.width, 0, 0
    rows: Iterator[Any] = chain(source.head, source.rest, [None])
    for (line, cells), following in pairwise(rows):
        if is_comment(cells) or line < layout.start:
            comments += is_comment(cells)
            continue
        lone = len(cells) <= left + 1 < right and is_text(cells[-1])
        apart = lone and last and (line > last + 1 or cells[-1] == "```")
        if apart and following is None:
            source.notes.append(f"skipped row {line} as a footnote: {shortened(cells[-1])!r}")
            break
        if len(cells) > right or (left and any(cells[:left])):
            j = next(j for j, cell in enumerate(cells) if cell and not left <= j < right)
            raise InputError(
                f"Row {line}, column {j + 1} of {source.path.name} holds {shortened(cells[j])!r}, "
                f"outside the columns {left + 1} to {right} of the other rows. Quote a cell that "
                "holds the delimiter. If the others lack their last values, set instance.missing."
            )
        last = line
        yield line, cells if len(cells) == right else cells + [""] * (right - len(cells))
    if comments:
        source.notes.append(f"skipped the rows that start with '# ' ({comments})")
