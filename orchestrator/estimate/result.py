"""What `estimate` returns, and how it reads as text."""

import math
from dataclasses import dataclass

import pandas as pd

from orchestrator.estimate.ranges import Range
from orchestrator.report.text import counted
from orchestrator.sweep.plain_text import plain

_POLICIES = 25  # that the text lists


@dataclass(frozen=True, eq=False, repr=False)
class SweepEstimate:
    """What a sweep would cost if it were run now. Printing it gives the command's text.

    Each range is a named tuple `(low, high)`. Its ends are equal where there is one figure, and
    `high` is infinite where only a lower bound is known. The ends come from what cannot be known
    beforehand, such as where a stopping rule stops. They are not a confidence interval.

    Attributes:
        cells: A row for each cell, with the columns `name`, `policy`, `stored`, `missing_low`,
            `missing_high`, `seed_seconds_low`, `seed_seconds_high`, `played` and `basis`. The
            seconds are the processor time of one seed, and `played` counts the seeds that were
            timed. `basis` is "played", "extrapolated", "like cells", "unknown", "fails",
            "stored", or "shared" if an earlier cell computes the same seeds. For a search, the
            rows are the cells of the trials that were sampled, and then the held-out ones.
        trials: The number of trials of a search, or None for a grid.
        stored: How many of the sweep's seeds the store has.
        missing: The range of the number of seeds to compute.
        seed_seconds: The range of their processor time.
        processor_seconds: The same for the whole command, with Ray, MLflow and the report.
        wall_seconds: The range of the command's time by the clock, on an idle machine.
        workers: How many workers that assumes. None on a cluster of unknown size.
        driver_bytes: The range of the peak resident memory of the command's own process.
        worker_bytes: The same for each worker. It is 0 if the sweep would start none.
        notes: Sentences on what is uncertain, and on cells that would fail.
        spent_seconds: The processor time that this estimate took, without compiling.
    """

    cells: pd.DataFrame
    trials: int | None
    stored: int
    missing: Range
    seed_seconds: Range
    processor_seconds: Range
    wall_seconds: Range
    workers: int | None
    driver_bytes: Range
    worker_bytes: Range
    notes: tuple[str, ...]
    spent_seconds: float

    def __repr__(self) -> str:
        size = counted(len(self.cells), "cell")
        if self.trials is not None:
            size = f"{counted(self.trials, 'trial')}, judged by {size}"
        pool = f" on {counted(self.workers, 'worker')}" if self.workers else ""
        memory = f"{self.driver_bytes.text(_bytes)} in the driver"
        if self.worker_bytes.high:
            memory += f", and {self.worker_bytes.text(_bytes)} in each worker"
        lines = [
            f"Sweep:          {size}",
            f"Seeds:          {self.stored:,} stored, {self.missing.text(_count)} to compute",
            f"Wall time:      {self.wall_seconds.text(duration)}{pool}",
            f"Processor time: {self.processor_seconds.text(duration)}, "
            f"of which the seeds take {self.seed_seconds.text(duration)}",
            f"Peak memory:    {memory}",
        ]
        parts = lines, self._by_policy(), self.notes
        return "\n\n".join("\n".join(map(_one_line, part)) for part in parts if part)

    def _by_policy(self) -> list[str]:
        """The dearest first."""
        to_do = self.cells[(self.cells.missing_high > 0) & (self.cells.basis != "fails")]
        if self.trials is not None or to_do.policy.nunique() < 2:
            return []
        rows = []
        for policy, cells in to_do.groupby("policy", sort=False):
            ends = [(cells[f"missing_{x}"], cells[f"seed_seconds_{x}"]) for x in Range._fields]
            seeds = Range(*(missing.sum() for missing, _ in ends))
            seconds = Range(*((missing * each).sum() for missing, each in ends))
            row = _one_line(str(policy)), f"{len(cells):,}", seeds.text(_count)
            rows.append((seconds[::-1], (*row, seconds.text(duration))))
        rows.sort(key=lambda row: row[0], reverse=True)
        table = [("Policy", "Cells", "Seeds", "Processor time"), *(r for _, r in rows[:_POLICIES])]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
            for name, *rest in table
        ]
        return lines + [f"... and {len(rows) - _POLICIES:,} more"] * (len(rows) > _POLICIES)


def duration(seconds: float) -> str:
    """To two digits, in the unit that reads best."""
    units = (1e-3, 1, "ms"), (1, 120, "s"), (60, 7200, "min"), (3600, 172_800, "h")
    for unit, below, name in (*units, (86_400, math.inf, "days")):
        if seconds < below:
            return f"{_two_digits(seconds / unit)} {name if seconds else 's'}"
    return "unknown"


def _bytes(size: float) -> str:
    return f"{_two_digits(size / 1e6)} MB" if size < 995e6 else f"{_two_digits(size / 1e9)} GB"


def _two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.12g}"


def _count(seeds: float) -> str:
    return f"{round(seeds):,}"


def _one_line(text: str) -> str:
    return plain(text).replace("\n", " ")
