"""MovieLens's ratings, a batch at a time, from the reader of any file of ratings."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.movielens.layouts import Header, Layout, find_header
from bandits.readers.ratings.triples import TableReader
from bandits.readers.tables.rows import Rows
from bandits.readers.text import marked_encoding

_COLUMNS = ["userid", "movieid", "rating"]
_HEADERLESS = {
    "u.data": Header(0, "\t", [*_COLUMNS, "time"]),
    "ratings.dat": Header(0, "::", [*_COLUMNS, "time"]),
}


def read_ratings(layout: Layout) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Batches of users' ids, movies' ids and stars."""
    source = layout.files[0]
    header = _HEADERLESS.get(layout.style) or find_header(source, "userId", "movieId", "rating")
    encoding = marked_encoding(source) or "latin-1"
    table = Rows(source, [], iter(()), [], encoding, header.delimiter)
    places = [header.columns.index(column) for column in _COLUMNS]
    named = sum(map(bool, header.columns))
    reader = TableReader(table, places, header.line + 1, len(header.columns), ".", least=named)
    for *ids, stars in reader.blocks():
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


def _numbers(ids: Any, name: str) -> np.ndarray:
    from pyarrow import compute

    spellings = compute.utf8_trim_whitespace(ids.dictionary)
    if wrong := spellings.filter(compute.match_substring_regex(spellings, r"\D|.{19}")):
        raise InputError(
            f"{name} has the id {shortened(str(wrong[0]))!r}, which is no whole number. "
            "Correct it, or download the data again."
        )
    return spellings.cast("int64").to_numpy()[ids.indices.to_numpy()]
