"""The user, item and value of every row of a long table."""

import io
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.ratings.layout import ROLES, is_comment, whole_number
from bandits.readers.tables.cells import is_missing, is_text, number, reads_two_ways
from bandits.readers.tables.delimited import rows_of
from bandits.readers.tables.opening import OpenTable, filled
from bandits.readers.tables.typed import text_of
from bandits.readers.text import Row, opened, tidy

_BLOCK = 2**22  # characters
_ROWS = 100_000  # read in Python at a time


class Ids(NamedTuple):
    codes: np.ndarray  # for each row, its place in `names`
    names: list[str]  # sorted, as numbers if most are


class Triples(NamedTuple):
    users: Ids
    items: Ids
    values: np.ndarray  # NaN where none is given


def of_columns(users: Any, items: Any, values: Any, name: str) -> Triples:
    """From three pandas Series."""
    ids = []
    for role, column in zip(ROLES, (users, items), strict=False):
        codes, distinct = column.factorize()
        if codes.min() < 0:
            raise InputError(f"Row {codes.argmin() + 1} of {name} has no {role}. Fill it in.")
        ids.append(_sorted(codes, map(text_of, distinct.tolist())))
    try:
        if values.dtype.kind in "Mmc":
            raise TypeError
        numbers = values.to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(
            f"The column {values.name!r} of {name} holds other things than real numbers. "
            "Correct it, or set instance.value_column."
        ) from None
    if np.isinf(numbers).any():
        raise InputError(f"Row {np.isinf(numbers).argmax() + 1} of {name} is infinite. Correct it.")
    return Triples(ids[0], ids[1], numbers)


@dataclass
class TableReader:
    """Arrow parses the blocks of text that are plain. Any other block, and a workbook, is read
    row by row, which allows for more and can name the row of a fault.
    """

    table: OpenTable
    places: list[int]  # of the user, the item and the value
    start: int  # the line of the first rating
    width: int
    mark: str | None
    least: int = 0  # the cells of a row that is not cut short
    _footnote: Row | None = None  # a row of lone text, which is allowed only as the last

    def read(self, rows: Iterator[Row]) -> Triples:
        import pyarrow as pa

        if self.table.delimiter:
            batches = list(self.blocks())
        else:
            rows = (row for row in rows if row[0] >= self.start)
            batches = [self._by_rows(part) for part in iter(lambda: list(islice(rows, _ROWS)), [])]
        if self._footnote:
            line, cells = self._footnote
            self.table.notes.append(f"skipped row {line} as a footnote: {shortened(cells[-1])!r}")
        ids = []
        for role in 0, 1:
            coded = pa.chunked_array([batch[role] for batch in batches]).combine_chunks()
            ids.append(_sorted(coded.indices.to_numpy(), coded.dictionary.to_pylist()))
        return Triples(ids[0], ids[1], np.concatenate([batch[2] for batch in batches]))

    def blocks(self) -> Iterator[tuple[Any, Any, np.ndarray]]:
        table, before = self.table, self.start - 1
        with opened(table.path, table.encoding) as text:
            for _ in range(before):
                text.readline()
            while block := text.read(_BLOCK) + text.readline(_BLOCK):
                if block.count('"') % 2:  # a quoted cell may go on in the next lines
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

    def _by_arrow(self, block: str) -> tuple[Any, Any, np.ndarray] | None:
        import pyarrow as pa
        from pyarrow import compute, csv

        delimiter = self.table.delimiter
        if delimiter == "::":
            block, delimiter = block.replace("::", "\t"), "\t"
        odd = ("  ", "\t", "\n ", " \n") if delimiter == " " else (f'{delimiter} "', '\n "')
        if self._footnote or block[:1] in "#% " or any(s in block for s in ("\n# ", "\n%", *odd)):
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
        users, items, values = (column.combine_chunks() for column in columns)
        users, items = users.dictionary_encode(), items.dictionary_encode()
        for ids in users, items:
            if compute.any(compute.equal(compute.utf8_trim_whitespace(ids.dictionary), "")).as_py():
                return None
        numbers = self._numbers(values)
        return None if numbers is None or np.isinf(numbers).any() else (users, items, numbers)

    def _numbers(self, cells: Any) -> np.ndarray | None:
        if self.mark == ".":
            try:
                return cells.cast("float64").to_numpy()
            except ValueError:
                pass
        coded = cells.dictionary_encode()  # ratings have few spellings, so each is read once
        values = [self._value(cell.strip()) for cell in coded.dictionary.to_pylist()]
        return None if None in values else np.array(values, float)[coded.indices.to_numpy()]

    def _value(self, cell: str) -> float | None:
        value = number(cell, self.mark)
        return math.nan if value is None and is_missing(cell) else value

    def _by_rows(self, rows: Iterable[Row]) -> tuple[Any, Any, np.ndarray]:
        import pyarrow as pa

        users, items, values = [], [], []
        known: dict[str, float | None] = {}
        for line, cells in rows:
            if is_comment(cells):
                continue
            if self._footnote:
                raise self._fault(self._footnote[0], 1, "is empty. Give each rating its item")
            if sum(map(bool, cells)) == 1 and is_text(cells[-1]):
                self._footnote = line, cells
                continue
            if len(cells) < self.least:
                raise InputError(
                    f"Row {line} of {self.table.path.name} is cut short. Correct it, or download "
                    "the data again."
                )
            if len(cells) > self.width:
                raise InputError(
                    f"Row {line} of {self.table.path.name} has {len(cells)} cells, but the table "
                    f"has {self.width} columns. Quote a cell that holds the delimiter."
                )
            user, item, cell = (cells[j] if j < len(cells) else "" for j in self.places)
            if not (user and item):
                role = int(bool(user))
                raise self._fault(line, role, f"is empty. Give each rating its {ROLES[role]}")
            value = known[cell] if cell in known else known.setdefault(cell, self._value(cell))
            if value is None or math.isinf(value):
                raise self._fault(line, 2, self._unreadable(cell, line))
            users.append(user)
            items.append(item)
            values.append(value)
        ids = [pa.array(column, pa.string()).dictionary_encode() for column in (users, items)]
        return ids[0], ids[1], np.array(values, float)

    def _unreadable(self, cell: str, line: int) -> str:
        if reads_two_ways(cell):
            return (
                f"is {cell!r}, whose mark could be a decimal one or separate thousands. "
                "Set instance.decimal=point or instance.decimal=comma"
            )
        hint = ", or set instance.header=true if this row is a header" * (line == self.start)
        return f"is {shortened(cell)!r}, not a number. Correct it{hint}"

    def _fault(self, line: int, role: int, fault: str) -> InputError:
        place = f"Row {line}, column {self.places[role] + 1} of {self.table.path.name}"
        return InputError(f"{place} {fault}.")


def _sorted(codes: np.ndarray, spellings: Iterable[str]) -> Ids:
    """Spellings that differ only in spaces, in the form of accents, or as 7 and 7.0, are one id."""
    texts = [text if text.isalnum() and text.isascii() else tidy(text) for text in spellings]
    whole = [text if text.isdecimal() and text.isascii() else whole_number(text) for text in texts]
    if 2 * whole.count(None) < len(whole):
        texts = [digits or text for digits, text in zip(whole, texts, strict=True)]
        names = sorted(sorted(set(texts)), key=len)
    else:
        names = sorted(set(texts))
    place = {name: k for k, name in enumerate(names)}
    return Ids(np.array([place[text] for text in texts], np.int32)[codes], names)
