"""What a worker can be told to do, and what comes of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from orchestrator.executors.base import CallDone, Failed, ShardDone, Task
from orchestrator.executors.work import Cost, Work


@dataclass(frozen=True)
class Simulate:
    task: Task
    digest: str | None = None  # of the policy and engine, as the driver has them

    @property
    def key(self) -> str:
        return self.task.key


@dataclass(frozen=True)
class Call:
    key: str
    function: Callable[..., Any]
    args: tuple[Any, ...]


Order = Simulate | Call


@dataclass(frozen=True)
class Outcome:
    event: ShardDone | CallDone | Failed | None  # None: a shard that only compiled
    cost: Cost = field(default_factory=Cost)


def work_of(number: int, task: Task, seeds: Sequence[int]) -> Work:
    code = (task.policy.target, hash(task.policy.source), type(task.rewards).__name__)
    kind = (code, task.instance.means.shape, task.horizon)
    return Work(number, seeds if isinstance(seeds, range) else [int(s) for s in seeds], code, kind)
