"""Carries out shards, in an actor or in the driver."""

import time
import traceback
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from bandits.base.errors import InputError, PolicyError, SolverError
from orchestrator.executors.base import CallDone, Failed, ShardDone, Task
from orchestrator.executors.work import Call, Order, Outcome, Progress
from orchestrator.keys.code import code_digest
from orchestrator.snapshots import built

if TYPE_CHECKING:
    from bandits.run.simulation import Simulator

Steps = Iterator[Progress | Outcome]


class Worker:
    """Keeps the tables of its latest task only, so its memory does not grow with the grid."""

    def __init__(self, node: str) -> None:
        self._node = node
        self._latest: tuple[str, Simulator] | None = None

    def run(self, order: Order, seeds: Sequence[int], pause: float) -> Steps:
        """Stops to give its progress every `pause` seconds. The outcome comes last."""
        try:
            if isinstance(order, Call):
                yield Outcome(CallDone(order.key, order.function(*order.args)))
            else:
                yield from self._simulate(order, seeds, pause)
        except (Exception, SystemExit) as error:
            self._latest = None
            yield Outcome(Failed(order.key, one_line(error), traceback.format_exc()), failed=True)

    def _simulate(self, order: Task, seeds: Sequence[int], pause: float) -> Steps:
        if self._latest is None or self._latest[0] != order.key:
            self._latest = None  # frees the old tables before the new are made
            self._latest = order.key, self._prepare(order)
        if not seeds:
            yield Outcome()
            return
        began = paused = time.perf_counter()
        steps = self._latest[1].steps(seeds)
        try:
            while True:
                done = next(steps)
                if done < len(seeds) and (now := time.perf_counter()) - paused > pause:
                    yield Progress(done, now - began)
                    paused = time.perf_counter()
        except StopIteration as end:
            trace = end.value
        # A policy that waits, or a crowded machine, takes longer than its processor time says.
        seconds = max(float(trace.seconds.sum()), time.perf_counter() - began)
        size = sum(values.nbytes for values in trace.arrays().values())
        yield Outcome(ShardDone(order.key, trace, self._node), seconds, size)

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
            metrics={name: spec.build(f"metrics.{name}") for name, spec in task.metrics.items()},
        )
        simulator.compile()
        return simulator


def one_line(error: BaseException) -> str:
    line = " ".join(str(error).split())
    if not isinstance(error, InputError | PolicyError | SolverError):
        line = f"{type(error).__name__}: {line}".removesuffix(": ")
    return line if len(line) <= 600 else line[:599] + "…"
