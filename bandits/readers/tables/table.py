"""From rows of cells to a matrix with names. Where there is doubt it asks, and never guesses."""

import math
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.limits import check_shape
from bandits.readers.matrix import Matrix
from bandits.readers.missing import CHOICES
from bandits.readers.tables import labels
from bandits.readers.tables.cells import (
    decimal_mark,
    is_missing,
    is_text,
    number,
    numbers,
    reads_two_ways,
)
from bandits.readers.tables.columns import choose_columns
from bandits.readers.tables.frame import Frame, find_frame, is_comment
from bandits.readers.tables.opening import OpenTable
from bandits.readers.tables.settings import TableOptions
from bandits.readers.text import Row

HEAD = 200  # the rows from which the layout and the decimal mark are told


def read_table(filled: Iterator[Row], source: OpenTable, options: TableOptions) -> Matrix:
    """The matrix in `filled`, the rows of `source`. Missing values, if allowed, become NaN."""
    name, notes, gaps = source.path.name, source.notes, options.missing is not None
    head = list(islice(filled, HEAD))
    frame = find_frame(head, name, notes, gaps)
    check_shape(source.length() - HEAD, frame.right - frame.left - 2, name)  # less titles and names
    sample = (cell for _, cells in frame.rows for cell in cells)
    mark = options.mark or decimal_mark(sample, semicolons=source.delimiter == ";")
    headed = _has_header(frame, mark, name, gaps) if options.header is None else options.header
    columns = choose_columns(frame, headed, options, name, notes)
    table = _Table(name, frame, columns, mark, gaps, notes)
    first = frame.rows[0][0] + headed
    comments = [row for row in head if row[0] < frame.rows[0][0] and is_comment(row[1])]
    body = chain(comments, (row for row in head if row[0] >= first), filled)
    return table.matrix(frame.rows[0] if headed else None, body, options)


def _has_header(frame: Frame, mark: str | None, name: str, gaps: bool) -> bool:
    (line, cells), *below = frame.rows
    row = cells[frame.left :]
    others = (cell for _, cells in below for cell in cells[frame.left + (len(row) > 1) :])
    values = [value for cell in others if (value := number(cell, mark)) is not None]
    if not values:
        return labels.is_words(row) or any(map(labels.is_guarantee, row))
    verdict = labels.is_header(row, (min(values), max(values)), gaps)
    if verdict is None:
        gap = "" if row[0] else f", with column {frame.left + 1} empty"
        raise InputError(
            f"Row {line} of {name} ({_preview(row)}) could be the arms' names or an agent's "
            f"means{gap}. Set instance.header=true for names, or instance.header=false for means."
        )
    return verdict


