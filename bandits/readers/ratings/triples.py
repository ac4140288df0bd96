"""The user, item and value of every row of a long table."""

import io
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.ids import sorted_ids
from bandits.readers.matrix import Ids
from bandits.readers.tables.cells import is_text, text_of, unreadable, value_of
from bandits.readers.tables.columns import ROLES
from bandits.readers.tables.layout import is_comment
from bandits.readers.tables.rows import Rows, filled, rows_of
from bandits.readers.tables.table import numbers_of
from bandits.readers.text import Row, opened

_BLOCK = 2**22  # characters
_ROWS = 100_000  # read in Python at a time


class Triples(NamedTuple):
    users: Ids
    items: Ids
    values: np.ndarray  # NaN where none is given
    others: tuple[Ids, ...] = ()  # of further columns, with their cells as they are spelt


def of_columns(series: list[Any], name: str, mark: str | None) -> Triples:
    """From three pandas Series, and any others."""
    ids, values = [], series[2]
    for role, column in zip(ROLES, series[:2], strict=False):
        codes, distinct = column.factorize()
        if codes.min() < 0:
            raise InputError(f"Row {codes.argmin() + 1} of {name} has no {role}. Fill it in.")
        ids.append(sorted_ids(codes, map(text_of, distinct.tolist())))
    if (faults := np.isinf(numbers := numbers_of(values, mark))).any():
        place = f"Row {faults.argmax() + 1} of the column {values.name!r} of {name}"
        raise unreadable(place, text_of(values.iloc[faults.argmax()]))
    for column in series[3:]:
        codes, distinct = column.factorize()  # a missing value is -1, so the last
        ids.append(Ids(codes, [*map(text_of, distinct.tolist()), *[""] * int(codes.min() < 0)]))
    return Triples(ids[0], ids[1], numbers, tuple(ids[2:]))


