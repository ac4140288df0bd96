"""CSV and its relatives, with the delimiter told from the content."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from bandits.base.errors import InputError
from bandits.readers.tables.cells import is_numeric, number
from bandits.readers.tables.settings import RowOptions
from bandits.readers.text import Row, split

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


def find_delimiter(
    text: Iterator[str], name: str, options: RowOptions
) -> tuple[str, Iterator[str]]:
    """The delimiter, and the lines again, with those that are to be skipped left empty."""
    head = list(islice(text, options.skip_rows + 200))
    head[: options.skip_rows] = ["\n"] * min(options.skip_rows, len(head))
    delimiter = _DELIMITERS.get(options.delimiter or "")
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\n', head[0], re.I)):  # Excel's hint
        head[0], delimiter = "\n", delimiter or declared[1]
    return delimiter or _delimiter(head, name, options), chain(head, text)


def rows_of(text: Iterable[str], delimiter: str, name: str, first: int = 1) -> Iterator[Row]:
    """`first` is the number of the first line."""
    if delimiter == "::":
        return split((line.replace("::", "\t") for line in text), "\t", name, first)
    if delimiter != " ":
        return split(text, delimiter, name, first)
    words = ([quoted or bare for quoted, bare in _WORD.findall(line)] for line in text)
    return enumerate(words, first)


def _delimiter(head: list[str], name: str, options: RowOptions) -> str:
    """The delimiter that lays bare the most numbers."""
    sample = [line[:2000] for line in head if line.strip()][-50:]

    def score(delimiter: str) -> int:
        rows = [cells for _, cells in rows_of(sample, delimiter, name) if len(cells) > 1]
        if delimiter == " ":  # names, titles and long numbers hold spaces too
            if re.search(r"[\t;|]|::", "".join(sample[-1:])):
                return 0
            rows = [cells for cells in rows if all(map(is_numeric, cells[1:-1] or cells[1:]))]
        return sum(is_numeric(cell) for cells in rows for cell in cells)

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS.values()}
    best = max(scores, key=scores.__getitem__)
    whole = [line.strip() for line in sample if number(line.strip(), ",") is not None]
    if scores[best] <= sum("," not in line for line in whole):
        return "\t"  # a single column
    if best == "," and len(whole) == sum(bool(re.match(r"\s*-?\d", line)) for line in sample) > 0:
        if options.decimal == "comma":
            return "\t"
        if options.decimal is None and (odd := next(filter(_NO_PAIR.match, whole), None)):
            raise InputError(
                f"{name} has the row {odd!r}: one number with a decimal comma, or two numbers? "
                "Set instance.decimal=comma for one, or instance.delimiter=comma for two."
            )
    return best
