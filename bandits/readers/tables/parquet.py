"""Parquet files, as DataFrames. What a file would unpack to is checked before it is unpacked."""

from pathlib import Path
from typing import Any

from bandits.readers.damage import in_child, reporting_damage
from bandits.readers.limits import check_unpacked

_NO_DICTIONARY = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}


def read_parquet(path: Path, keys: list[str] | None = None, rows: int | None = None) -> Any:
    """The columns `keys` of the first `rows`; or the whole, with the index that pandas saved."""
    from pyarrow import compute, parquet, types

    whole = not (keys or rows)
    path.open("rb").close()  # Arrow reports damage as an OSError too, so try the rights first
    with reporting_damage(path.name):
        metadata = parquet.read_metadata(path)
        schema = metadata.schema.to_arrow_schema()
        fields = [field for field in schema if keys is None or field.name in keys]
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        chunks = [group.column(j) for group in groups for j in range(group.num_columns)]
        chunks = [chunk for chunk in chunks if keys is None or chunk.path_in_schema in keys]
        if rows is None:
            sizes = (max(8 * chunk.num_values, chunk.total_uncompressed_size) for chunk in chunks)
            check_unpacked(max(sum(sizes), 8 * metadata.num_rows * len(fields)), path)
        # Text can repeat without end, and no header says how often. As a dictionary it is
        # measured first; where Arrow cannot read it so, a cap on memory has to do.
        if any(types.is_nested(field.type) for field in fields) or any(
            chunk.physical_type == "FIXED_LEN_BYTE_ARRAY" or _NO_DICTIONARY & set(chunk.encodings)
            for chunk in chunks
        ):
            table = in_child(_table, path, keys, rows, [])
        else:
            texts = {c.path_in_schema for c in chunks if c.physical_type == "BYTE_ARRAY"}
            table = _table(path, keys, rows, list(texts))
        coded = (c for column in table.columns for c in column.chunks if hasattr(c, "dictionary"))
        lengths = (compute.binary_length(part.dictionary).take(part.indices) for part in coded)
        check_unpacked(sum(compute.sum(part).as_py() or 0 for part in lengths), path)
        return table.to_pandas(use_threads=False, split_blocks=True, ignore_metadata=not whole)


def _table(path: Path, keys: list[str] | None, rows: int | None, coded: list[str]) -> Any:
    from pyarrow import Table, parquet

    with parquet.ParquetFile(path, read_dictionary=coded) as file:
        first = next(file.iter_batches(rows, use_threads=False), None) if rows else None
        table = Table.from_batches([first]) if first else file.read(keys, use_threads=False)
    table.validate(full=True)
    return table
