"""A matrix in a file or a frame. Ratings and rankings are passed to their own readers."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from bandits.readers import preflib
from bandits.readers.advice import diagnose, rescaling
from bandits.readers.arms import assign_groups, choose_arms
from bandits.readers.arrays import read_array
from bandits.readers.formats import format_of
from bandits.readers.limits import check_shape
from bandits.readers.matrix import Doubt, Matrix, from_ranks
from bandits.readers.missing import fill
from bandits.readers.ratings.kind import Ratings
from bandits.readers.ratings.roles import Guess, long_columns, recognise
from bandits.readers.tables.columns import Column
from bandits.readers.tables.options import MatrixOptions, TableOptions
from bandits.readers.tables.parquet import read_parquet
from bandits.readers.tables.rows import open_rows
from bandits.readers.tables.table import Table, first_columns, read_table, table_of

_ELSE = "If it has a row for each agent and a column for each arm, set instance.as_matrix=true."


class File(MatrixOptions):
    def read(self, source: Any, name: str) -> Matrix:
        if self.transpose and self.groups is not None:
            raise InputError(
                "instance.groups merges rows, which instance.transpose makes arms. Save the table "
                "with a row for each agent, and leave out instance.transpose."
            )
        form = format_of(source) if isinstance(source, Path) else None
        if form == "text" and not self.as_matrix and preflib.recognise(source, self.encoding):
            if self.groups is not None:
                raise InputError(
                    f"{name} is a PrefLib file, with no columns. Leave out instance.groups."
                )
            return preflib.PrefLib(source, self.encoding).read(source, name)
        if form in ("text", "xlsx"):
            with open_rows(source, form, self) as rows:
                if not self._holds_ratings(long_columns(rows.head), name):
                    return self._of_table(read_table(source, rows, self))
            return self._of_ratings(source, name)
        if form == "parquet":
            source = read_parquet(source)
        elif form:
            source = read_array(source, form, self.array)
        for heading in () if isinstance(source, Matrix) else self.apart:
            source = _index_as_column(source, heading)
        named = isinstance(source, Matrix) and source.agent_names
        if not named and self._holds_ratings(first_columns(source, name), name):
            return self._of_ratings(source, name)
        return self._of_table(table_of(source, name, self.mark))

    def _of_table(self, table: Table) -> Matrix:
        arms, matrix = choose_arms(table, self)
        diagnose(table, arms, matrix, self)
        if self.ranks:
            matrix.means = from_ranks(matrix.means, table.name, matrix.notes)
        if self.transpose:
            if matrix.guarantee is not None:
                raise InputError(f"With instance.transpose, {table.name} can hold no guarantees.")
            notes = [*matrix.notes, "read each row as an arm, and each column as an agent"]
            matrix = Matrix(matrix.means.T, matrix.arm_names, matrix.agent_names, notes=notes)
        assign_groups(table, matrix, self)
        check_shape(matrix.means.shape[0], matrix.means.shape[1], table.name)
        fill(matrix, self.missing, table.name)
        matrix.rescaling = rescaling(table, arms, matrix.means, self)
        return matrix

    def _holds_ratings(self, columns: list[Column], name: str) -> bool:
        """Whether the table has one rating a row. If it only may have, the user is asked."""
        columns = [column for column in columns if not self.sets_apart(column)]
        guess = Guess.NO if self.as_matrix or self.transpose else recognise(columns)
        if guess == Guess.PAIRS and not self.skip_columns:
            raise InputError(
                f"{name} seems to pair a user with an item in each row, with no value. If so, add "
                f"a column of 1s, and use instance=ratings. {_ELSE}"
            )
        if self.skip_columns or self.row_names is not None:  # said of a matrix, so less is guessed
            guess = Guess.LIKELY if guess == Guess.SURE else Guess.NO
        if guess == Guess.LIKELY:
            cause = "seems to hold one rating a row (user, item, value), as instance=ratings reads"
            raise Doubt(f"{name} {cause}. {_ELSE}", self._for_ratings())
        return guess == Guess.SURE

    def _of_ratings(self, source: Any, name: str) -> Matrix:
        try:
            matrix = self._for_ratings().settled(source, name)
        except InputError as error:
            raise InputError(f"{name} holds ratings, so use instance=ratings. {error}") from None
        matrix.notes.insert(0, "read as by instance=ratings (else set instance.as_matrix=true)")
        return matrix

    def _for_ratings(self) -> Ratings:
        shared = {field.name: getattr(self, field.name) for field in fields(TableOptions)}
        return Ratings(**{key: value for key, value in shared.items() if value is not None})


def _index_as_column(frame: Any, heading: str | int) -> Any:
    """That level of the index becomes the last column, so that the others keep their numbers."""
    if heading not in frame.index.names or heading in frame.columns:
        return frame
    moved = frame.reset_index(heading)
    return moved.iloc[:, [*range(1, moved.shape[1]), 0]]
