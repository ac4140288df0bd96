"""What each sweep takes up in the store, and what can be removed."""

from collections.abc import Callable, Collection
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from bandits.base.errors import InputError
from bandits.compat.stored import KeysByResult
from orchestrator.results.summaries import SweepResult
from orchestrator.store import Store
from orchestrator.store.seeds import may_hold
from orchestrator.store.sweeps import SweepRecord

ReadSweep = Callable[[Path], SweepResult]


@dataclass(frozen=True)
class Usage:
    """A sweep, and the files that it uses."""

    id: str
    record: SweepRecord | None  # None if it is damaged
    running: bool
    changed: float  # when it finished, or else began
    own: set[Path]  # in its own folder
    shards: set[Path]
    exact: bool  # else `shards` has all that it might use
    name: str  # as it was given, or else made of what varies
    outputs: str  # its latest folder, if that is known


def size_of(files: Collection[Path]) -> int:
    total = 0
    for file in files:
        with suppress(FileNotFoundError):
            total += file.stat().st_size
    return total


class Inventory:
    """The store at one moment. A sweep notes its seeds before it computes them, and the shards
    are listed before those notes are read: so no shard of a running sweep seems unused."""

    def __init__(self, store: Store, read_sweep: ReadSweep) -> None:
        self._store, self._read_sweep = store, read_sweep
        self._shards = {key: store.seeds.files(key) for key in store.seeds.stored_keys()}
        self._by_result = KeysByResult((k, t) for k in self._shards for t in store.seeds.traces(k))
        self.shards = {file for files in self._shards.values() for file in files}
        records = {record.id: record for record in store.sweeps.records()}
        found = [self._usage(sweep, records.get(sweep)) for sweep in store.sweeps.ids()]
        self.sweeps = sorted(found, key=lambda sweep: sweep.changed)

    def named(self, name: str) -> list[Usage]:
        """The sweeps with this name, or the one whose id begins so."""
        titled = [sweep for sweep in self.sweeps if name and sweep.name == name]
        by_id = [sweep for sweep in self.sweeps if len(name) >= 4 and sweep.id.startswith(name)]
        if not titled and len(by_id) != 1:
            raise InputError(
                f"{'Several sweeps begin' if by_id else 'No sweep is named'} {name!r} in "
                f"{self._store.folder}. Give a name or an id from `fairbandit store list`."
            )
        return titled or by_id

    def unused(self, without: Collection[Usage] = ()) -> set[Path]:
        """The shards that no sweep uses, but for those in `without`."""
        gone = {sweep.id for sweep in without}
        return self.shards.difference(*(s.shards for s in self.sweeps if s.id not in gone))

    def _usage(self, sweep: str, record: SweepRecord | None) -> Usage:
        sweeps = self._store.sweeps
        own, running, uses = sweeps.files(sweep), sweeps.is_running(sweep), sweeps.uses(sweep)
        times = [file.stat().st_mtime for file in own if file.exists()]
        changed = (record and record.finished) or min(times, default=0.0)
        exact = True
        if not uses or not (record and record.cells):  # a tuned sweep may have noted only some
            try:
                if running and not uses:
                    raise InputError("Its saved results, if any, are not all that it will use.")
                uses += self._by_result.used_by(self._read_sweep(sweeps.folder(sweep)))
            except InputError:
                exact = bool(uses)
        if not exact:
            spans = {range(*cell[1:]) for cell in record.cells} if record else set()
            uses = [(key, seeds) for key in self._shards for seeds in spans or [range(2**63)]]
        shards = {f for key, seeds in uses for f in self._shards.get(key, ()) if may_hold(f, seeds)}
        name, outputs = sweeps.latest(sweep)
        name = (record and record.title) or name
        return Usage(sweep, record, running, changed, own, shards, exact, name, outputs)


def progress_of(store: Store, sweep: str) -> tuple[int, int]:
    """How many seeds are stored, of those that the sweep has asked for so far."""
    wanted: dict[str, set[int]] = {}
    for key, seeds in store.sweeps.uses(sweep):
        wanted.setdefault(key, set()).update(seeds)
    stored = sum(store.seeds.count(key, seeds) for key, seeds in wanted.items())
    return stored, sum(map(len, wanted.values()))


@dataclass(frozen=True)
class Removal:
    sweeps: list[Usage]
    shards: set[Path]
    size: int
    unsure: list[Usage]  # sweeps that stay, and keep all the seeds that they might use


def prune(store: Store, read_sweep: ReadSweep, names: Collection[str], *, really: bool) -> Removal:
    """Removes the named sweeps with the seeds that they alone use; with no name, unused seeds.

    A sweep that starts meanwhile waits to note its seeds, and then computes any that are gone.
    """
    with ExitStack() as locks:
        if really:
            locks.enter_context(store.sweeps.uses_lock())
        inventory = Inventory(store, read_sweep)
        chosen = list({s.id: s for name in names for s in inventory.named(name)}.values())
        for sweep in chosen:
            if really and (lock := store.sweeps.claim(sweep.id, "run")):
                locks.callback(lock.release)
            elif really or sweep.running:
                raise InputError(
                    f"The sweep {sweep.id[:8]} is running, so nothing was removed. "
                    "Stop it, or wait for it to end."
                )
        shards = inventory.unused(chosen)
        if chosen:
            shards &= set().union(*(sweep.shards for sweep in chosen if sweep.exact))
        size = size_of(shards.union(*(sweep.own for sweep in chosen)))
        if really:  # the sweeps go first: if this is killed, what is left is unused seeds
            for sweep in chosen:
                store.sweeps.remove(sweep.id)
            store.seeds.remove(shards)
    unsure = [sweep for sweep in inventory.sweeps if not sweep.exact and sweep not in chosen]
    return Removal(chosen, shards, size, unsure)
