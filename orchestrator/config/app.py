"""A command line as a Hydra app: its settings, its cells, and the sweeper that picks them."""

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext, RunMode
from omegaconf import OmegaConf, open_dict, read_write

from bandits.base.errors import InputError
from orchestrator import credentials
from orchestrator.config import grid, hydra_hooks, schema, start
from orchestrator.config.composer import Composer, resolved
from orchestrator.config.databases import local_path
from orchestrator.config.overrides import parse, tidied
from orchestrator.config.python_values import Objects
from orchestrator.config.remembered import remembering
from orchestrator.config.settings import MAX_SWEEP_SEEDS, CellConfig, Settings
from orchestrator.config.tuning import OPTUNA_SWEEPER, check_objectives, tune
from orchestrator.config.tuning.family import Family, is_held_out
from orchestrator.config.tuning.trials import Run, Trials

_LAUNCHER = "hydra_plugins.fairbandit_launcher.PoolLauncher"
_UNTRACKED = "tracking=none"  # taken out, so that the keys below tracking can still be set


class App:
    """Making one checks every key."""

    @start.plain_errors()
    def __init__(
        self, arguments: list[str], *, may_sweep: bool = False, objects: Objects | None = None
    ) -> None:
        flags = start.read_flags(arguments)
        self._loader, self._config_name = start.start_hydra(flags).config_loader, flags.config_name
        lines = tidied(flags.overrides, flags.multirun or may_sweep)
        untracked = [line for line in lines if line.lstrip("+") == _UNTRACKED]
        self._held_lines = list(filter(is_held_out, lines))
        lines = [line for line in lines if line not in (*untracked, *self._held_lines)]
        self._composer = Composer(
            remembering(self._loader, start.CONF), flags.config_name, lines, objects
        )
        self._lines = [line for line in lines if line not in self._composer.hydra_lines]
        self._config = self._composer.shared

        node = self._config.hydra
        self.tuning = node.sweeper._target_ != hydra_hooks.GRID_SWEEPER
        self._multirun = flags.multirun or node.mode == RunMode.MULTIRUN or self.tuning
        params: Any = OmegaConf.to_container(node.sweeper, resolve=False)
        given = [f"{key}={value}" for key, value in (params.get("params") or {}).items()]
        self._paired = self._read_paired()
        in_step = [] if self.tuning else self._paired  # a trial's family pairs its own keys
        self._axes = grid.axes_of(
            [*given, *self._lines], self._loader, in_step, sampled=self.tuning
        )
        self.swept_keys = tuple(axis.key for axis in self._axes if axis.swept)
        self._check_axes(given, self._multirun or may_sweep)
        self.settings = self._settle(untracked)
        self.trials = self._trials_of([*given, *self._lines])
        self._labels = (
            [k for k in objects.swept_keys if k not in self.swept_keys] if objects else []
        )
        self.swept_keys += tuple(self._labels)
        if self.tuning and self.settings.stop.decided:
            raise InputError(
                "stop.decided compares the cells of a grid, and a tuning sweeper has none. "
                "Use stop.precision."
            )

    @property
    def request(self) -> list[str]:
        """The overrides that say what to compute, rather than where or how."""
        tuning = [x for x in self._composer.hydra_lines if x.lstrip("+")[6:].startswith("sweeper")]
        lines = (
            tuning + self._held_lines + [line for line in self._lines if not _is_command_wide(line)]
        )
        return sorted(map(credentials.scrub, lines))

    @property
    def searched_keys(self) -> list[str]:
        """The swept keys, less the options that only tell Python objects apart."""
        return [key for key in self.swept_keys if key not in self._labels]

    @property
    def chosen_folder(self) -> bool:
        """Whether the user said where the outputs go."""
        return self._folder_key() is not None

    @property
    @start.plain_errors()
    def other_places(self) -> dict[str, Path]:
        """The databases and folders of this machine that it writes to, by their keys."""
        tracking = self.settings.tracking
        given = {"tracking.uri": tracking.uri, "tracking.artifacts": tracking.artifacts}
        given["hydra.sweeper.storage"] = self._config.hydra.sweeper.get("storage")
        return {key: path for key, value in given.items() if (path := local_path(value))}

    @start.plain_errors()
    def output_folder(self) -> Path:
        key = self._folder_key() or ("sweep" if self._multirun else "run")
        return self.settings.base / Path(str(self._config.hydra[key].dir)).expanduser()

    @start.plain_errors()
    def cells(self, batch: Sequence[Sequence[str]] | None = None) -> list[CellConfig]:
        """The config of each job in the batch; by default, of the whole grid."""
        if batch is None:
            if self.tuning:
                raise InputError("A tuning sweeper has no fixed grid. Drop hydra/sweeper.")
            batch = grid.points(self._axes, self._paired)
        cells, seeds, known = [], 0, {axis.key for axis in self._axes}
        for lines in batch:
            # A sweeper's custom search space may bring keys of its own.
            keys = (parse(line).key_or_group for line in lines)
            self.swept_keys += tuple(k for k in keys if k not in known and k not in self.swept_keys)
            cells.append(self._composer.cell(lines, self.swept_keys))
            check_objectives(self._config.hydra.sweeper, cells[-1].objective)
            seeds += cells[-1].seeds
            if seeds > MAX_SWEEP_SEEDS:
                raise InputError(
                    f"The cells have over {MAX_SWEEP_SEEDS:,} seeds in all, which is the limit. "
                    "Lower seeds, or split the grid into several commands."
                )
        return cells

    @start.plain_errors()
    def sweep(self, run: Run) -> None:
        """Calls `run` with each batch of cells. It returns an objective or an error for each."""
        config, callbacks, trials = self._config, hydra_hooks.Callbacks(self._config), self.trials
        plugin: dict[str, Any] = {
            "config": config,
            "hydra_context": HydraContext(self._loader, callbacks),
            "task_function": lambda jobs: (
                trials.score(jobs, run) if trials else run(self.cells(jobs))
            ),
        }
        named = {"config": config, "config_name": self._config_name}
        (callbacks.on_multirun_start if self._multirun else callbacks.on_run_start)(**named)
        if trials:
            best = tune(Plugins.instance().instantiate_sweeper(**plugin), self._lines)
            trials.winners = best if config.hydra.sweeper._target_ == OPTUNA_SWEEPER else []
        else:
            launcher = Plugins.instance().instantiate_launcher(**plugin)
            jobs = launcher.launch(grid.points(self._axes, self._paired), initial_job_idx=0)
        if self._multirun:
            callbacks.on_multirun_end(**named)
        else:
            callbacks.on_run_end(**named, job_return=jobs[0])

    def enter(self, folder: Path) -> None:
        """Saves the config in the output folder under Hydra's names, and obeys `hydra.job`."""
        config, node = self._config, self._config.hydra
        with read_write(node):
            node.sweep.dir = node.run.dir = node.runtime.output_dir = str(folder)
        files: dict[str, Any] = {"multirun.yaml": config} if self._multirun else {}
        if (saved := node.output_subdir) is not None:
            (folder / saved).mkdir(parents=True, exist_ok=True)
            files[f"{saved}/config.yaml"] = start.without_hydra(config)
            files[f"{saved}/hydra.yaml"] = OmegaConf.masked_copy(config, "hydra")
            files[f"{saved}/overrides.yaml"] = node.overrides.task
        for name, part in files.items():
            (folder / name).write_text(credentials.scrub(OmegaConf.to_yaml(part)), "utf-8")
        os.environ.update(node.job.env_set)
        if node.job.chdir:
            os.chdir(folder)

    def _read_paired(self) -> grid.Paired:
        typed = [parse(line) for line in self._lines if parse(line).key_or_group == "paired"]
        if typed and typed[-1].is_sweep_override():
            raise InputError("paired cannot be swept. Run one command for each value.")
        return grid.paired_of(
            typed[-1].value() if typed else resolved(self._config, ["paired"])["paired"]
        )

    def _trials_of(self, lines: list[str]) -> Trials | None:
        """None for a grid."""
        asked = resolved(self._config, ["average_over", "held_out"])
        family = Family(asked, lines, self._held_lines, self._paired, self._loader)
        if family.is_asked_for and self._config.hydra.sweeper._target_ != OPTUNA_SWEEPER:
            raise InputError(
                "average_over and held_out are for tuning. Add hydra/sweeper=optuna, or drop them."
            )
        if not self.tuning:
            return None
        family.settle()
        return Trials(family, self._composer, self.cells, lambda: self.swept_keys)

    def _check_axes(self, given: list[str], may_sweep: bool) -> None:
        if self._config.hydra.launcher._target_ != _LAUNCHER:
            raise InputError(
                "fairbandit brings its own launcher. Drop hydra/launcher, and choose where "
                "seeds run with executor=inline or executor.address=ADDRESS."
            )
        for key in self.swept_keys:
            if key.partition(".")[0] in (*schema.COMMAND_KEYS, "experiment"):
                raise InputError(f"{key} cannot be swept. Run one command for each value.")
            if not may_sweep:
                as_list = (
                    "" if key in schema.SWEEPABLE_GROUPS else f", or write a list: {key}=[a,b]"
                )
                raise InputError(f"{key} has several values. Add -m to sweep over them{as_list}.")
        first = [axis.lines[0] for axis in self._axes if axis.lines]
        groups = [a for a in self._axes if a.lines and self._composer.groups.picked_by(a.lines[0])]
        variants = [first] + [
            [option if line == axis.lines[0] else line for line in first]
            for axis in groups
            for option in axis.lines[1:]
        ]
        # A ready grid's option lapses when the user picks another member of its group.
        picked = {parse(line).key_or_group for line in self._lines}
        kept = [x for x in given if parse(x).key_or_group.partition(".")[0] not in picked]
        for line in [*kept, *self._lines]:
            key = parse(line).key_or_group
            if line[0] in "+~" or self._composer.groups.picked_by(line):
                continue
            if not any(self._composer.has_key(lines, key) for lines in variants):
                raise self._composer.refusal(key, variants)

    def _settle(self, untracked: list[str]) -> Settings:
        """Gives the whole config its fixed values, and reads the settings from it."""
        config, node = self._config, self._config.hydra
        fixed = [axis.lines[0] for axis in self._axes if not axis.swept]
        with open_dict(config):
            config.update(self._composer.unresolved(fixed).items_ex(resolve=False))
        node.mode = RunMode.MULTIRUN if self._multirun else RunMode.RUN
        node.overrides.task = [*self._lines, *self._held_lines, *untracked]
        naming = node.job.config.override_dirname
        named = [x for x in self._lines if parse(x).key_or_group not in naming.exclude_keys]
        node.job.override_dirname = naming.item_sep.join(sorted(named)).replace("=", naming.kv_sep)
        HydraConfig.instance().set_config(config)
        wide = resolved(config, schema.COMMAND_KEYS)
        tracked = not untracked and wide["tracking"] != "none"
        if wide["tracking"] == "none":  # from a YAML file
            wide["tracking"] = {"experiment": "fairbandit"}
        elif not isinstance(wide["tracking"], dict):
            raise InputError(
                f"tracking is {wide['tracking']!r}. Give tracking=none to skip MLflow, or set the "
                "keys below it, such as tracking.uri."
            )
        if wide["tracking"].get("name") is None:
            wide["tracking"]["name"] = node.runtime.choices.get("experiment")
        environment_uri = os.environ.pop(credentials.VARIABLE, None)  # workers must not inherit it
        settings = schema.settings_of(
            wide, Path.cwd(), environment_uri if tracked else None, self._lines
        )
        settings = dataclasses.replace(settings, tracked=tracked)
        if settings.tracking.uri:
            config.tracking.uri = credentials.public(settings.tracking.uri)
        return settings

    def _folder_key(self) -> str | None:
        """Either of Hydra's two keys will do, since a ready grid sweeps without -m."""
        raw: Any = OmegaConf.to_container(self._config.hydra, resolve=False)
        defaults = {"sweep": "multirun", "run": "outputs"}
        for key in ("sweep", "run") if self._multirun else ("run", "sweep"):
            if raw[key]["dir"] != defaults[key] + "/${now:%Y-%m-%d}/${now:%H-%M-%S}":
                return key
        return None


def _is_command_wide(line: str) -> bool:
    return parse(line).key_or_group.partition(".")[0] in schema.WHERE_AND_HOW
