"""A tuning sweeper's trials as cells, and their cells' objectives as the trials' values."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from orchestrator.config import start
from orchestrator.config.composer import Composer
from orchestrator.config.overrides import parse
from orchestrator.config.settings import MAX_SWEEP_SEEDS, CellConfig
from orchestrator.config.tuning.family import Family, Job

Run = Callable[[list[CellConfig]], list[Any]]  # gives each cell's objective, or its error


class Trials:
    """`cells` composes a batch of cells, and `swept` gives the keys that name them."""

    def __init__(
        self,
        family: Family,
        composer: Composer,
        cells: Callable[[Sequence[Sequence[str]]], list[CellConfig]],
        swept: Callable[[], Sequence[str]],
    ) -> None:
        self.family, self._composer, self._cells, self._swept = family, composer, cells, swept
        self.latest: Job = ()  # a trial of the batch that is running
        self.winners: list[Job] = []  # once Optuna is done: the best trial, or the Pareto front

    def score(self, jobs: Sequence[Job], run: Run) -> list[Any]:
        """Each trial's mean over its family, or the error of a cell that failed."""
        self.latest = jobs[0]
        members = [self.family.members(job) for job in jobs]
        composed = iter(self._cells([lines for each in members for lines in each]))
        families = [_distinct([next(composed) for _ in each]) for each in members]
        outcomes = iter(run([cell for cells in families for cell in cells]))
        return [_mean([next(outcomes) for _ in cells]) for cells in families]

    @start.plain_errors()
    def held_out(self, job: Job, first_seed: int) -> list[CellConfig]:
        """The cells that test a trial. `first_seed` holds unless the user gave another."""
        points, composer = self.family.held_out(job, first_seed), self._composer
        for key, line in self.family.held_lines.items():
            if not (
                composer.groups.picked_by(line) or any(composer.has_key(x, key) for x in points)
            ):
                raise InputError(f"In held_out: {composer.refusal(key, points)}")
        several = [k for k, x in self.family.held_lines.items() if parse(x).is_sweep_override()]
        swept = list(dict.fromkeys([*self._swept(), *several]))
        cells = _distinct([composer.cell(lines, swept) for lines in points])
        if sum(cell.seeds for cell in cells) > MAX_SWEEP_SEEDS:
            raise InputError(
                f"held_out has over {MAX_SWEEP_SEEDS:,} seeds in all, which is the limit. Lower "
                "held_out.seeds, or hold out fewer problems."
            )
        return [dataclasses.replace(c, swept=c.swept | {"held_out": True}) for c in cells]


def _distinct(cells: list[CellConfig]) -> list[CellConfig]:
    """A cell counts once, though it is repeated for each value of an option that it lacks."""
    return list({repr(cell.swept): cell for cell in cells}.values())


def _mean(outcomes: list[Any]) -> Any:
    errors = [outcome for outcome in outcomes if isinstance(outcome, Exception)]
    return errors[0] if errors else np.mean(outcomes, axis=0).tolist()
