"""Plays a few real seeds of a grid's cells, at their true horizons, within a budget.

Cells that differ only in their instance or their options form a group. The group that has had the
least time goes next, so cheap cells are all played, and dear ones share what is left.
"""

import heapq
import math
import os
import random
import statistics
import time
from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from orchestrator.estimate.demand import Demand
from orchestrator.estimate.extrapolation import whole_seed
from orchestrator.estimate.ranges import Range
from orchestrator.estimate.timer import Run, Timer
from orchestrator.plan.cells import Cell
from orchestrator.snapshots.mirror import DriverFiles
from orchestrator.sweep.conversions import task_of
from orchestrator.sweep.observer import Observer
from orchestrator.sweep.progress import COMPILING

SHARE, LEAST, MOST = 0.03, 15.0, 150.0  # the usual budget: of the seeds' time, and its limits
_VISIT = 0.01  # seconds that a cell's seeds are played for at a time, if they are quicker
_SHORTEST_CUT = 0.5  # seconds
_ERROR = 0.15  # of a cell's mean, as a share of it, above which it gets more seeds
_COMPARED = 3  # cells of a group that get a second seed, to show how much seeds vary


@dataclass
class Timing:
    """What the pilot has found of one cell."""

    each: list[float] = field(default_factory=list)  # of its whole seeds
    cut: Run | None = None
    setup: float = 0.0  # solving the instance, making its tables, and checking users' code
    error: str = ""

    @property
    def seed(self) -> Range | None:
        if self.each:
            return Range(mean := statistics.fmean(self.each), mean)
        return whole_seed(self.cut.course, self.cut.seconds) if self.cut else None


def code_of(cell: Cell) -> Hashable:
    return tuple((spec.target, spec.source) for spec in cell.specs)


def group_of(cell: Cell) -> Hashable:
    scenario = cell.scenario
    return code_of(cell), scenario.horizon, scenario.feedback, scenario.restart


class _Group:
    def __init__(self, demands: list[Demand]) -> None:
        """The largest instance comes first, then the smallest, then the rest by chance."""
        random.Random(0).shuffle(demands)
        ends = [pick(demands, key=lambda x: size_of(x.cell)) for pick in (max, min)]
        self.waiting = deque(dict.fromkeys([*ends, *demands]))
        self.seeds = sum(demand.missing.low for demand in demands)
        self.means: dict[Demand, float] = {}
        self.spreads: dict[Demand, float] = {}  # the seeds' standard deviation over their mean
        self.typical = 0.0  # seconds a seed

    def note(self, demand: Demand, timing: Timing) -> None:
        if seed := timing.seed:
            total = self.typical * len(self.means) - self.means.get(demand, 0) + seed.low
            self.means[demand] = seed.low
            self.typical = total / len(self.means)
            if len(timing.each) > 1:
                self.spreads[demand] = statistics.stdev(timing.each) / seed.low

    def is_known(self, demand: Demand, timing: Timing) -> bool:
        if not (count := len(timing.each)):
            return bool(timing.error)
        if count == len(demand.first_missing):
            return True
        if count == 1 and len(self.spreads) < _COMPARED:
            return False
        spread = self.spreads.get(demand) or statistics.fmean(self.spreads.values())
        return spread / math.sqrt(count) <= _ERROR


def size_of(cell: Cell) -> int:
    return cell.scenario.instance.means.size


class Pilot:
    """With no `budget`, it takes a share of the time that the seeds turn out to need."""

    def __init__(self, timer: Timer, budget: float | None, observer: Observer) -> None:
        self.timings: dict[Demand, Timing] = {}
        self.spent = 0.0
        self._timer, self._observer = timer, observer
        self._least, self._most = (LEAST, MOST) if budget is None else (budget, budget)
        self._groups: list[_Group] = []
        self._cells = 0
        self._untried = 0  # groups

    def play(self, demands: Sequence[Demand]) -> None:
        grouped = defaultdict(list)
        for lacking in filter(lambda demand: demand.first_missing, demands):
            grouped[group_of(lacking.cell)].append(lacking)
        self._groups = list(map(_Group, grouped.values()))
        self._cells, self._untried = sum(map(len, grouped.values())), len(grouped)
        turns = [(0.0, number) for number in range(len(grouped))]
        while turns and self.spent < self._most:
            had, number = heapq.heappop(turns)
            group, before = self._groups[number], self.spent
            if (demand := self._next_of(group, is_first=not had)) is None:
                continue
            timing = self.timings.setdefault(demand, Timing())
            self._visit(demand, timing, group, is_first=not had)
            self._untried -= not had
            group.note(demand, timing)
            group.waiting.append(demand)
            heapq.heappush(turns, (had + max(self.spent - before, 1e-6), number))

    def _left(self) -> float:
        foreseen = sum(group.typical * group.seeds for group in self._groups)
        return min(max(SHARE * foreseen, self._least), self._most) - self.spent

    def _next_of(self, group: _Group, *, is_first: bool) -> Demand | None:
        """The next cell that needs a seed, and whose seed is likely to fit."""
        left = math.inf if is_first else self._left()
        while group.waiting:
            timing = self.timings.get(demand := group.waiting.popleft(), Timing())
            seed = timing.seed.high if timing.seed else group.typical
            if 1.5 * seed < left and not group.is_known(demand, timing):
                return demand
        return None

    def _visit(self, demand: Demand, timing: Timing, group: _Group, *, is_first: bool) -> None:
        began, is_new = time.process_time(), not timing.seed
        task = task_of(demand.cell, DriverFiles(os.getcwd()))
        self.spent += (solving := time.process_time() - began)
        part = 2 / (self._untried + 1) if is_first else 1  # of what is left
        free, most = part * max(self._left(), 0), part * (self._most - self.spent)

        def may_go_on(run: Run) -> bool:
            remark = f"{COMPILING} {demand.cell.params['policy']}" if run.is_compiling else ""
            self._observer.progress("Timing cells", len(self.timings) - 1, self._cells, remark)
            whole = run.seconds / run.course[-1][0] if run.course else run.seconds
            # A long seed shows that the sweep is long, which raises the usual budget.
            earned = SHARE * whole * group.seeds if is_first else 0
            return run.charged < max(min(free + earned, most), _SHORTEST_CUT)

        def play(seeds: Sequence[int]) -> Run:
            run = self._timer.run(task, seeds, may_go_on)
            self.spent, timing.error = self.spent + run.charged, run.error
            timing.cut = run if run.is_cut else None
            timing.each += run.each
            return run

        seeds, runs = demand.first_missing[len(timing.each) :], [play(())]
        if runs[0].is_whole:
            runs.append(play(seeds[:1]))
        if runs[-1].each and runs[-1].is_cold and runs[-1].seconds < _SHORTEST_CUT:
            timing.each.pop()  # it also paid for what a process does only once
            play(seeds[:1])
        if is_new:
            aside = (run.seconds - sum(run.each) for run in runs if run.is_whole)
            timing.setup = solving + sum(aside)
        if runs[-1].each and timing.each and (more := seeds[1 : int(_VISIT / timing.each[-1])]):
            play(more)
