"""Which seeds a sweep would have to compute. It reads the store, and changes nothing in it."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bandits.model.trace import Trace
from orchestrator.config.settings import MAX_SEEDS, MAX_SEEDS_BY_ARMS, CellConfig, Settings
from orchestrator.config.stop_rule import StopRule
from orchestrator.estimate.ranges import Range
from orchestrator.plan.cells import Cell, Plan
from orchestrator.results.statistics import summarise
from orchestrator.results.stopping import fewest_seeds
from orchestrator.snapshots.provenance import Provenance
from orchestrator.store import Store
from orchestrator.store.seeds import StoredSeeds
from orchestrator.sweep.conversions import result_of
from orchestrator.sweep.more_seeds import MoreSeeds
from orchestrator.sweep.reuse import Reuse

MOST_PLAYED = 30  # seeds of a cell, in a pilot


@dataclass(frozen=True, eq=False)
class Demand:
    """A cell's seeds. Those that an earlier cell of the same key would compute count there."""

    cell: Cell
    seeds: Range  # that it will have in the end
    stored: int
    missing: Range
    first_missing: list[int]


class _ReadOnly(StoredSeeds):
    def vouch_for(self, key: str, provenance: Provenance) -> None:
        """That is left to the sweep."""


def demands_of(
    configs: Sequence[CellConfig], settings: Settings, notes: list[str], *, reuse: bool
) -> list[Demand]:
    """For each distinct cell. `notes` gets the reasons why stored seeds would not be used."""
    store, reasons = Store(settings.store), dict[str, str]()
    seeds = _ReadOnly(store.folder / "seeds")

    def tell(cell: Cell, reason: str) -> None:
        reasons.setdefault(reason, f"Stored seeds of {cell.name} would not be used: {reason}.")

    plan = Plan(settings.base, store.keys(), settings.stop)
    if reuse:
        plan = Plan(settings.base, store.keys(), settings.stop, Reuse(seeds, tell).version_of)
    cells = list(dict.fromkeys(map(plan.add, configs)))
    notes += reasons.values()
    wanted = _wanted(cells, settings.stop, seeds if reuse else None)
    by_key = itertools.groupby(sorted(cells, key=lambda cell: cell.key), lambda cell: cell.key)
    found = (
        demand
        for key, sharing in by_key
        for demand in _against(_held(seeds, key) if reuse else set(), list(sharing), wanted)
    )
    return sorted(found, key=lambda demand: demand.cell.index)


def _against(held: set[int], cells: list[Cell], wanted: dict[Cell, Range]) -> Iterator[Demand]:
    """For cells of one key."""
    surely, perhaps = set(held), set(held)
    for cell in cells:
        least, most = (range(cell.seeds.start, cell.seeds.start + int(n)) for n in wanted[cell])
        lacking = [seed for seed in most if seed not in perhaps]
        sure = sum(seed not in surely for seed in least)
        missing, stored = Range(sure, max(sure, len(lacking))), len(held.intersection(most))
        yield Demand(cell, wanted[cell], stored, missing, lacking[:MOST_PLAYED])
        if cell is not cells[-1]:
            surely.update(least)
            perhaps.update(most)


def _held(seeds: StoredSeeds, key: str) -> set[int]:
    return {seed for trace in seeds.traces(key) for seed in trace.seeds.tolist()}


def _wanted(cells: list[Cell], rule: StopRule, seeds: StoredSeeds | None) -> dict[Cell, Range]:
    """A stopping rule is followed as far as the stored seeds go."""
    asked, settled = {cell: cell.seeds for cell in cells}, set[Cell]()
    if not rule.active:
        return {cell: Range(len(first), len(first)) for cell, first in asked.items()}
    more, waiting = MoreSeeds(rule), list(cells)
    more.expect(cells)
    while seeds and waiting:
        if (trace := _whole(seeds, cell := waiting.pop(), asked[cell])) is None:
            continue
        for judged, verdict in more.judge(cell, result_of(cell, summarise(trace))).items():
            if isinstance(verdict, range):
                asked[judged] = verdict
                waiting.append(judged)
            else:
                settled.add(judged)
    fewest = fewest_seeds(rule)
    found = {}
    for cell, batch in asked.items():
        arms, least = cell.scenario.instance.arms, len(batch)
        most = 0 if cell in settled else min(cell.config.max_seeds, MAX_SEEDS_BY_ARMS // arms)
        most = max(min(most, MAX_SEEDS), least)
        found[cell] = Range(max(least, min(fewest, most)), most)
    return found


def _whole(seeds: StoredSeeds, cell: Cell, wanted: range) -> Trace | None:
    parts = [
        Trace.from_arrays({k: v for k, v in trace.arrays().items() if k != "pulls"}).select(rows)
        for trace in seeds.traces(cell.key)  # those of an earlier release have no pulls
        if (rows := np.isin(trace.seeds, wanted)).any()
    ]
    whole = Trace.join(parts) if parts else None
    return whole if whole and len(whole.seeds) == len(wanted) else None
