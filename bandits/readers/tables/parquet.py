"""Parquet files, as DataFrames."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from bandits.readers.limits import check_bytes


def read_parquet(path: Path) -> Any:
    """The whole file, with the index that pandas saved in it."""
    with open_parquet(path) as file:
        check_bytes(
            8 * file.metadata.num_rows * file.metadata.num_columns, f"Unpacked, {path.name}"
        )
        return file.read(use_threads=False).to_pandas(use_threads=False)


@contextmanager
def open_parquet(path: Path) -> Iterator[Any]:
    """Damage, also if it shows only as the file is read, becomes an InputError."""
    import pyarrow as pa
    from pyarrow import parquet

    path.open("rb").close()  # Arrow reports damage as an OSError too, so try the rights first
    try:
        with parquet.ParquetFile(path) as file:
            yield file
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{path.name} is damaged or cut short. Save or download it again."
        ) from error
