"""Opens delimited text or a workbook as rows of cells."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from bandits.readers.tables.delimited import find_delimiter, rows_of
from bandits.readers.tables.settings import RowOptions
from bandits.readers.tables.workbook import open_sheet
from bandits.readers.text import Row, Source, blocks, choose_encoding, lines


@dataclass(frozen=True)
class OpenTable:
    path: Source
    rows: Iterator[Row]  # those that are not empty, each cut after its last filled cell
    notes: list[str]
    encoding: str = ""
    delimiter: str = ""  # none in a workbook

    def length(self) -> int:
        """The number of rows, or 0 if they cannot be counted without reading them."""
        return sum(block.count(b"\n") for block in blocks(self.path)) if self.delimiter else 0


@contextmanager
def open_table(path: Path, form: str, options: RowOptions) -> Iterator[OpenTable]:
    notes: list[str] = []
    if form == "xlsx":
        with open_sheet(path, options.sheet, notes) as rows:
            yield OpenTable(path, filled(rows, options.skip_rows), notes)
        return
    encoding = choose_encoding(path, options.encoding, notes)
    with closing(lines(path, encoding)) as text:
        delimiter, kept = find_delimiter(text, path.name, options)
        rows = filled(rows_of(kept, delimiter, path.name))
        yield OpenTable(path, rows, notes, encoding, delimiter)


def filled(rows: Iterable[Row], skip: int = 0) -> Iterator[Row]:
    for line, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if cells and line > skip:
            yield line, cells
