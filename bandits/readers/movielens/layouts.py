"""The three layouts in which GroupLens ships MovieLens, and the movies and ratings in each."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.ratings.triples import TableReader
from bandits.readers.tables.rows import Rows
from bandits.readers.text import Row, Source, fault, lines, marked_encoding, split

_LAYOUTS = (
    ("ratings.csv", "movies.csv"),  # the newer sets
    ("ratings.dat", "movies.dat"),  # 1M and 10M
    ("u.data", "u.item", "u.genre"),  # 100K
)
RATINGS_FILES = tuple(names[0] for names in _LAYOUTS)
_COLUMNS = ["userid", "movieid", "rating", "timestamp"]
_DELIMITERS = {"u.data": "\t", "ratings.dat": "::"}  # of the ratings that have no header
_NOT_GENRES = {"", "(no genres listed)", "unknown"}


class Layout(NamedTuple):
    style: str  # one of RATINGS_FILES
    files: list[Source]  # ratings, movies, and in 100K the genres


class Header(NamedTuple):
    line: int
    delimiter: str
    columns: list[str]  # in lower case


def find_layout(root: Source, name: str) -> Layout:
    """The one data set in the folder, or up to two folders below it."""
    level = [root]
    for _ in range(3):
        found, below = [], []
        for folder in level:
            entries = {entry.name.lower(): entry for entry in folder.iterdir()}
            for names in _LAYOUTS:
                if entries.keys() >= set(names):
                    found.append(Layout(names[0], [entries[file] for file in names]))
            below += [e for key, e in entries.items() if e.is_dir() and key[:1] not in "._"]
        if len(found) > 1:
            sets = ", ".join(sorted(str(layout.files[0]) for layout in found))
            raise InputError(f"{name} holds several data sets ({sets}). Give the folder of one.")
        if found:
            return found[0]
        level = below
    raise InputError(
        f"Found no MovieLens data in {name}. "
        f"It needs {'; or '.join(' and '.join(names) for names in _LAYOUTS)}. "
        "For a file of ratings alone, as users by movies, use instance=ratings."
    )


def read_genres(layout: Layout) -> dict[int, set[str]]:
    """Each movie's genres, by the movie's id."""
    movies = layout.files[1]
    genres: dict[int, set[str]] = {}
    for line, cells in _movies(layout):
        if not (cells and cells[0].isdecimal() and len(cells[0]) < 19):
            mend = "Correct it, or download the data again."
            raise fault(movies.name, line, "is not a movie's id, title and genres", mend)
        if int(cells[0]) in genres:
            raise fault(movies.name, line, f"repeats movie {cells[0]}", "List it once.")
        genres[int(cells[0])] = {
            g for cell in cells[1:] if (g := cell.strip()).lower() not in _NOT_GENRES
        }
    if not any(genres.values()):
        raise InputError(f"{movies.name} gives no movie a genre. Download the data again.")
    return genres


def read_ratings(layout: Layout) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Batches of users' ids, movies' ids and stars."""
    source = layout.files[0]
    for *ids, stars in _blocks(layout, "rating"):
        users, movies = (_numbers(column, source.name) for column in ids)
        if (wrong := ~((stars >= 0) & (stars <= 5))).any():
            row = wrong.argmax()
            given = "no rating" if np.isnan(stars[row]) else f"the rating {stars[row]:g}"
            raise InputError(
                f"In {source.name}, user {users[row]} gives movie {movies[row]} {given}. "
                "Give it a number from 0 to 5."
            )
        if len(stars):
            yield users, movies, stars


def read_times(layout: Layout) -> np.ndarray:
    """Of all the ratings, in their order, as seconds since 1970."""
    name = layout.files[0].name
    times = np.concatenate([np.empty(0), *(block[2] for block in _blocks(layout, "timestamp"))])
    if not len(times) or np.isnan(times).any():
        raise InputError(f"Not every rating in {name} has a time. Download the data again.")
    return times


def _blocks(layout: Layout, value: str) -> Iterator[tuple[Any, ...]]:
    """Users, movies, and the numbers in the column `value`."""
    source = layout.files[0]
    if layout.style in _DELIMITERS:
        header = Header(0, _DELIMITERS[layout.style], _COLUMNS)
    else:
        header = _find_header(source, "userId", "movieId", value)
    encoding = marked_encoding(source) or "latin-1"
    table = Rows(source, [], iter(()), [], encoding, header.delimiter)
    places = [header.columns.index(column) for column in (*_COLUMNS[:2], value)]
    named = sum(map(bool, header.columns))
    return TableReader(table, places, header.line + 1, len(header.columns), ".", named).blocks()


def _numbers(ids: Any, name: str) -> np.ndarray:
    from pyarrow import compute

    spellings = compute.utf8_trim_whitespace(ids.dictionary)
    if wrong := spellings.filter(compute.match_substring_regex(spellings, r"\D|.{19}")):
        raise InputError(
            f"{name} has the id {shortened(str(wrong[0]))!r}, which is no whole number. "
            "Correct it, or download the data again."
        )
    return spellings.cast("int64").to_numpy()[ids.indices.to_numpy()]


def _find_header(source: Source, *needed: str) -> Header:
    """The header of a CSV file, which a spreadsheet may have saved with another delimiter."""
    for line, text in enumerate(islice(_lines(source), 20), 1):
        for delimiter in ",;\t|":
            _, cells = next(split([text.lower()], delimiter, source.name))
            if set(cells) >= {column.lower() for column in needed}:
                return Header(line, delimiter, cells)
    raise InputError(f"{source.name} has no header with the columns {', '.join(needed)}. Add one.")


def _movies(layout: Layout) -> Iterator[Row]:
    """A movie's id and then its genres; or no cells, for a line of the wrong form."""
    movies = layout.files[1]
    if layout.style == "ratings.csv":
        header = _find_header(movies, "movieId", "genres")
        key, genres = header.columns.index("movieid"), header.columns.index("genres")
        width = max(j for j, column in enumerate(header.columns, 1) if column)
        for line, cells in split(_lines(movies), header.delimiter, movies.name):
            if line > header.line and any(cells):
                sound = len(cells) >= width and not any(cells[width:])
                yield line, [cells[key], *cells[genres].split("|")] if sound else []
    elif layout.style == "ratings.dat":
        for line, cells in _fields(movies, "::"):
            yield line, [cells[0], *cells[-1].split("|")] if len(cells) >= 3 else []
    else:
        names = [cells[0] for _, cells in _fields(layout.files[2], "|")]
        for line, cells in _fields(movies, "|"):
            flags = cells[5:]  # after the id, title, two dates and a link
            sound = len(flags) == len(names) and set(flags) <= {"0", "1"}
            flagged = [name for name, flag in zip(names, flags, strict=False) if flag == "1"]
            yield line, [cells[0], *flagged] if sound else []


def _fields(source: Source, separator: str) -> Iterator[Row]:
    for line, text in enumerate(_lines(source), 1):
        if text := text.strip().rstrip(",;"):  # a spreadsheet may have padded the line
            yield line, [field.strip() for field in text.split(separator)]


def _lines(source: Source) -> Iterator[str]:
    """Titles come in UTF-8 or in Latin-1. They are not used, so it does no harm to garble them."""
    return lines(source, marked_encoding(source) or "utf-8", errors="replace")
