"""Sums what the pilot found over a sweep's cells, and words what is left in doubt."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from orchestrator.config.tuning.preview import Preview
from orchestrator.estimate.demand import Demand
from orchestrator.estimate.likeness import from_like_cells
from orchestrator.estimate.overheads import Load
from orchestrator.estimate.pilot import Timing
from orchestrator.estimate.ranges import UNKNOWN, Range
from orchestrator.report.text import counted

_NOTHING = Range(0, 0)
_RAISE = "A larger budget lets the estimate play more."


class Priced(NamedTuple):
    demand: Demand
    basis: str
    seed: Range  # seconds
    timing: Timing


def priced(demands: Sequence[Demand], timings: Mapping[Demand, Timing]) -> list[Priced]:
    played = {d.cell: seed for d, t in timings.items() if not t.error and (seed := t.seed)}
    others = [d.cell for d in demands if d.missing.high and d not in timings]
    seeds = from_like_cells({cell: x for cell, x in played.items() if x.low}, others) | played
    usual = Timing(setup=statistics.median([t.setup for t in timings.values()] or [0]))
    found = []
    for demand in demands:
        timing, seed = timings.get(demand, usual), seeds.get(demand.cell, _NOTHING)
        if timing.error:
            basis = "fails"
        elif not demand.missing.high:
            basis = "stored" if demand.stored == demand.seeds.high else "shared"
        elif demand in timings:
            basis = "played" if timing.each else "extrapolated"
        else:
            basis = "unknown" if seed == UNKNOWN else "like cells"
        found.append(Priced(demand, basis, seed, timing))
    return found


def frame_of(cells: Sequence[Priced]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "name": demand.cell.name,
            "policy": demand.cell.params["policy"],
            "stored": demand.stored,
            "missing_low": demand.missing.low,
            "missing_high": demand.missing.high,
            "seed_seconds_low": seed.low,
            "seed_seconds_high": seed.high,
            "played": len(timing.each),
            "basis": basis,
        }
        for demand, basis, seed, timing in cells
    )


def loads_at(end: int, cells: Sequence[Priced], search: Preview | None) -> list[Load]:
    """At one end of every range."""
    loads = [
        Load(demand.cell, demand.seeds[end], demand.missing[end], seed[end], timing.setup)
        for demand, _, seed, timing in cells
    ]
    if search is None:
        return loads
    # A search may settle anywhere, so each trial is as cheap, or as dear, as any sampled one.
    tried = [load for load in loads if "held_out" not in load.cell.config.swept]
    by_trial = defaultdict[str, list[float]](list)
    for load in tried:
        by_trial[search.trial_of(load.cell.config)].append(load.seed_seconds)
    typical = (min, max)[end](sum(each) / len(each) for each in by_trial.values())
    scaled = [load._replace(seed_seconds=typical, copies=search.copies[end]) for load in tried]
    return scaled + loads[len(tried) :]


def doubts_of(cells: Sequence[Priced]) -> Iterator[str]:
    def among(basis: str) -> list[Priced]:
        return [cell for cell in cells if cell.basis == basis]

    def named(some: list[Priced]) -> str:
        others = f" and {counted(len(some) - 1, 'other cell')}" if some[1:] else ""
        return f"{some[0].demand.cell.name}{others}"

    if failing := among("fails"):
        yield f"Would fail: {named(failing)}. The error: {failing[0].timing.error}"
    cut = among("extrapolated")
    if bounded := [cell for cell in cut if cell.seed.high == math.inf]:
        yield (
            f"Only a lower bound is known for {named(bounded)}: a seed did not fit in the budget, "
            f"and had not settled to a pace. {_RAISE}"
        )
    if steady := [cell for cell in cut if cell.seed.high < math.inf]:
        share = min(c.timing.cut.course[-1][0] for c in steady if c.timing.cut)
        yield (
            f"Extrapolated from as little as {100 * share:.2g}% of a seed: {named(steady)}. If the "
            f"policy's later rounds cost more, so does the sweep. {_RAISE}"
        )
    if unknown := among("unknown"):
        yield f"Not counted, since no like cell was played to its end: {named(unknown)}. {_RAISE}"
    if alike := among("like cells"):
        yield f"Judged by like cells, and not played: {len(alike):,} of {len(cells):,} cells."
    if any(cell.demand.missing.low < cell.demand.missing.high for cell in cells):
        yield "The stopping rule decides the number of seeds, up to stop.max_seeds."
