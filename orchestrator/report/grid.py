"""Reads the shape of a sweep: which cells are rivals, and which are different problems.

Swept keys under `policy`, `protocol` and `restart` tell *variants* apart, which become lines. All
others but `horizon` tell *settings* apart. A *contest* is one setting at one horizon: a panel.
Contests are summed only within a league (see `leagues`).
"""

import copy
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from orchestrator.report.leagues import league_names
from orchestrator.report.records import instance_option
from orchestrator.report.text import TITLES, plain, setting_text, shorten
from orchestrator.report.variants import Options, Variant, group, spell, variant_looks
from orchestrator.results.colours import policy_looks
from orchestrator.results.comparisons import counts_in_a_sum
from orchestrator.results.losses import LOSS, MISSED
from orchestrator.results.statistics import FEWEST_SEEDS, stretched
from orchestrator.results.summaries import (
    LONG_RUN,
    REGRETS,
    CellResult,
    Summary,
    SweepResult,
    metrics_of,
    names_a_variant,
    reported_by,
)


@dataclass(frozen=True, eq=False)
class Entry:
    """A variant's result in a contest: one finished cell, or a sum over several."""

    variant: Variant
    cells: tuple[CellResult, ...]
    seeds: np.ndarray
    parts: dict[str, np.ndarray]  # for each metric, final values: cells × seeds
    noise: float  # see `CellResult.rounding_noise`

    @property
    def summed(self) -> bool:
        return len(self.cells) > 1

    @property
    def cell(self) -> CellResult:
        return self.cells[0]

    @property
    def summary(self) -> Summary:
        assert self.cell.summary is not None
        return self.cell.summary

    def finals(self, metric: str) -> np.ndarray:
        """A value for each seed. In a sum, a cell whose mean regret is negative counts as 0."""
        parts = self.parts[metric]
        if not self.summed:
            return parts[0]
        is_ours = self.cell.is_ours(metric)
        return parts[[counts_in_a_sum(part, is_ours) for part in parts]].sum(axis=0)

    def mean(self, metric: str) -> float:
        return float(self.finals(metric).mean())


@dataclass(frozen=True, eq=False)
class Contest:
    """Entries that met the same problem, and so can be compared."""

    setting: str
    horizon: int
    entries: list[Entry]
    rivals: int  # how many there were before any were selected
    league: str  # "" if the sweep has only one

    @property
    def summed(self) -> bool:
        return any(entry.summed for entry in self.entries)


