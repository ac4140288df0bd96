"""The steps from a table's numbers to means, which files and Python objects share."""

from dataclasses import dataclass, fields
from typing import Any

from bandits.base.errors import InputError
from bandits.readers.advice import normalising, refuse_suspects
from bandits.readers.matrix import Matrix, Normalise
from bandits.readers.missing import MissingValues, blank_out, check_missing, fill
from bandits.readers.ratings import Ratings
from bandits.readers.ratings.recognition import Guess, lacks_values, recognise
from bandits.readers.tables.settings import TableOptions
from bandits.readers.tables.typed import frame_head, head_of, read_frame
from bandits.readers.text import Row


@dataclass(frozen=True)
class MatrixOptions(TableOptions):
    normalise: Normalise | None = None
    missing_values: MissingValues = ()
    as_matrix: bool = False  # though it looks like ratings or rankings
    as_means: bool = False  # though some numbers look like ids, counts, times or codes

    def __post_init__(self) -> None:
        super().__post_init__()
        check_missing(self.missing)

    def of_frame(self, frame: Any, name: str) -> Matrix:
        if self.holds_ratings(frame_head(frame), name):
            return self.of_ratings(frame, name)
        return self.checked(read_frame(frame, name, self), name)

    def of_array(self, matrix: Matrix, name: str) -> Matrix:
        if matrix.agent_names is None and len(matrix.arm_names or ()) in (0, matrix.means.shape[1]):
            head = head_of(matrix.arm_names, matrix.means[:200, :20].tolist())
            if self.holds_ratings(head, name):
                return self.of_ratings(matrix, name)
        return self.checked(self.kept_columns(matrix, name), name)

    def holds_ratings(self, head: list[Row], name: str) -> bool:
        """Whether the table has one rating a row. If it only may have, the user is asked."""
        guess = Guess.NO if self.as_matrix else recognise(head)
        if self.skip_columns or self.row_names is not None:  # said of a matrix, so less is guessed
            guess = Guess.LIKELY if guess == Guess.SURE else Guess.NO
        if guess == Guess.LIKELY:
            raise InputError(
                f"{name} seems to hold one rating a row: user, item and value. If so, use "
                "instance=ratings. If it has a row for each agent and a column for each arm, "
                "set instance.as_matrix=true."
            )
        if not (guess or self.as_matrix or self.skip_columns) and lacks_values(head):
            raise InputError(
                f"{name} seems to pair a user with an item in each row, with no value. If so, add "
                "a column of 1s, and use instance=ratings. If it has a row for each agent and a "
                "column for each arm, set instance.as_matrix=true."
            )
        return guess == Guess.SURE

    def of_ratings(self, source: Any, name: str) -> Matrix:
        shared = {field.name for field in fields(Ratings)} & {field.name for field in fields(self)}
        options = {key: getattr(self, key) for key in shared if getattr(self, key) is not None}
        try:
            matrix = Ratings(**options).matrix(source, name)
        except InputError as error:
            raise InputError(
                f"{name} holds one rating a row: use instance=ratings. {error}"
            ) from None
        matrix.notes.insert(0, "read as by instance=ratings (else set instance.as_matrix=true)")
        matrix.rescaling = f"Use instance=ratings. {matrix.rescaling}"
        return matrix

    def kept_columns(self, matrix: Matrix, name: str) -> Matrix:
        """Applies `row_names` and `skip_columns` to an array."""
        width = matrix.means.shape[1]
        if not (self.skip_columns or self.row_names) or not width:
            return matrix
        handles = list(range(1, width + 1))
        if unknown := [column for column in self.skip_columns if column not in handles]:
            raise InputError(
                f"{name} has no column {unknown[0]!r}. "
                f"In instance.skip_columns, give numbers from 1 to {width}."
            )
        kept = [j - 1 for j in handles if j not in self.skip_columns]
        if self.row_names and kept and matrix.agent_names is None:
            matrix.agent_names = [f"{value:.15g}" for value in matrix.means[:, kept.pop(0)]]
        if matrix.arm_names is not None and len(matrix.arm_names) == width:
            matrix.arm_names = [matrix.arm_names[j] for j in kept]
        matrix.means, matrix.columns = matrix.means[:, kept], [j + 1 for j in kept]
        return matrix

    def checked(self, matrix: Matrix, name: str) -> Matrix:
        """The matrix with no gaps, unless some of its numbers seem not to be means."""
        matrix.means = blank_out(matrix.means, self.missing_values)
        if not self.as_means:
            refuse_suspects(matrix, name, self)
        fill(matrix, self.missing, name)
        matrix.rescaling = normalising(matrix.means)
        return matrix

    def without_gaps(self, matrix: Matrix, name: str) -> Matrix:
        matrix.means = blank_out(matrix.means, self.missing_values)
        fill(matrix, self.missing, name)
        return matrix
