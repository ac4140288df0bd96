"""Which seeds each cell still lacks. Shards go straight to the store, not into memory."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from bandits.checks.pulls import pooled_pulls_fault
from bandits.model.trace import Trace
from orchestrator.executors.base import ShardDone
from orchestrator.plan.cells import Cell
from orchestrator.results.statistics import summarise
from orchestrator.results.summaries import CellResult
from orchestrator.snapshots.provenance import Provenance
from orchestrator.store import Store
from orchestrator.sweep.conversions import result_of
from orchestrator.sweep.observer import Observer
from orchestrator.sweep.reuse import Reuse


class MissingSeeds:
    """All is kept by key, since cells can share seeds."""

    def __init__(self, store: Store, fresh: bool, observer: Observer, reuse: Reuse) -> None:
        self.reuse = reuse
        self._seeds, self._fresh, self._notice = store.seeds, fresh, observer.notice
        self._wanted: dict[Cell, range] = {}
        self._waiting: dict[str, dict[Cell, set[int]]] = {}
        self._unasked: defaultdict[str, set[int]] = defaultdict(set)
        self._under_way: defaultdict[str, set[int]] = defaultdict(set)
        self._renewed: defaultdict[str, set[int]] = defaultdict(set)  # under `fresh`
        self._stale: defaultdict[str, list[range]] = defaultdict(list)

    def enter(self, cell: Cell, seeds: range) -> CellResult | None:
        """The cell's result on these seeds, if the store has them all. Otherwise it waits."""
        self._wanted[cell] = seeds
        if self._fresh and (old := set(seeds) - self._renewed[cell.key]):
            self._renewed[cell.key] |= old
            self._stale[cell.key] += _runs(old)
            self._wait(cell, old | self._under_way[cell.key].intersection(seeds))
            return None
        if self._fresh and (coming := self._under_way[cell.key].intersection(seeds)):
            self._wait(cell, coming)
            return None
        return self._look_up(cell)

    def to_compute(self) -> Iterator[tuple[Cell, list[int]]]:
        """Seeds that have not been handed out yet, each once, with a cell that wants them."""
        for key in list(self._unasked):
            yield self.waiting(key)[0], sorted(self._unasked.pop(key))

    def waiting(self, key: str) -> list[Cell]:
        return list(self._waiting.get(key, ()))

    def record(self, shard: ShardDone) -> Iterator[tuple[Cell, CellResult]]:
        """Stores a shard, and yields the cells that it completes."""
        cells, seeds = self._waiting.get(shard.key, {}), shard.trace.seeds.tolist()
        for stale in self._stale.pop(shard.key, ()):  # old seeds go only now that new ones come
            self._seeds.forget(shard.key, stale)
        self._seeds.save(shard.key, shard.trace, shard.node, shard.provenance)
        self.reuse.accept(shard.key, shard.provenance)
        self._under_way[shard.key].difference_update(seeds)
        for cell, lacking in list(cells.items()):
            lacking.difference_update(seeds)
            if not lacking:
                del cells[cell]
                if result := self._look_up(cell):
                    yield cell, result
        if not (cells or self._under_way[shard.key]):  # a sweep may have 100,000 keys
            self._waiting.pop(shard.key, None)
            del self._under_way[shard.key]

    def ask_again(self, key: str) -> None:
        """For the seeds that were handed out, and will not come."""
        self._unasked[key] |= self._under_way[key]

    def give_up(self, key: str) -> list[Cell]:
        self._unasked.pop(key, None)
        self._renewed[key] -= self._under_way.pop(key, set())
        return list(self._waiting.pop(key, ()))

    def _look_up(self, cell: Cell) -> CellResult | None:
        found = self._seeds.load(cell.key, self._wanted[cell])
        for file in found.damaged:
            self._notice(f"A stored entry is damaged; its seeds are computed again: {file}")
        if (missing := found.missing(self._wanted[cell])) or found.trace is None:
            self._wait(cell, missing)
            return None
        if fault := self._fault(cell, found.trace, found.provenances):
            self._notice(f"FAILED {cell.name}: {fault}", "error")
            return result_of(cell, None, fault)
        findings = (text for known in found.provenances if known for text in known.findings)
        return result_of(cell, summarise(found.trace), nodes=found.nodes, findings=findings)

    def _fault(self, cell: Cell, trace: Trace, found: Iterable[Provenance | None]) -> str | None:
        if not all(self.reuse.allows(cell, provenance) for provenance in found):
            return (
                "Another sweep has just stored seeds of this cell, from other data or settings. "
                "Run this one again."
            )
        if cell.config.checks and not cell.policy.built_in:
            return pooled_pulls_fault(cell.policy.example, cell.scenario, trace)
        return None

    def _wait(self, cell: Cell, seeds: Iterable[int]) -> None:
        lacking = self._waiting.setdefault(cell.key, {})[cell] = set(seeds)
        if new := lacking - self._under_way[cell.key]:
            self._under_way[cell.key] |= new
            self._unasked[cell.key] |= new


def _runs(seeds: set[int]) -> list[range]:
    starts = sorted(seed for seed in seeds if seed - 1 not in seeds)
    stops = sorted(seed + 1 for seed in seeds if seed + 1 not in seeds)
    return list(map(range, starts, stops))