@dataclass
class TableReader:
    """Arrow parses the blocks of text that are plain. Any other block, and a workbook, is read
    row by row, which allows for more and can name the row of a fault.
    """

    table: Rows
    places: list[int]  # of the user, the item, the value and any others
    start: int  # the line of the first rating
    width: int
    mark: str | None
    least: int = 0  # the cells of a row that is not cut short
    _footnote: Row | None = None  # a row of lone text, which is allowed only as the last

    def read(self) -> Triples:
        import pyarrow as pa

        if self.table.delimiter:
            batches = list(self.blocks())
        else:
            rows = (row for row in chain(self.table.head, self.table.rest) if row[0] >= self.start)
            batches = [self._by_rows(part) for part in iter(lambda: list(islice(rows, _ROWS)), [])]
        if self._footnote:
            line, cells = self._footnote
            self.table.notes.append(f"skipped row {line} as a footnote: {shortened(cells[-1])!r}")
        ids = []
        for role in 0, 1, *range(3, len(self.places)):
            coded = pa.chunked_array([batch[role] for batch in batches]).combine_chunks()
            ids.append(Ids(coded.indices.to_numpy(), coded.dictionary.to_pylist()))
        values = np.concatenate([batch[2] for batch in batches])
        return Triples(sorted_ids(*ids[0]), sorted_ids(*ids[1]), values, tuple(ids[2:]))

    def blocks(self) -> Iterator[tuple[Any, ...]]:
        table, before = self.table, self.start - 1
        with opened(table.path, table.encoding) as text:
            for _ in range(before):
                text.readline()
            while block := text.read(_BLOCK) + text.readline(_BLOCK):
                if (
                    '"' in block and block.count('"') % 2
                ):  # a quoted cell may go on in the next lines
                    for line in islice(iter(lambda: text.readline(_BLOCK), ""), 1000):
                        block += line
                        if line.count('"') % 2:
                            break
                block = block.lstrip("\ufeff").rstrip("\x1a")
                batch = self._by_arrow(block)
                if batch is None:
                    rows = rows_of(io.StringIO(block), table.delimiter, table.path.name, before + 1)
                    batch = self._by_rows(filled(rows))
                yield batch
                before += block.count("\n")

    def _by_arrow(self, block: str) -> tuple[Any, ...] | None:
        import pyarrow as pa
        from pyarrow import compute, csv

        delimiter = self.table.delimiter
        if delimiter == "::":
            block, delimiter = block.replace("::", "\t"), "\t"
        odd = ("  ", "\t", "\n ", " \n") if delimiter == " " else (f'{delimiter} "', '\n "')
        signs = (s for s in ("\n# ", "\n%", *odd) if all(c in block for c in s))  # a faster search
        if self._footnote or block[:1] in "#% " or any(sign in block for sign in signs):
            return None
        # Arrow gets a copy: its threads can abort Python at exit while they hold Python's memory.
        copy = pa.BufferOutputStream()
        copy.write(block.encode())
        keys = [str(j) for j in self.places]
        names = [str(j) for j in range(self.width)]
        try:
            columns = csv.read_csv(
                copy.getvalue(),
                csv.ReadOptions(use_threads=False, column_names=names, block_size=2**30),
                csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
                csv.ConvertOptions(
                    include_columns=keys, column_types=dict.fromkeys(keys, "string")
                ),
            ).columns
        except ValueError:
            return None
        users, items, values, *more = (column.combine_chunks() for column in columns)
        users, items = users.dictionary_encode(), items.dictionary_encode()
        for ids in users, items:
            if compute.any(compute.equal(compute.utf8_trim_whitespace(ids.dictionary), "")).as_py():
                return None
        numbers = self._numbers(values)
        others = (column.dictionary_encode() for column in more)
        return None if np.isinf(numbers).any() else (users, items, numbers, *others)

    def _numbers(self, cells: Any) -> np.ndarray:
        if self.mark == ".":
            with suppress(ValueError):
                return cells.cast("float64").to_numpy()
        coded = cells.dictionary_encode()  # ratings have few spellings, so each is read once
        values = [value_of(cell.strip(), self.mark) for cell in coded.dictionary.to_pylist()]
        return np.array(values, float)[coded.indices.to_numpy()]

    def _by_rows(self, rows: Iterable[Row]) -> tuple[Any, ...]:
        import pyarrow as pa

        users, items, values, others = [], [], [], []
        for line, cells in rows:
            if is_comment(cells, long=True):
                continue
            if self._footnote:
                raise self._empty(self._footnote[0], 1)
            if sum(map(bool, cells)) == 1 and is_text(cells[-1]):
                self._footnote = line, cells
                continue
            if not self.least <= len(cells) <= self.width:
                cause = "is cut short" if len(cells) < self.least else "has a delimiter too many"
                raise InputError(
                    f"Row {line} of {self.table.path.name} has {len(cells)} cells for {self.width} "
                    f"columns, so it {cause}. Correct it; quote a cell that holds the delimiter."
                )
            user, item, cell, *more = (cells[j] if j < len(cells) else "" for j in self.places)
            if not (user and item):
                raise self._empty(line, int(bool(user)))
            if math.isinf(value := value_of(cell, self.mark)):
                first = line == self.start and not self.least  # MovieLens has no such option
                hint = " If this row is a header, set instance.header=true." * first
                raise unreadable(self._place(line, 2), cell, hint)
            users.append(user)
            items.append(item)
            values.append(value)
            others += more
        count = len(self.places) - 3
        texts = users, items, *(others[k::count] for k in range(count))
        ids = [pa.array(column, pa.string()).dictionary_encode() for column in texts]
        return ids[0], ids[1], np.array(values, float), *ids[2:]

    def _empty(self, line: int, role: int) -> InputError:
        return InputError(f"{self._place(line, role)} is empty. Fill in the {[*ROLES][role]}.")

    def _place(self, line: int, role: int) -> str:
        return f"Row {line}, column {self.places[role] + 1} of {self.table.path.name}"
