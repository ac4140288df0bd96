"""One seed of a sweep's cell, run again round by round."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

import bandits
from bandits.base.errors import InputError
from bandits.base.options import defaults_of, require_count
from bandits.model.restart import Restart
from bandits.model.scenario import Feedback, Scenario
from orchestrator.config.settings import MAX_SEED, MAX_SEEDS, Code
from orchestrator.plan.problems import rewards_of, welfare_of
from orchestrator.results.summaries import REGRETS, CellResult
from orchestrator.snapshots import PolicySpec, imported_afresh, source_of

if TYPE_CHECKING:
    import pandas as pd


@imported_afresh()
def replay_seed(cell: CellResult, seed: int) -> "pd.DataFrame":
    """A row for each round. It is refused unless it ends at the regrets that the sweep found.

    A cell that failed has no regrets: its replay raises the policy's own error, for a debugger.
    """
    recipe = cell.recipe
    if not recipe:
        raise InputError(
            "These results do not say how their cells were built. Run the sweep's command again, "
            "which takes its seeds from the store, and replay from the new output folder."
        )
    if cell.summary and seed not in cell.seeds:
        raise InputError(
            f"{cell.name} has no seed {seed!r}. Choose from {cell.seeds[0]} to {cell.seeds[-1]}."
        )
    seed = require_count("seed", seed, MAX_SEED + MAX_SEEDS, least=0)
    folders = tuple(map(Path, recipe["folders"]))
    code = Code(folders, partial(source_of, folders=folders))
    policy = PolicySpec.of(recipe["policy"], folders).build()
    rewards = rewards_of(recipe["rewards"], code).build("rewards")
    welfare = welfare_of(recipe.get("welfare", {"name": "sum"}), code).build("welfare")
    feedback = Feedback(**{key: recipe[key] for key in defaults_of(Feedback) if key in recipe})
    restart = Restart(**recipe.get("restart", {}))
    parts = cell.instance, cell.horizon, rewards, feedback, welfare
    with threadpool_limits(limits=1):  # as in a worker
        scenario = Scenario(*parts, aim=cell.params.get("aim"), restart=restart)
        rounds = bandits.replay(policy, scenario, seed=seed, checks=recipe.get("checks", True))
    for metric in REGRETS if cell.summary else ():
        (found,), again = cell.finals(metric)[cell.seeds == seed], rounds[metric].iloc[-1]
        if not np.isclose(again, found, rtol=1e-9, atol=1000 * cell.rounding_noise()):
            raise InputError(
                f"Seed {seed} of {cell.name} now ends with {metric} {again:.6g}, and the sweep "
                f"found {found:.6g}. Its code has changed, or its data has, or it draws random "
                "numbers from elsewhere than rng. Run the sweep again, and replay from its results."
            )
    return rounds