@dataclass
class _Table:
    name: str
    frame: Frame
    columns: list[int]
    mark: str | None
    gaps: bool
    notes: list[str]

    def matrix(self, header: Row | None, body: Iterable[Row], options: TableOptions) -> Matrix:
        headings = None if header is None else self._cells(header)
        lines, column, means = self._read(body, first_may_be_header=header is None)
        corner = headings[0] if headings else None
        named = self._has_row_names(options.row_names, column, corner, means)
        if named:
            self._check_names(column, ((line, 0) for line in lines), "agent")
        else:
            hint = " If this column names the agents, set instance.row_names=true."
            first = numbers(column, self.mark) or [
                self._number(cell, line, 0, hint) for line, cell in zip(lines, column, strict=True)
            ]
            means = np.column_stack([first, means])
        matrix = Matrix(means, labels.names(column) if named else None, notes=self.notes)
        matrix.columns = [j + 1 for j in self.columns[named:]]
        if header is not None and headings is not None:
            arms = headings[named:]
            self._check_names(arms, ((header[0], j + named) for j in range(len(arms))), "arm")
            self._name_arms(matrix, arms)
        check_shape(len(lines), matrix.means.shape[1], self.name)
        return matrix

    def _read(
        self, body: Iterable[Row], first_may_be_header: bool
    ) -> tuple[array, list[str], np.ndarray]:
        """The rows' numbers, the first column as text, and the values of the other columns."""
        lines, column, values, comments = array("q"), [], array("d"), 0
        width = len(self.columns) - 1
        rows = iter(body)
        for row in rows:
            line, cells = row
            if is_comment(cells):
                comments += 1
                continue
            lone = len(cells) <= self.frame.left + 1 and width and is_text(cells[-1])
            apart = lone and lines and (line > lines[-1] + 1 or cells[-1] == "```")
            if apart and next(rows, None) is None:
                self.notes.append(f"skipped row {line} as a footnote: {shortened(cells[-1])!r}")
                break
            first, *rest = self._cells(row)
            hint = ""
            if not lines and first_may_be_header:
                hint = " If this row names the arms, set instance.header=true."
            elif not lines:
                hint = " If this column is not an arm, list its heading in instance.skip_columns."
            values.extend(
                numbers(rest, self.mark)
                or [self._number(cell, line, j, hint) for j, cell in enumerate(rest, 1)]
            )
            lines.append(line)
            column.append(first)
            if len(lines) % 4096 == 0:
                check_shape(len(lines), width - 1, self.name)
        if not lines:
            raise InputError(f"{self.name} has only a header. Add a row of means for each agent.")
        if comments:
            self.notes.append(f"skipped the rows that start with '# ' ({comments})")
        return lines, column, np.frombuffer(values).reshape(len(lines), width)

    def _cells(self, row: Row) -> list[str]:
        """The row's cells in the columns that are read."""
        (line, cells), left, right = row, self.frame.left, self.frame.right
        if len(cells) > right or any(cells[:left]):
            j = next(j for j, cell in enumerate(cells) if cell and not left <= j < right)
            raise InputError(
                f"Row {line}, column {j + 1} of {self.name} holds {shortened(cells[j])!r}, outside "
                f"the columns {left + 1} to {right} of the other rows. Give every row the same "
                "cells, and quote a cell that holds the delimiter."
                + f" If the others lack their last values, set {CHOICES}."
                * (not self.gaps)
            )
        cells = cells + [""] * (right - len(cells))
        return [cells[j] for j in self.columns]

    def _number(self, cell: str, line: int, j: int, hint: str) -> float:
        value = number(cell, self.mark)
        if value is not None:
            return value
        if self.gaps and is_missing(cell):
            return math.nan
        place = self._place(line, j)
        if reads_two_ways(cell):
            raise InputError(
                f"{place} is {cell!r}, whose mark could be a decimal one or separate thousands. "
                "Set instance.decimal=point or instance.decimal=comma."
            )
        if is_missing(cell):
            found = f"{shortened(cell)!r}, a missing value" if cell else "empty"
            raise InputError(f"{place} is {found}. Give it a number, or set {CHOICES}.")
        raise InputError(f"{place} is {shortened(cell)!r}, not a number. Correct it.{hint}")

    def _has_row_names(
        self, given: bool | None, column: list[str], corner: str | None, others: np.ndarray
    ) -> bool:
        if given is not None or others.size == 0:
            return bool(given)
        span = np.fmin.reduce(others, None), np.fmax.reduce(others, None)
        verdict = labels.are_row_names(column, corner, span)
        if verdict is None:
            raise InputError(
                f"Column {self.columns[0] + 1} of {self.name} ({_preview(column)}) could be the "
                "agents' names or an arm's means. Set instance.row_names=true for names, "
                "or instance.row_names=false for means."
            )
        return verdict

    def _check_names(self, names: list[str], places: Iterable[tuple[int, int]], what: str) -> None:
        if len(set(names)) < len(names):
            repeated, _ = Counter(names).most_common(1)[0]
            self.notes.append(f"several {what}s are named {shortened(repeated)!r}")
        mend = "List it in instance.skip_columns" if what == "arm" else "Delete the row"
        for index, (name, (line, j)) in enumerate(zip(names, places, strict=True), 1):
            if not name:
                raise InputError(f"{self._place(line, j)} is empty. Give the {what} a name.")
            if "guarantee" in name.lower() and not (what == "arm" and labels.is_guarantee(name)):
                raise InputError(
                    f"{self._place(line, j)} is {shortened(name)!r}. Guarantees go in a column "
                    f"headed just 'guarantee'; if this is an {what}, rename it."
                )
            if what == "arm" and labels.is_identifier(name):
                kind = "identifiers"
            elif index == len(names) > 1 and labels.is_summary(name):
                kind = "a summary of the others"
            else:
                continue
            raise InputError(
                f"{self._place(line, j)} is {shortened(name)!r}, which looks like {kind} and not "
                f"like an {what}. {mend}, or rename it if it is an {what}."
            )

    def _name_arms(self, matrix: Matrix, headings: list[str]) -> None:
        """Names the arms, and takes the guarantees out of the means."""
        owed = [j for j, heading in enumerate(headings) if labels.is_guarantee(heading)]
        if len(owed) > 1:
            raise InputError(f"{self.name} has {len(owed)} guarantee columns. Keep one.")
        if owed:
            matrix.guarantee = matrix.means[:, owed[0]].copy()
            matrix.means = np.delete(matrix.means, owed[0], axis=1)
        matrix.columns = arms = [name for j, name in enumerate(headings) if j not in owed]
        matrix.arm_names = labels.names(arms)

    def _place(self, line: int, j: int) -> str:
        return f"Row {line}, column {self.columns[j] + 1} of {self.name}"


def _preview(cells: list[str]) -> str:
    return ", ".join([repr(shortened(cell)) for cell in cells[:4]] + ["…"] * (len(cells) > 4))
