"""Excel's .xlsx workbooks. Formulas are never run: the values saved with them are read."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from bandits.readers.damage import reporting_damage
from bandits.readers.limits import check_unpacked
from bandits.readers.tables.cells import is_numeric, reads_two_ways
from bandits.readers.text import Row

_LAST_ROW = 2**20


@contextmanager
def open_sheet(path: Path, chosen: str | int | None, notes: list[str]) -> Iterator[Iterator[Row]]:
    """The sheet's rows. Damage, also if it shows only as they are read, becomes an InputError."""
    from openpyxl import load_workbook

    # It is given the stream, not the path, since it would judge a path by its ending.
    with path.open("rb") as stream, reporting_damage(path.name):
        book = load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            sheet = _sheet(book.worksheets, chosen, path)
            if len(book.worksheets) > 1:
                notes.append(f"read the sheet {sheet.title!r}")
            yield _rows(sheet, path)


def _sheet(sheets: list[Any], chosen: str | int | None, path: Path) -> Any:
    name, titles = path.name, [sheet.title for sheet in sheets]
    if chosen is not None:
        if str(chosen) not in titles:
            raise InputError(
                f"{name} has no sheet {chosen!r}. Set instance.sheet to one of {titles}."
            )
        return sheets[titles.index(str(chosen))]
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(shown) > 1:
        shown = [sheet for sheet in shown if _has_numbers(_rows(sheet, path))] or shown[:1]
    if len(shown) > 1:
        raise InputError(
            f"{name} has numbers on the sheets {[sheet.title for sheet in shown]}. "
            "Name the one to read in instance.sheet."
        )
    return shown[0]


def _has_numbers(rows: Iterator[Row]) -> bool:
    return any(is_numeric(cell) for _, cells in islice(rows, 200) for cell in cells)


def _rows(sheet: Any, path: Path) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut the table short
    size = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > _LAST_ROW:
            raise ValueError("a row beyond the end of any sheet")
        # A formatted cell may lie 16,000 columns beyond the last value.
        cells, unread = [], len(values) - values.count(None)
        for value in values:
            if not unread:
                break
            unread -= value is not None
            cells.append(_text(value))
        size += sum(map(len, cells))  # cells can share one long text
        if size > 2**26:
            check_unpacked(size, path)
        yield line, cells


def _text(value: object) -> str:
    text = "" if value is None else str(value).strip()
    return text + "0" if isinstance(value, float) and reads_two_ways(text) else text
