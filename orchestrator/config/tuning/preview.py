"""The first trials of a search, drawn without running or recording any."""

from typing import Any, NamedTuple, NoReturn

from hydra.core.hydra_config import HydraConfig

from bandits.base.errors import InputError
from orchestrator.config.app import App
from orchestrator.config.python_values import Objects
from orchestrator.config.settings import CellConfig
from orchestrator.config.tuning import OPTUNA_SWEEPER

_SAMPLED = 20  # trials


class Preview(NamedTuple):
    trials: int  # that were asked for
    cells: list[CellConfig]  # of the sampled trials, and then those held out for one of them
    copies: tuple[float, float]  # the fewest and the most trials that a sampled one stands for
    family: list[str]  # the keys in which the cells of one trial differ

    def trial_of(self, cell: CellConfig) -> str:
        return repr([pair for pair in cell.swept.items() if pair[0] not in self.family])


class _Drawn(BaseException):
    """Ends the sweeper, which must not take it for a failed trial."""


def preview(arguments: list[str], objects: Objects) -> Preview:
    App(arguments, objects=objects)
    hydra: Any = HydraConfig.get()
    if hydra.sweeper._target_ != OPTUNA_SWEEPER:
        raise InputError(
            "The trials of this sweeper cannot be foreseen. Use hydra/sweeper=optuna, or drop "
            "hydra/sweeper and estimate a grid of typical trials."
        )
    alone = [f"hydra.sweeper.n_jobs={_SAMPLED}", "hydra.sweeper.storage=null"]
    alone += [f"~hydra.callbacks.{name}" for name in hydra.callbacks]  # they may write
    app = App([*arguments, *alone], objects=objects)

    def stop(batch: list[CellConfig]) -> NoReturn:
        raise _Drawn(batch)

    try:
        app.sweep(stop)
    except _Drawn as drawn:
        return _of(drawn.args[0], app, hydra.sweeper)
    raise InputError("The sweeper asked for no cell. Give it at least one trial.")


def _of(cells: list[CellConfig], app: App, sweeper: Any) -> Preview:
    """A trial that repeats another costs nothing, and a grid may end before `n_trials`."""
    assert app.trials
    family, asked = app.trials.family, sweeper.n_trials
    drawn = Preview(asked, cells, (1, 1), family.keys)
    distinct = len(set(map(drawn.trial_of, cells)))
    most = asked / distinct if asked > _SAMPLED else 1
    may_run_out = distinct < _SAMPLED or sweeper.sampler._target_.endswith(".GridSampler")
    held_out = []
    if family.holds_out:
        unused = max(cell.first_seed + cell.seeds for cell in cells)
        held_out = app.trials.held_out(app.trials.latest, unused)
    return drawn._replace(cells=cells + held_out, copies=(1 if may_run_out else most, most))
