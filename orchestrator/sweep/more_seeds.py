"""Holds back cells until the stopping rule has judged them, and asks for the seeds it wants."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from bandits.base.errors import InputError
from orchestrator.config.stop_rule import StopRule
from orchestrator.plan.cells import Cell
from orchestrator.results.stopping import next_seeds, stop_group
from orchestrator.results.summaries import CellResult
from orchestrator.store import Store
from orchestrator.sweep.missing_seeds import MissingSeeds
from orchestrator.sweep.observer import Observer
from orchestrator.sweep.reuse import Reuse


class MoreSeeds:
    """A group is judged only when all its cells are in, so the order of arrival has no say."""

    def __init__(self, rule: StopRule) -> None:
        self._rule = rule
        self._groups: dict[Hashable, dict[Cell, CellResult | None]] = {}

    def expect(self, cells: Iterable[Cell]) -> None:
        for cell in cells if self._rule.active else ():
            self._groups.setdefault(self._group(cell), {})[cell] = None

    def judge(self, cell: Cell, result: CellResult) -> dict[Cell, CellResult | range]:
        """The cells that this result settles, each with its last result or its next seeds."""
        if not self._rule.active:
            return {cell: result}
        group = self._groups[self._group(cell)]
        group[cell] = result
        results = [found for found in group.values() if found is not None]
        if len(results) < len(group):
            return {}
        steps = list(zip(group, results, next_seeds(self._rule, results), strict=True))
        more = {
            member: range(member.seeds.start, member.seeds.start + step.seeds)
            for member, found, step in steps
            if step.seeds > len(found.seeds)
        }
        if more:
            group.update(dict.fromkeys(more))
            return dict(more)
        del self._groups[self._group(cell)]
        return {member: replace(found, stopped=step.stopped) for member, found, step in steps}

    def held(self) -> dict[Cell, CellResult]:
        """The results that wait for their rivals'."""
        groups = self._groups.values()
        return {cell: found for group in groups for cell, found in group.items() if found}

    def _group(self, cell: Cell) -> Hashable:
        return stop_group(self._rule, cell.index, cell.config.swept, cell.config.horizon)


def require_stored(store: Store, cells: Iterable[Cell], rule: StopRule, reuse: Reuse) -> None:
    """Refuses cells that would have to compute a seed, in the first batch or a later one."""
    missing, more = MissingSeeds(store, False, Observer(), reuse), MoreSeeds(rule)
    wanted = {cell: cell.seeds for cell in cells}
    more.expect(wanted)
    while wanted:
        cell, seeds = wanted.popitem()
        if (result := missing.enter(cell, seeds)) is None:
            ((_, lacking),) = missing.to_compute()
            raise InputError(
                f"The store lacks {len(lacking):,} of the {len(seeds):,} seeds of {cell.name}, "
                "and report computes nothing. Run the sweep first, or give the very overrides "
                "that it had."
            )
        wanted |= {x: v for x, v in more.judge(cell, result).items() if isinstance(v, range)}
