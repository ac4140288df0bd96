"""Sweepers other than the grid, such as Optuna's."""

import traceback
from collections.abc import Sequence
from importlib import metadata
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.plugins.launcher import Launcher
from hydra.plugins.sweeper import Sweeper
from omegaconf import DictConfig, ListConfig

from bandits.base.errors import InputError
from orchestrator.config.objective import Objective

OPTUNA_SWEEPER = "hydra_plugins.fairbandit_optuna.OptunaSweeper"
_OLDEST_OPTUNA = 4


def tune(sweeper: Sweeper, overrides: list[str]) -> Any:
    """Runs the sweeper, and words its own complaints as bad input."""
    try:
        return sweeper.sweep(overrides)
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        frames = traceback.extract_tb(error.__traceback__)
        if any(frame.name == "launch" for frame in frames):  # ours, from within a batch
            raise
        raise InputError(
            f"The sweeper gave up: {error} Check its search space and hydra.sweeper."
        ) from None


def search_with_optuna(
    config: DictConfig, loader: ConfigLoader, launcher: Launcher, overrides: list[str]
) -> list[Sequence[str]]:
    """Returns the overrides of the best trial, or of each on the Pareto front."""
    try:
        found = int(metadata.version("optuna").partition(".")[0])
    except metadata.PackageNotFoundError:
        found = 0
    if found < _OLDEST_OPTUNA:
        raise InputError(
            f"hydra/sweeper=optuna needs Optuna {_OLDEST_OPTUNA} or later. "
            f'Run: pip install --upgrade "optuna>={_OLDEST_OPTUNA}"'
        )
    import optuna

    from orchestrator.config.tuning.study import Search

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(max(verbosity, optuna.logging.WARNING))  # it prints by itself
    try:
        return Search(config, loader, launcher, overrides).run()
    except ModuleNotFoundError as error:
        if error.name != "cmaes":
            raise
        raise InputError("This sampler needs another package. Run: pip install cmaes") from None
    finally:
        optuna.logging.set_verbosity(verbosity)


def check_objectives(sweeper: DictConfig, objective: Objective) -> None:
    """Optuna would find a mismatch only after it had run every trial."""
    if "direction" in sweeper:
        wanted = len(sweeper.direction) if isinstance(sweeper.direction, ListConfig) else 1
        if wanted != len(objective.weights):
            raise InputError(
                f"objective has {len(objective.weights)} entries, and hydra.sweeper.direction has "
                f"{wanted}. Give a direction for each, such as [minimize,minimize]."
            )
