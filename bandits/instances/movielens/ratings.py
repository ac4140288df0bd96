"""Streams a ratings file through Arrow's CSV parser, a few megabytes at a time."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from bandits.errors import InputError
from bandits.instances.movielens.layouts import Header, Layout, find_header
from bandits.instances.text import marked_encoding

_COLUMNS = ["userid", "movieid", "rating"]
_HEADERLESS = {
    "u.data": Header(0, "\t", [*_COLUMNS, "time"]),
    # Arrow splits on one character, so `::` leaves an empty column between each two.
    "ratings.dat": Header(0, ":", ["userid", "", "movieid", "", "rating", "", "time"]),
}
_BLOCK = 2**22


def read_ratings(layout: Layout) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Batches of users' ids, movies' ids and ratings."""
    import pyarrow as pa
    from pyarrow import compute, csv

    source = layout.files[0]
    header = _HEADERLESS.get(layout.style) or find_header(source, "userId", "movieId", "rating")
    marked = marked_encoding(source)
    types = dict(zip(_COLUMNS, (pa.int64(), pa.int64(), pa.string()), strict=True))
    with source.open("rb") as stream:
        try:
            batches = csv.open_csv(
                stream,
                csv.ReadOptions(
                    use_threads=False,
                    block_size=_BLOCK,
                    skip_rows=header.line,
                    column_names=header.columns,
                    encoding=marked if marked and marked != "utf-8-sig" else "utf8",
                ),
                csv.ParseOptions(delimiter=header.delimiter),
                csv.ConvertOptions(include_columns=_COLUMNS, column_types=types, null_values=[""]),
            )
            for batch in batches:
                users, movies, stars = _complete(batch, source.name).columns
                stars = stars.dictionary_encode()  # ten spellings, each with a point or a comma
                spellings = compute.replace_substring(stars.dictionary, ",", ".")
                values = compute.utf8_trim_whitespace(spellings).cast(pa.float64()).to_numpy()
                yield users.to_numpy(), movies.to_numpy(), values[stars.indices.to_numpy()]
        except (pa.ArrowInvalid, UnicodeError) as error:
            reason = re.sub(r"[^ -~]", "?", str(error))[:200]
            raise InputError(
                f"{source.name} is damaged or cut short ({reason}). "
                "Correct it, or download the data again."
            ) from error


def _complete(batch: Any, name: str) -> Any:
    """The batch without its empty rows. A row that is only partly empty is refused."""
    if batch["userid"].null_count or batch["movieid"].null_count:
        for row in batch.filter(batch["userid"].is_null()).to_pylist() + (
            batch.filter(batch["movieid"].is_null()).to_pylist()
        ):
            if any(value not in (None, "") for value in row.values()):
                raise InputError(f"{name} has a row that lacks an id: {row}. Correct or delete it.")
        return batch.drop_null()
    return batch
