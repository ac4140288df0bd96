"""The first trials of a search, drawn without running or recording any."""

from typing import Any, NoReturn

from hydra.core.hydra_config import HydraConfig

from bandits.base.errors import InputError
from orchestrator.config.app import App
from orchestrator.config.python_values import Objects
from orchestrator.config.settings import CellConfig


class _Drawn(BaseException):
    """Ends the sweeper, which must not take it for a failed trial."""


def first_trials(arguments: list[str], objects: Objects, most: int) -> tuple[int, list[CellConfig]]:
    """How many trials the search has, and the cells of up to `most` of them."""
    App(arguments, objects=objects)
    node: Any = HydraConfig.get().sweeper
    if not {"n_trials", "n_jobs", "storage"} <= set(node):
        raise InputError(
            "The trials of this sweeper cannot be foreseen. Use hydra/sweeper=optuna, or drop "
            "hydra/sweeper and estimate a grid of typical trials."
        )
    alone = [f"hydra.sweeper.n_jobs={most}", "hydra.sweeper.storage=null", "~hydra.callbacks"]
    cells: list[CellConfig] = []

    def stop(batch: list[CellConfig]) -> NoReturn:
        cells.extend(batch)
        raise _Drawn

    try:
        App([*arguments, *alone], objects=objects).sweep(stop)
    except _Drawn:
        return node.n_trials, cells
    raise InputError("The sweeper asked for no cell. Give it at least one trial.")
