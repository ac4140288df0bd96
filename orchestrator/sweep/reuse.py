"""Decides whether stored seeds of users' code still hold.

They do if all that the code read is as it was, and if the start of one, played again, is the same.
"""

import socket
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from bandits.model.trace import Trace
from orchestrator.executors.base import ShardDone, Task
from orchestrator.executors.work import Outcome
from orchestrator.executors.worker import Worker, one_line
from orchestrator.keys.cells import versions_of
from orchestrator.plan.cells import Cell
from orchestrator.snapshots.provenance import Provenance
from orchestrator.store.seeds import StoredSeeds
from orchestrator.sweep.conversions import task_of
from orchestrator.sweep.inputs import Inputs

_UNKNOWN = "they are of an earlier release, and the code reads a file or now gives other results"
_UNSEEN = "It may use a library in C to read a file, which you can name in depends_on"


class Reuse:
    """`tell` gets the reason why a cell is computed again."""

    def __init__(self, seeds: StoredSeeds, tell: Callable[[Cell, str], None]) -> None:
        self.inputs = Inputs()
        self._seeds, self._tell = seeds, tell
        self._worker = Worker(socket.gethostname(), interruptible=True)
        self._versions: dict[tuple[str, tuple[str, ...]], str] = {}
        self._accepted: set[tuple[str, Provenance | None]] = set()

    def version_of(self, cell: Cell) -> str:
        """The first of its keys under which all seeds hold, or none is stored."""
        if all(spec.built_in for spec in cell.specs):
            return cell.key
        task = self._task(cell)
        # The same text in two folders has one key, and may have other data beside it.
        if (asked := (cell.key, task.folders)) not in self._versions:
            fault = None
            for key in versions_of(cell.key):
                if samples := self._seeds.samples(key):
                    if not (fault := self._fault(replace(task, key=key), samples)):
                        break
                elif key not in self._versions.values():
                    if fault:
                        self._tell(cell, fault)
                    break
            self._versions[asked] = key
        return self._versions[asked]

    def accept(self, key: str, provenance: Provenance | None) -> None:
        self._accepted.add((key, provenance))

    def allows(self, cell: Cell, provenance: Provenance | None) -> bool:
        """Of stored seeds, which another sweep may have added since `version_of`."""
        if (cell.key, provenance) in self._accepted or all(s.built_in for s in cell.specs):
            return True
        if provenance is None or not provenance.repeatable:
            return False
        return not self.inputs.changed(provenance, self._task(cell).folders)

    def _task(self, cell: Cell) -> Task:
        return task_of(cell, self.inputs.files_for(cell.key))

    def _fault(self, task: Task, samples: dict[Provenance | None, Trace]) -> str | None:
        doubts: dict[Provenance | None, str] = {}
        for provenance in samples:
            if provenance is None:
                doubts[provenance] = _UNKNOWN
            elif not provenance.repeatable:
                return "its results cannot be repeated"
            elif changed := self.inputs.changed(provenance, task.folders):
                if decisive := [read for read in changed if read.is_decisive]:
                    return f"{decisive[0]} has changed"
                doubts[provenance] = f"{changed[0]} has changed"
        with threadpool_limits(limits=1):  # as in a worker
            for provenance, doubt in doubts.items():
                if not self._repeats_whole(task, samples[provenance], vouch=provenance is None):
                    return doubt
            sample = next(iter(samples.values()))
            if task.checks and not doubts and (fault := self._start_differs(task, sample)):
                return fault
        self._accepted |= {(task.key, provenance) for provenance in samples}
        return None

    def _start_differs(self, task: Task, stored: Trace) -> str | None:
        seed = f"seed {stored.seeds[0]}, played again,"
        try:
            at = self._worker.first_difference(task, stored)
        except Exception as error:
            return f"{seed} fails here ({one_line(error)})"
        return None if at is None else f"{seed} differs by round {at:,}. {_UNSEEN}"

    def _repeats_whole(self, task: Task, stored: Trace, *, vouch: bool) -> bool:
        """With `vouch`, the code must also read no file, and its seeds are then marked so."""
        from bandits.checks.repeats import first_difference
        from bandits.run.simulation import curves_of

        *_, outcome = self._worker.run(task, stored.seeds.tolist(), pause=np.inf)
        assert isinstance(outcome, Outcome)
        if not isinstance(shard := outcome.event, ShardDone) or shard.provenance is None:
            return False
        if first_difference(curves_of(shard.trace), curves_of(stored)) is not None:
            return False
        if not vouch:
            return True
        if any(read.on_disk and read.is_decisive for read, _ in shard.provenance.reads):
            return False
        self._seeds.vouch_for(task.key, shard.provenance)
        self.accept(task.key, shard.provenance)
        return shard.provenance.repeatable
