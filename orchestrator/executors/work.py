"""The units that the schedule deals in."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Work:
    """The seeds of one task, or, with no seeds, a side job. `number` is unique in a pool.

    Works of one `code` share their machine code, and those of one `kind` cost about the same.
    """

    number: int
    seeds: Sequence[int] = ()
    code: Hashable = None
    kind: Hashable = None


@dataclass(frozen=True, eq=False)
class Shard:
    """What one worker does in one go. A task's shard with no seeds only compiles."""

    number: int
    seeds: tuple[int, ...] = ()
    losses: int = 0  # workers that have died holding it


@dataclass(frozen=True)
class Cost:
    """What a shard took."""

    seconds: float = 0.0
    size: int = 0  # bytes of result
