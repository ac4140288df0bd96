"""Tests the winner of a search on seeds and instances that tuning did not see."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from bandits.base.errors import InputError
from bandits.base.files import write_whole
from orchestrator.config.settings import Settings
from orchestrator.config.tuning.family import DRAW, Job
from orchestrator.config.tuning.trials import Trials
from orchestrator.plan.cells import Cell, Plan
from orchestrator.report.folder import NUMBERS, write_numbers
from orchestrator.results.objectives import family_scores
from orchestrator.results.statistics import Estimate
from orchestrator.results.summaries import CellResult, SweepResult
from orchestrator.sweep.observer import Observer
from orchestrator.sweep.outputs import BEST_TRIAL

FOLDER = "held_out"
_FLATTERS = "# Tuning picks the best of many noisy means, so the tuned value flatters its trial.\n"
_HOW = "# Add held_out=true to get its value on new seeds.\n"
_QUOTE = "# Quote the held-out value. Intervals are at 95%.\n"


class HeldOut:
    """It also warns of a search that tunes the problem."""

    def __init__(self, trials: Trials, settings: Settings, observer: Observer) -> None:
        self._trials, self._family, self._settings = trials, trials.family, settings
        self._notice, self._warned = observer.notice, set(trials.family.keys)
        self._checked = False
        self._winners: list[list[Cell]] = []
        self._results: Mapping[str, CellResult] = {}
        self._new_instances = False
        self.numbers: dict[str, float] = {}  # for MLflow

    def before(self, batch: Sequence[Cell], searched: Iterable[str]) -> None:
        """Refuses at the first batch of trials what could not be held out at the end."""
        if self._family.holds_out and not self._checked:
            self._checked, settings = True, self._settings
            self._cells(self._trials.latest, batch, Plan(settings.base, stop=settings.stop))
        for key in searched:
            if key not in self._warned and (warning := self._family.warning(key)):
                self._warned.add(key)
                self._notice(warning, "warning")

    def test(self, plan: Plan, compute: Callable[[list[Cell]], Mapping[str, CellResult]]) -> None:
        """Computes the winners' cells. `plan` has those of all the trials."""
        if self._family.holds_out and self._trials.winners:
            tuned = list(plan.cells.values())
            self._winners = [self._cells(job, tuned, plan) for job in self._trials.winners]
            cells = list(dict.fromkeys(cell for each in self._winners for cell in each))
            self._new_instances = set(map(_means, tuned)).isdisjoint(map(_means, cells))
            self._notice("Testing the best on held-out seeds")
            self._results = compute(cells)

    def write(self, sweep: SweepResult, folder: Path) -> tuple[SweepResult, list[Path]]:
        """Returns the sweep less the held-out cells, which are no trials, and their own files.

        One that failed stays in the sweep, to be reported as any failure is.
        """
        held = [cell for cell in sweep.cells if "held_out" in cell.swept and cell.summary]
        keys, files = tuple(dict.fromkeys(key for cell in held for key in cell.swept)), []
        if held:
            files = write_numbers(replace(sweep, swept_keys=keys, cells=held), folder / FOLDER)
        elif _is_ours(folder / FOLDER / NUMBERS[0]):  # of an earlier search
            for name in NUMBERS:
                (folder / FOLDER / name).unlink(missing_ok=True)
        if self._trials.winners:
            self._add_to(folder / BEST_TRIAL)
        apart = set(held)
        return replace(sweep, cells=[cell for cell in sweep.cells if cell not in apart]), files

    def _cells(self, job: Job, tuned: Collection[Cell], plan: Plan) -> list[Cell]:
        spans = set(map(_may_take, tuned))
        free = max(span.stop for span in spans)
        configs = self._trials.held_out(job, free)
        cells = list(dict.fromkeys(map(plan.add, configs)))
        for ours in set(map(_may_take, cells)):
            for theirs in spans:
                if max(ours.start, theirs.start) < min(ours.stop, theirs.stop):
                    raise InputError(
                        f"The held-out seeds, {ours[0]:,} to {ours[-1]:,}, overlap those that "
                        f"tuning may use, {theirs[0]:,} to {theirs[-1]:,}. Set "
                        f"held_out.first_seed={free} or more, or leave it out."
                    )
        seen = {_means(cell): cell for cell in tuned} if self._family.changes_instance else {}
        for cell in cells if seen else ():
            if same := seen.get(_means(cell)):
                raise InputError(
                    f"The held-out instance ({_instance(cell)}) has the same means as one that is "
                    f"tuned on ({_instance(same)}). Hold out others, with held_out.instance or the "
                    "keys below it. Or drop those, and give held_out=seeds to test on the tuned "
                    "instances with new seeds."
                )
        return cells

    def _add_to(self, file: Path) -> None:
        found = yaml.safe_load(file.read_text("utf-8"))
        if self._family.keys:
            found["average_over"] = self._family.keys
        solutions = found.get("solutions")
        for winner, cells in zip(solutions or [found], self._winners, strict=False):
            winner["held_out"] = self._described(cells)
        if not solutions:
            held = found.get("held_out", {})
            self.numbers = {"tuned/objective": found["best_value"]}
            self.numbers |= {"held_out/objective": held["value"]} if "value" in held else {}
            for key, name in (("interval", "objective"), ("interval_over_instances", "instances")):
                ends = zip(("low", "high"), held.get(key) or (), strict=False)
                self.numbers |= {f"held_out/{name}_{end}": value for end, value in ends}
        text = yaml.dump(found, Dumper=_Dumper, sort_keys=False, allow_unicode=True)
        write_whole(file, (text + _FLATTERS + (_QUOTE if self._winners else _HOW)).encode())

    def _described(self, cells: list[Cell]) -> dict[str, Any]:
        results = [self._results.get(cell.id) for cell in cells]
        finished = [result for result in results if result and result.summary]
        if len(finished) < len(cells):
            return {"error": "Not every held-out cell finished, so there is no value."}
        draws = [cell.config.swept.get(DRAW) for cell in cells]
        drawn = self._new_instances and None not in draws
        scores = family_scores(cells[0].config.objective, finished, draws if drawn else None)
        each: dict[str, list[Any]] = {
            "value": [score.over_seeds.value for score in scores],
            "interval": [_ends(score.over_seeds) for score in scores],
        }
        if any(wider := [_ends(score.over_draws) for score in scores]):
            each["interval_over_instances"] = wider
        return {key: found if len(scores) > 1 else found[0] for key, found in each.items()} | {
            "instances": "new" if self._new_instances else "as in tuning",
            "problems": len(cells),
            "first_seed": cells[0].seeds.start,
            "seeds": min(len(result.seeds) for result in finished),
            "overrides": list(self._family.held_lines.values()),
        }


class _Dumper(yaml.SafeDumper):
    """A list of plain values takes one line, and nothing is written as an alias."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_sequence(self, tag: str, sequence: Any, flow_style: bool | None = None) -> Any:
        flat = not any(isinstance(item, dict) for item in sequence)
        return super().represent_sequence(tag, sequence, flat)


def _is_ours(summary: Path) -> bool:
    return summary.is_file() and b",held_out," in summary.read_bytes().partition(b"\n")[0]


def _ends(found: Estimate) -> list[float] | None:
    return None if np.isnan(found.low) else [found.low, found.high]


def _may_take(cell: Cell) -> range:
    """Its seeds, with all that a stopping rule could add."""
    most = max(len(cell.seeds), cell.params.get("stop.max_seeds", 0))
    return range(cell.seeds.start, cell.seeds.start + most)


def _means(cell: Cell) -> tuple[tuple[int, ...], bytes]:
    means = cell.scenario.instance.table
    return means.shape, hashlib.sha256(means.tobytes()).digest()


def _instance(cell: Cell) -> str:
    swept = {k: v for k, v in cell.config.swept.items() if k.startswith("instance.")}
    return " ".join([cell.params["instance"], *(f"{key}={value}" for key, value in swept.items())])
