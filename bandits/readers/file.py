"""A matrix in a file. Ratings and rankings are recognised, and passed to their own readers."""

from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.readers import preflib
from bandits.readers.arrays import read_array
from bandits.readers.formats import format_of
from bandits.readers.matrix import Matrix
from bandits.readers.matrix_options import MatrixOptions
from bandits.readers.tables import open_table, read_table
from bandits.readers.tables.parquet import read_parquet
from bandits.readers.tables.table import HEAD


@dataclass(frozen=True)
class File(MatrixOptions):
    path: Path | None = None
    array: str | int | None = None

    def build(self, guarantee: ArrayLike | None) -> Instance:
        if self.path is None:
            raise InputError(
                "instance=file needs instance.path: a .csv, .tsv, .xlsx, .parquet, .mat, .npy "
                "or .npz."
            )
        parts = (self.path.name, self.sheet, self.array)
        name = " ".join(str(part) for part in parts if part is not None)
        return self._read(self.path).instance(name, guarantee, self.normalise)

    def _read(self, path: Path) -> Matrix:
        form, name = format_of(path), path.name
        if form == "parquet":
            return self.of_frame(read_parquet(path), name)
        if form not in ("text", "xlsx"):
            return self.of_array(read_array(path, form, self.array), name)
        if form == "text" and not self.as_matrix and preflib.recognise(path, self.encoding):
            return preflib.read_preflib(path, self.encoding)
        with open_table(path, form, self) as table:
            head = list(islice(table.rows, HEAD))
            if head and [cell.upper() for cell in head[0][1]] == ["META"]:
                raise InputError(f"{name} is a Pabulib election. Use instance=pabulib.")
            if not self.holds_ratings(head, name):
                return self.checked(read_table(chain(head, table.rows), table, self), name)
        return self.of_ratings(path, name)
