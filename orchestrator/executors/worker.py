"""Carries out shards, in an actor or in the driver."""

import time
import traceback
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from bandits.base.errors import InputError, PolicyError, SolverError
from bandits.model.trace import Trace
from orchestrator.executors.base import CallDone, Failed, ShardDone, Task
from orchestrator.executors.work import Call, Order, Outcome, Progress
from orchestrator.keys.code import code_digest
from orchestrator.snapshots import built
from orchestrator.snapshots.provenance import Provenance
from orchestrator.snapshots.recording import Recording

if TYPE_CHECKING:
    from bandits.run.simulation import Simulator

Steps = Iterator[Progress | Outcome]


class Worker:
    """Keeps the tables of its latest task only, so its memory does not grow with the grid."""

    def __init__(self, node: str, *, interruptible: bool = False) -> None:
        self._node, self._interruptible = node, interruptible
        self._task: Task | None = None
        self._simulator: Simulator | None = None
        self._recording: Recording

    def run(self, order: Order, seeds: Sequence[int], pause: float) -> Steps:
        """Stops to give its progress every `pause` seconds. The outcome comes last."""
        try:
            if isinstance(order, Call):
                yield Outcome(CallDone(order.key, order.function(*order.args)))
            else:
                yield from self._simulate(order, seeds, pause)
        except (Exception, SystemExit) as error:
            provenance = None
            if isinstance(order, Task) and self._task:
                self._recording.note_failure(error)
                provenance = self.provenance()
            self._task = self._simulator = None
            details = traceback.format_exc(), self._node, provenance
            yield Outcome(Failed(order.key, one_line(error), *details), failed=True)

    def first_difference(self, task: Task, stored: Trace) -> int | None:
        """As `Simulator.first_difference`."""
        simulator = self._ready(task)
        with self._recording.watching():
            return simulator.first_difference(stored)

    def provenance(self) -> Provenance | None:
        """Of the latest task's seeds so far."""
        if not (self._task and self._task.has_own_code):
            return None
        found = tuple(sorted(self._recording.reads().items())), self._task.folders
        if self._simulator is None:
            return Provenance(*found)
        checks = self._simulator.checks
        return Provenance(*found, tuple(checks.findings), checks.repeatable)

    def _simulate(self, order: Task, seeds: Sequence[int], pause: float) -> Steps:
        simulator = self._ready(order)
        if not seeds:
            yield Outcome()
            return
        if order.has_own_code:
            yield Progress(0, 0)  # from now on, silence is not for compiling
        began = paused = time.perf_counter()
        steps = simulator.steps(seeds)
        try:
            while True:
                with self._recording.watching():
                    done = next(steps)
                    while time.perf_counter() - paused <= pause:
                        done = next(steps)
                yield Progress(done, time.perf_counter() - began)
                paused = time.perf_counter()
        except StopIteration as end:
            trace = end.value
        simulator.checks.require_seeds_apart()  # whether or not this worker gets another seed
        # A policy that waits, or a crowded machine, takes longer than its processor time says.
        seconds = max(float(trace.seconds.sum()), time.perf_counter() - began)
        size = sum(values.nbytes for values in trace.arrays().values())
        yield Outcome(ShardDone(order.key, trace, self._node, self.provenance()), seconds, size)

    def _ready(self, task: Task) -> "Simulator":
        held = self._task and (self._task.key, self._task.files)
        if self._simulator is None or held != (task.key, task.files):
            self._task = self._simulator = None  # frees the old tables before the new are made
            self._recording = Recording(task.specs, task.depends_on, task.files)
            self._task = task
            with self._recording.watching():
                self._simulator = self._prepare(task)
        return self._simulator

    def _prepare(self, task: Task) -> "Simulator":
        from bandits.run.simulation import Simulator

        for spec, digest in zip(task.specs, task.digests, strict=False):
            if code_digest(spec) != digest:
                raise InputError(
                    f"{self._node} has other code for {spec.name} than the driver started with. "
                    "If it was just edited, run again; if not, install one version everywhere."
                )
        simulator = Simulator(
            task.policy.build(),
            built(task.scenario),
            optimum=task.optimum,
            nash_regret=task.nash_regret,
            realised_shortfall=task.realised_shortfall,
            metrics={name: spec.build(f"metrics.{name}") for name, spec in task.metrics.items()},
            checks=task.checks,
            interruptible=self._interruptible,
        )
        simulator.compile()
        return simulator


def one_line(error: BaseException) -> str:
    line = " ".join(str(error).split())
    if not isinstance(error, InputError | PolicyError | SolverError):
        line = f"{type(error).__name__}: {line}".removesuffix(": ")
    return line if len(line) <= 600 else line[:599] + "…"
