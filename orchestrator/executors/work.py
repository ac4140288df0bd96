"""What a worker can be told to do, in the units of the schedule, and what comes of it."""

import itertools
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from orchestrator.executors.base import Task

_numbers = itertools.count()


class Call(NamedTuple):
    key: str
    function: Callable[..., Any]
    args: tuple[Any, ...]


Order = Task | Call


class Work(NamedTuple):
    """The seeds of one task, or, with no seeds, a side job. `number` is unique in a pool.

    Works of one `code` share their machine code, and those of one `kind` cost about the same.
    """

    number: int
    seeds: Sequence[int] = ()
    code: Hashable = None
    kind: Hashable = None
    key: str = ""
    order: Any = None  # on its way to an actor, pickled


@dataclass(frozen=True, eq=False)
class Shard:
    """What one worker does in one go. A task's shard with no seeds only compiles."""

    work: Work
    seeds: tuple[int, ...] = ()
    losses: int = 0  # workers that have died holding it

    @property
    def number(self) -> int:
        return self.work.number


class Progress(NamedTuple):
    """How far a running shard has come."""

    seeds: float
    seconds: float


class Outcome(NamedTuple):
    event: Any = None  # an Event, pickled by an actor; None from a shard that only compiled
    seconds: float = 0.0
    size: int = 0  # bytes of result
    failed: bool = False


def killed_its_worker(shard: Shard, node: str) -> str:
    """Why a work has failed, once this shard has been lost for the last time."""
    what = f"Seed {shard.seeds[0]}" if shard.seeds else "It"
    if len(shard.seeds) > 1:
        what = f"One of seeds {shard.seeds[0]} to {shard.seeds[-1]}"
    return (
        f"{what} killed its worker {shard.losses + 1} times, last on {node}. "
        "Look for a crash in the policy, or a lack of memory."
    )


def code_of(task: Task) -> Hashable:
    return tuple((spec.target, hash(spec.source)) for spec in task.specs)


def work_of(order: Order, seeds: Sequence[int] = ()) -> Work:
    code = kind = None
    if isinstance(order, Task):
        scenario = order.scenario
        code = code_of(order)
        kind = (
            code,
            scenario.instance.means.shape,
            scenario.horizon,
            scenario.feedback,
            scenario.restart,
        )
    seeds = seeds if isinstance(seeds, range) else [int(seed) for seed in seeds]
    return Work(next(_numbers), seeds, code, kind, order.key, order)
