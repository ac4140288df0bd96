"""Parquet files, as DataFrames. What a file would unpack to is checked before it is unpacked."""

from itertools import islice
from pathlib import Path
from typing import Any

from bandits.readers.damage import in_child, reporting_damage
from bandits.readers.limits import check_unpacked


def read_parquet(path: Path, keys: list[str] | None = None, rows: int | None = None) -> Any:
    """The columns `keys` of the first `rows`; or the whole, with the index that pandas saved."""
    from pyarrow import compute, parquet

    whole = not (keys or rows)
    path.open("rb").close()  # Arrow reports damage as an OSError too, so try the rights first
    with reporting_damage(path.name):
        # A column chunk's metadata is never asked for: on damage, Arrow aborts the process.
        metadata = parquet.read_metadata(path)
        leaves = [leaf for leaf in metadata.schema if keys is None or leaf.path in keys]
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        count = rows or max(metadata.num_rows, sum(abs(group.num_rows) for group in groups))
        check_unpacked(8 * count * len(leaves), path)
        # Text can repeat without end, and no header says how often. As a dictionary it is
        # measured first; where Arrow cannot read it so, a cap on memory has to do.
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        plain = not any(leaf.path != leaf.name or leaf.length > 16 for leaf in leaves)  # nor nested
        table = _table(path, keys, rows, texts) if plain else None
        table = in_child(_table, path, keys, rows, []) if table is None else table
        coded = (c for column in table.columns for c in column.chunks if hasattr(c, "dictionary"))
        lengths = (compute.binary_length(part.dictionary).take(part.indices) for part in coded)
        check_unpacked(sum(compute.sum(part).as_py() or 0 for part in lengths), path)
        return table.to_pandas(use_threads=False, split_blocks=True, ignore_metadata=not whole)


def _table(path: Path, keys: list[str] | None, rows: int | None, coded: list[str]) -> Any:
    """None if the `coded` columns cannot be read as dictionaries."""
    from pyarrow import Table, parquet

    with parquet.ParquetFile(path, read_dictionary=coded) as file:
        batches = file.iter_batches(rows or 2**30, columns=keys, use_threads=False)
        try:
            parts = list(islice(batches, 1 if rows else None))
        except OSError as error:
            if coded and "not yet implemented" in str(error).lower():
                return None
            raise
        table = Table.from_batches(parts) if parts else file.schema_arrow.empty_table()
    table.validate(full=True)
    return table