class Grid:
    """A sweep's finished cells, arranged. Everything keeps the order of the grid.

    `chosen` selects cells by their index: names and looks stay those of the whole sweep.
    `labels` gives new names to policies, variants, settings and metrics.
    """

    def __init__(
        self,
        sweep: SweepResult,
        chosen: Collection[int] | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> None:
        self.keys, self.stop, self.labels = sweep.swept_keys, sweep.stop, labels or {}
        self.finished = [cell for cell in sweep.cells if cell.summary]
        settings = setting_names(self.finished, self.keys)
        self.league_of = league_names(self.finished)  # by a cell's index
        contests: list[Contest] = []
        every: list[Variant] = []
        whole = group(self.finished, lambda cell: (settings[cell.index], cell.horizon))
        for (setting, horizon), cells in whole.items():
            # There are several only if the welfare is interpolated from a policy's option.
            leagues = group(cells, lambda cell: self.league_of[cell.index])
            for league, rivals in leagues.items():
                entries = _entries(rivals, self.labels)
                every += [entry.variant for entry in entries]
                name = self.named(setting) + f" {league}" * (len(leagues) > 1)
                if kept := [e for e in entries if chosen is None or e.cell.index in chosen]:
                    contests.append(Contest(name, horizon, kept, len(entries), league))
        self.policy_looks = policy_looks(cell.policy for cell in sweep.cells)
        self.looks = variant_looks(every, self.policy_looks)
        self.failed = sum(not c.summary for c in sweep.cells if chosen is None or c.index in chosen)
        self._arrange(contests)

    def leagues(self) -> dict[str, "Grid"]:
        """A grid for each league, by its name."""
        parts = group(self.contests, lambda contest: contest.league)
        if len(parts) == 1:
            return dict.fromkeys(parts, self)
        grids = {league: copy.copy(self) for league in parts}
        for league, grid in grids.items():
            grid._arrange(parts[league])
        return grids

    def _arrange(self, contests: list[Contest]) -> None:
        self.contests = contests
        self.entries = [entry for contest in contests for entry in contest.entries]
        self.variants = list(shown := dict.fromkeys(entry.variant for entry in self.entries))
        self.looks = {variant: look for variant, look in self.looks.items() if variant in shown}
        cells = [entry.cell for entry in self.entries]
        self.metrics, self.reported = metrics_of(cells), reported_by(cells)
        self.horizons = sorted({cell.horizon for cell in cells})
        # A contest for each league and horizon, of the sums over its settings.
        self.pooled = [
            _total(settings)
            for league in group(contests, lambda contest: contest.league).values()
            for _, settings in sorted(group(league, lambda contest: contest.horizon).items())
        ]
        meet = any(
            len({(e.cell.policy, e.cell.restart) for e in c.entries}) > 1 for c in self.contests
        )
        self.totals = self.pooled if meet else []
        self.sums = [total for total in self.totals if total.summed]

    def title(self, contest: Contest) -> str:
        return contest.setting + f", T = {contest.horizon:,}" * (len(self.horizons) > 1)

    def named(self, name: str) -> str:
        return plain(self.labels.get(name, name))

    def heading(self, metric: str, *, summed: bool = False) -> str:
        """A sum leaves out negative welfare regrets, and must not be taken for the regret."""
        name = plain(self.labels.get(metric, TITLES.get(metric, metric)))
        if not summed:
            return name
        clipped = metric in (REGRETS[0], LONG_RUN) and self.is_ours(metric)
        return f"{name}{' above 0' * clipped}, summed"

    def is_ours(self, metric: str) -> bool:
        return all(entry.cell.is_ours(metric) for entry in self.entries)


def setting_names(cells: Sequence[CellResult], keys: Iterable[str]) -> dict[int, str]:
    """For each cell's index, a name that it shares with the cells that agree on `keys`."""
    keys = [key for key in keys if not names_a_variant(key) and key not in ("horizon", "instance")]
    settings = group(cells, lambda cell: (instance_option(cell), _options(cell, keys)))
    stems = []
    for (option, _), members in settings.items():
        names = {cell.instance.name for cell in members}  # they may change with the horizon
        stems.append(plain(names.pop() if len(names) == 1 else option))
    telling = len(set(stems)) == len(stems) and all(key.startswith("instance.") for key in keys)
    labels, taken = {}, Counter[str]()
    for stem, ((_, options), members) in zip(stems, settings.items(), strict=True):
        label = shorten(stem if telling else f"{stem} {spell(options)}".strip(), 200)
        taken[label] += 1
        label += f" #{taken[label]}" * (taken[label] > 1)
        labels.update({cell.index: label for cell in members})
    return labels


def _options(cell: CellResult, keys: Iterable[str]) -> Options:
    """A key that this cell's policy or instance does not have is left out."""
    return tuple((key, setting_text(cell.swept[key])) for key in keys if key in cell.swept)


def _entries(rivals: Iterable[CellResult], labels: Mapping[str, str]) -> list[Entry]:
    entries, seen = [], Counter[Variant]()
    for cell in rivals:
        assert cell.summary is not None
        implied = [("policy", cell.policy), ("protocol", "released" if cell.released else "paper")]
        implied.append(("restart", "never"))
        swept = _options(cell, filter(names_a_variant, cell.swept))
        options = tuple(pair for pair in swept if pair not in implied)
        variant = Variant(cell.policy, options, cell.released, labels=labels)
        seen[variant] += 1
        parts = {m: cell.finals(m)[None] for m in (*cell.summary.finals, MISSED, LOSS)}
        variant = replace(variant, repeat=seen[variant])
        entries.append(Entry(variant, (cell,), cell.seeds, parts, cell.rounding_noise()))
    return entries


def _total(contests: Sequence[Contest]) -> Contest:
    """A variant that lacks a setting is left out, since its sum would flatter it."""
    entries = (entry for contest in contests for entry in contest.entries)
    families = group(entries, lambda entry: entry.variant).values()
    sums = [_sum(own) for own in families if len(own) == len(contests)]
    league = contests[0].league
    name = f"sum over {len(contests)} instances {league}".strip()
    name = contests[0].setting if len(contests) == 1 else name
    left_out = min(contest.rivals - len(contest.entries) for contest in contests)
    return Contest(name, contests[0].horizon, sums, len(sums) + left_out, league)


def _sum(own: Sequence[Entry]) -> Entry:
    """Every seed counts, unless a cell has too few to show its spread."""
    fewest, *_, most = sorted([entry.seeds for entry in own] * 2, key=len)
    seeds = most if len(fewest) >= FEWEST_SEEDS else fewest
    parts = {
        metric: np.array([stretched(e.parts[metric][0, : len(seeds)], len(seeds)) for e in own])
        for metric in own[0].parts
        if all(metric in entry.parts for entry in own)
    }
    cells, noise = tuple(entry.cell for entry in own), sum(entry.noise for entry in own)
    return Entry(own[0].variant, cells, seeds, parts, noise)
