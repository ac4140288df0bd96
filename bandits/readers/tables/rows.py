"""A workbook or delimited text as rows of cells, with the delimiter told from the content."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from bandits.base.errors import InputError
from bandits.readers.limits import MAX_ARMS, check_shape
from bandits.readers.matrix import Doubt
from bandits.readers.tables.cells import is_numeric, value_of
from bandits.readers.tables.columns import HEAD
from bandits.readers.tables.likert import is_answer
from bandits.readers.tables.options import TableOptions
from bandits.readers.tables.workbook import open_sheet
from bandits.readers.text import Row, Source, blocks, choose_encoding, lines, split

# A tie goes to the earlier: "0,5;0,3" holds two numbers by semicolons, and two by commas.
_DELIMITERS = {
    "tab": "\t",
    "semicolon": ";",
    "pipe": "|",
    "comma": ",",
    "space": " ",
    "colons": "::",
}
_NO_PAIR = re.compile(r"-?0,(\d\d|[2-9])|-?\d+,0\d|.*%")  # unlikely as two means, unlike "1,0"
_WORD = re.compile(r'"([^"]*)"|((?:^# +)?\S+)')


@dataclass(frozen=True)
class Rows:
    path: Source
    head: list[Row]  # the first rows that are not empty, each cut after its last filled cell
    rest: Iterator[Row]
    notes: list[str]
    encoding: str = ""
    delimiter: str = ""  # none in a workbook

    def length(self) -> int:
        """The number of rows, or 0 if they cannot be counted without reading them."""
        return sum(block.count(b"\n") for block in blocks(self.path)) if self.delimiter else 0


@contextmanager
def open_rows(path: Path, form: str, options: TableOptions) -> Iterator[Rows]:
    notes: list[str] = []
    if form == "xlsx":
        with open_sheet(path, options.sheet, notes) as rows:
            rows = filled(rows, options.skip_rows)
            yield Rows(path, list(islice(rows, HEAD)), rows, notes)
        return
    encoding = choose_encoding(path, options.encoding, notes)
    with closing(lines(path, encoding)) as text:
        start = list(islice(text, options.skip_rows + HEAD))
        start[: options.skip_rows] = ["\n"] * min(options.skip_rows, len(start))
        delimiter = _DELIMITERS.get(options.delimiter or "")
        if start and (declared := re.fullmatch(r'"?sep=(.)"?\n', start[0], re.I)):  # Excel's hint
            start[0], delimiter = "\n", delimiter or declared[1]
        delimiter = delimiter or _delimiter(start, path.name, options)
        rows = filled(rows_of(chain(start, text), delimiter, path.name))
        head = list(islice(rows, HEAD))
        if head and [cell.upper() for cell in head[0][1]] == ["META"]:
            raise InputError(f"{path.name} is a Pabulib election. Use instance=pabulib.")
        width = max((len(cells) for _, cells in head), default=0)
        if width > 2 * MAX_ARMS and not getattr(options, "transpose", False):
            check_shape(len(head), width, f"The start of {path.name}")
        yield Rows(path, head, rows, notes, encoding, delimiter)


def filled(rows: Iterable[Row], skip: int = 0) -> Iterator[Row]:
    for line, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if cells and line > skip:
            yield line, cells


def rows_of(text: Iterable[str], delimiter: str, name: str, first: int = 1) -> Iterator[Row]:
    """`first` is the number of the first line."""
    if delimiter == "::":
        return split((line.replace("::", "\t") for line in text), "\t", name, first)
    if delimiter != " ":
        return split(text, delimiter, name, first)
    words = ([quoted or bare for quoted, bare in _WORD.findall(line)] for line in text)
    return enumerate(words, first)


def _delimiter(head: list[str], name: str, options: TableOptions) -> str:
    """The delimiter that lays bare the most numbers, or answers in words."""
    sample = [line[:2000] for line in head if line.strip()][-50:]

    def score(delimiter: str) -> int:
        rows = [cells for _, cells in rows_of(sample, delimiter, name) if len(cells) > 1]
        if delimiter == " ":  # names, titles and long numbers hold spaces too
            if re.search(r"[\t;|]|::", "".join(sample[-1:])):
                return 0
            rows = [cells for cells in rows if all(map(is_numeric, cells[1:-1] or cells[1:]))]
        answers = delimiter != " "
        return sum(is_numeric(c) or (answers and is_answer(c)) for cells in rows for c in cells)

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS.values()}
    best = max(scores, key=scores.__getitem__)
    whole = [line.strip() for line in sample if math.isfinite(value_of(line.strip(), ","))]
    if scores[best] <= sum("," not in line for line in whole):
        return "\t"  # a single column
    if best == "," and len(whole) == sum(bool(re.match(r"\s*-?\d", line)) for line in sample) > 0:
        if options.decimal == "comma":
            return "\t"
        if options.decimal is None and (odd := next(filter(_NO_PAIR.match, whole), None)):
            raise Doubt(
                f"{name} has the row {odd!r}: one number with a decimal comma, or two numbers? "
                "instance.decimal=comma reads one; for two, set instance.delimiter=comma instead.",
                decimal="comma",
            )
    return best
