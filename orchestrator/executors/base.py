"""What the driver asks of an executor, and what it hears back. All of it is plain data."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from bandits.base.errors import InputError
from bandits.model.scenario import Scenario
from bandits.model.trace import Trace
from bandits.solvers.optimum import Optimum
from orchestrator.snapshots import PolicySpec, Spec, specs_in
from orchestrator.snapshots.mirror import DriverFiles
from orchestrator.snapshots.provenance import Provenance


class ExecutorError(InputError):
    """The pool cannot start or go on. The message names the cause and the mend."""


@dataclass(frozen=True, eq=False)
class Task:
    """All that decides the result of a seed. `key` is its hash, and names it in the store."""

    key: str
    policy: PolicySpec
    scenario: Scenario  # with a `Spec` where it holds code
    optimum: Optimum
    nash_regret: bool = False
    metrics: Mapping[str, Spec] = field(default_factory=dict)
    digests: tuple[str, ...] = ()  # of `specs` as the driver has them, for a worker to check
    checks: bool = True
    depends_on: tuple[str, ...] = ()
    files: DriverFiles | None = None
    realised_shortfall: bool = False

    @property
    def specs(self) -> list[Spec]:
        return [self.policy, *specs_in(self.scenario).values(), *self.metrics.values()]

    @property
    def has_own_code(self) -> bool:
        return not all(spec.built_in for spec in self.specs)

    @property
    def folders(self) -> tuple[str, ...]:
        """From which its code may find its data."""
        homes = (spec.source.home for spec in self.specs if spec.source and spec.source.origins)
        return self.files.working_folder if self.files else "", *homes


@dataclass(frozen=True)
class ShardDone:
    """Some seeds of a task are computed. No seed is reported twice."""

    key: str
    trace: Trace
    node: str
    provenance: Provenance | None = None  # if it ran users' code


@dataclass(frozen=True)
class CallDone:
    """A function given to `Executor.call` has returned."""

    key: str
    value: Any


@dataclass(frozen=True)
class Failed:
    """A task or a call has failed for good; the rest of its work is dropped."""

    key: str
    error: str  # one line
    details: str = ""  # the traceback, for the log and for MLflow
    node: str = ""
    provenance: Provenance | None = None


@dataclass(frozen=True)
class Heartbeat:
    """Nothing has finished. Sent a few times a second, so that the driver can show and stop."""

    seconds_left: float | None = None  # from measured costs, once there are some
    notice: str = ""  # something that the user should be told now
    under_way: float = 0.0  # how many seeds' worth of the running shards is done
    silent: tuple[tuple[str, float], ...] = ()  # as `Executor.silent` gives it
    compiling: tuple[str, ...] = ()  # the keys of the tasks whose code is being compiled or loaded
    waiting: str = ""  # for what, while there is work and no worker


Event = ShardDone | CallDone | Failed | Heartbeat


class Executor(Protocol):
    """Runs the seeds of many tasks on one pool. It can be used again until it is closed."""

    def start(self) -> None:
        """Begins to bring up the pool and returns at once; `events` raises ExecutorError."""

    def submit(self, task: Task, seeds: Sequence[int]) -> None:
        """Queues seeds. The executor cuts them into shards."""

    def call(self, key: str, function: Callable[..., Any], *args: Any) -> None:
        """Queues a side job, such as drawing a plot. `function` is importable on workers."""

    def cancel(self, key: str) -> None:
        """Drops the key's work, queued or running. No later event names it."""

    def events(self) -> Iterator[Event]:
        """Yields until no work is left, counting work that was queued meanwhile."""

    def silent(self) -> Sequence[tuple[str, float]]:
        """The key of each shard that is being played, and the seconds since it last went on.

        Any thread may ask, also while `events` is held up.
        """

    def close(self) -> None:
        """Drops unfinished work and ends, within a second or so, all that it started."""
