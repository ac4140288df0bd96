"""A search by Optuna's ask and tell: each batch of trials is a batch of cells."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from hydra.core.config_loader import ConfigLoader
from hydra.core.utils import JobStatus
from hydra.plugins.launcher import Launcher
from hydra.utils import instantiate
from omegaconf import DictConfig, OmegaConf
from optuna.trial import FrozenTrial, TrialState

from bandits.base.errors import InputError
from orchestrator.config.composer import resolved
from orchestrator.config.overrides import parse
from orchestrator.config.schema import COMMAND_KEYS
from orchestrator.config.tuning import space
from orchestrator.config.tuning.family import Job, keys_of
from orchestrator.config.tuning.storage import open_storage

_LINES = "fairbandit.overrides"  # of a trial, set once all its values are drawn
_ORDERED = ("GridSampler", "QMCSampler")  # their seed fixes one sequence for the whole study


class Search:
    def __init__(
        self, config: DictConfig, loader: ConfigLoader, launcher: Launcher, overrides: list[str]
    ) -> None:
        self._config, self._launcher = config, launcher
        node = config.hydra.sweeper
        options: Any = OmegaConf.to_container(node, resolve=False)
        given = [f"{key}={value}" for key, value in (options["params"] or {}).items()]
        described: Any = OmegaConf.to_container(node.search_space or DictConfig({}), resolve=True)
        self._wide = resolved(config, ["average_over", "paired"])
        family = keys_of(self._wide["average_over"])
        searched = space.split([*given, *overrides], described, family, loader)
        self._space, self._fixed = searched.distributions, searched.fixed
        self._trials, self._batch = _count(node, "n_trials", 0), _count(node, "n_jobs", 1)
        self._failure_rate = node.max_failure_rate
        if not isinstance(self._failure_rate, int | float) or not 0 <= self._failure_rate <= 1:
            raise InputError("hydra.sweeper.max_failure_rate must be a number from 0 to 1.")
        self._extend = node.custom_search_space and instantiate(
            {"_target_": node.custom_search_space, "_partial_": True}
        )
        sampler: Any = OmegaConf.to_container(node.sampler, resolve=True)
        self._sampler = {key: value for key, value in sampler.items() if value is not None}
        self._sampler.pop("n_ehvi_candidates", None)  # motpe's name for n_ei_candidates
        self._grid = {}
        if self._sampler["_target_"].endswith(".GridSampler"):
            self._grid = {"search_space": space.grid_of(searched)}
        self._points = self._grid_points()
        self._stored, self._launched = node.storage is not None, 0
        self._study = self._open(node)

    def run(self) -> list[Job]:
        held = self._study.get_trials(deepcopy=False)
        ours = [t for t in held if _LINES in t.user_attrs and t.state != TrialState.FAIL]
        done = sum(map(_counts, held))
        # The report has every trial of the study. The first batch names the sweep, as it did.
        for batch in (ours[: self._batch], ours[self._batch :]):
            self._evaluate(batch)
        while batch := self._ask(min(self._batch, self._trials - done)):
            self._evaluate(batch)
            done += len(batch)
        best = self._study.best_trials if self._launched else []
        best = best[:1] if len(self._study.directions) == 1 else best
        if best:
            self._save(best)
        return list(map(self._job, best))

    def _open(self, node: DictConfig) -> optuna.Study:
        asked: Any = [node.direction] if isinstance(node.direction, str) else list(node.direction)
        if not set(asked) <= {"minimize", "maximize"}:
            raise InputError(
                "hydra.sweeper.direction must be minimize, maximize or a list of such."
            )
        sampler = self._make_sampler(0)
        study = optuna.create_study(
            storage=open_storage(node.storage),
            sampler=sampler,
            study_name=str(node.study_name or self._name(asked)),
            directions=asked,
            load_if_exists=True,
        )
        if (held := [direction.name.lower() for direction in study.directions]) != asked:
            raise InputError(
                f"The stored study {study.study_name!r} has the directions {held}. Give those as "
                "hydra.sweeper.direction, or set hydra.sweeper.study_name to a new name."
            )
        return study

    def _name(self, directions: list[str]) -> str:
        """The same for the same search, wherever it runs and however many trials it has."""
        fixed = [x for x in self._fixed if parse(x).key_or_group.split(".")[0] not in COMMAND_KEYS]
        ranges = {k: optuna.distributions.distribution_to_json(v) for k, v in self._space.items()}
        parts = sorted(fixed), sorted(ranges.items()), directions, sorted(self._sampler.items())
        paired = [self._wide["paired"]] if self._wide["paired"] else []
        text = repr((*parts, *paired, self._config.hydra.sweeper.custom_search_space))
        return f"fairbandit-{hashlib.sha256(text.encode()).hexdigest()[:12]}"

    def _make_sampler(self, trials: int) -> Any:
        """A stored study's batch has a seed of its own, or a resumed search would start over."""
        options = dict(self._sampler)
        if trials and "seed" in options and not options["_target_"].endswith(_ORDERED):
            seeds = np.random.SeedSequence([options["seed"], trials])
            options["seed"] = int(seeds.generate_state(1)[0])
        return instantiate(options, _partial_=True, _convert_="all")(**self._grid)

    def _grid_points(self) -> Iterator[dict[str, Any]]:
        """The points that no trial of the study has, in the grid sampler's order.

        That sampler goes by a trial's number. In a study that was interrupted, or whose grid or
        sampler has changed, it would repeat some points and miss others.
        """
        order = optuna.create_study(sampler=self._make_sampler(0))
        held = self._study.get_trials(deepcopy=False)
        tried = {_rounded(trial.params) for trial in held if _counts(trial)}
        for _ in range(math.prod(map(len, self._grid["search_space"].values()))):
            if _rounded(point := order.ask(self._space).params) not in tried:
                tried.add(_rounded(point))
                yield point

    def _ask(self, count: int) -> list[FrozenTrial]:
        """Fewer trials, or none, at the end of a grid."""
        if self._stored:
            self._study.sampler = self._make_sampler(len(self._study.get_trials(deepcopy=False)))
        numbers = []
        for _ in range(count):
            if self._grid:
                if (point := next(self._points, None)) is None:
                    break
                self._study.sampler = optuna.samplers.GridSampler({k: [point[k]] for k in point})
            trial = self._study.ask(self._space)
            if self._extend:
                self._extend(self._config, trial)
            trial.set_user_attr(_LINES, _lines(trial.params))
            numbers.append(trial.number)
        trials = self._study.get_trials(deepcopy=False)
        return [trials[number] for number in numbers]

    def _job(self, trial: FrozenTrial) -> Job:
        return (*trial.user_attrs.get(_LINES, _lines(trial.params)), *self._fixed)

    def _evaluate(self, trials: Sequence[FrozenTrial]) -> None:
        if not trials:
            return
        jobs = list(map(self._job, trials))
        returns = self._launcher.launch(jobs, initial_job_idx=self._launched)
        self._launched += len(jobs)
        failed = [job for job in returns if job.status != JobStatus.COMPLETED]
        for trial, job in zip(trials, returns, strict=True):
            good = job.status == JobStatus.COMPLETED
            values = np.atleast_1d(job.return_value).tolist() if good else None
            if trial.state == TrialState.RUNNING:
                self._tell(trial, values)
            elif values and not np.allclose(values, trial.values, rtol=1e-9, atol=1e-9):
                raise InputError(
                    f"Trial {trial.number} of the stored study {self._study.study_name!r} gave "
                    f"{trial.values}, and now gives {values}: the code, data or settings have "
                    "changed. Set hydra.sweeper.study_name to a new name."
                )
        if len(failed) > self._failure_rate * len(returns):
            _ = failed[0].return_value  # raises its error

    def _tell(self, trial: FrozenTrial, values: list[float] | None) -> None:
        state = TrialState.COMPLETE if values and not np.isnan(values).any() else TrialState.FAIL
        kept = values if state == TrialState.COMPLETE else None
        # At its last point the grid sampler asks to stop, which works only in `Study.optimize`.
        with suppress(*[RuntimeError] * bool(self._grid)):
            self._study.tell(trial.number, kept, state, skip_if_finished=True)

    def _save(self, best: list[FrozenTrial]) -> None:
        found: dict[str, Any] = {"name": "optuna"}
        if len(self._study.directions) == 1:
            found |= {"best_params": best[0].params, "best_value": best[0].value}
        else:
            found["solutions"] = [{"params": t.params, "values": t.values} for t in best]
        if self._stored:
            found["study_name"] = self._study.study_name
        OmegaConf.save(found, Path(self._config.hydra.sweep.dir, "optimization_results.yaml"))


def _lines(params: dict[str, Any]) -> list[str]:
    return [f"{key}={value}" for key, value in params.items()]


def _rounded(params: dict[str, Any]) -> frozenset[str]:
    """Other samplers step in binary, and so have 0.30000000000000004 for the grid's 0.3."""
    return frozenset(_lines({k: f"{v:.15g}" if type(v) is float else v for k, v in params.items()}))


def _counts(trial: FrozenTrial) -> bool:
    """Not so a trial that was interrupted while its values were being drawn."""
    return trial.state.is_finished() or _LINES in trial.user_attrs


def _count(node: DictConfig, key: str, least: int) -> int:
    value = node[key]
    if isinstance(value, bool) or not isinstance(value, int) or value < least:
        raise InputError(f"hydra.sweeper.{key} is {value!r}. Give a whole number, 1 or more.")
    return value
