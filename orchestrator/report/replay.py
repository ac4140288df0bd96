"""One seed of a sweep's cell, run again round by round."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

import bandits
from bandits.base.errors import InputError
from bandits.base.options import defaults_of, require_count
from bandits.model.restart import Restart
from bandits.model.scenario import Feedback, Scenario
from orchestrator.config.settings import MAX_SEED, MAX_SEEDS, Code
from orchestrator.plan.problems import options_of, rewards_of, welfare_of
from orchestrator.report import studies
from orchestrator.report.own_copies import OwnCopies
from orchestrator.results.summaries import REGRETS, CellResult
from orchestrator.snapshots import PolicySpec, imported_afresh, source_of

if TYPE_CHECKING:
    import pandas as pd


def replay_seed(cell: CellResult, seed: int, data: Sequence[str] = ()) -> "pd.DataFrame":
    """A row for each round. It is refused unless it ends at the regrets that the sweep found.

    A cell that failed has no regrets: its replay raises the policy's own error, for a debugger.
    A study's cell runs the study's code, with `data` for the files that it withholds.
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
    with _code_of(cell, data) as code, threadpool_limits(limits=1):  # as in a worker
        target = recipe["policy"]["_target_"]
        policy = PolicySpec(target, options_of(recipe["policy"]), code.source_of(target)).build()
        rewards = rewards_of(recipe["rewards"], code).build("rewards")
        welfare = welfare_of(recipe.get("welfare", {"name": "sum"}), code).build("welfare")
        parts = cell.instance, cell.horizon, rewards, feedback_of(recipe), welfare
        restart = Restart(**recipe.get("restart", {}))
        scenario = Scenario(*parts, aim=cell.params.get("aim"), restart=restart)
        rounds = bandits.replay(policy, scenario, seed=seed, checks=recipe.get("checks", True))
    for metric in REGRETS if cell.summary else ():
        (found,), again = cell.finals(metric)[cell.seeds == seed], rounds[metric].iloc[-1]
        if not np.isclose(again, found, rtol=1e-9, atol=1000 * cell.rounding_noise()):
            mend = (
                "Its code has changed, or its data has, or it draws random numbers from elsewhere "
                "than rng. Run the sweep again, and replay from its results."
            )
            if "study" in recipe:
                mend = "`fairbandit verify` shows what else differs, and which versions do."
            raise InputError(
                f"Seed {seed} of {cell.name} now ends with {metric} {again:.6g}, and the sweep "
                f"found {found:.6g}. {mend}"
            )
    return rounds


def feedback_of(recipe: Mapping[str, Any]) -> Feedback:
    return Feedback(**{key: recipe[key] for key in defaults_of(Feedback) if key in recipe})


@contextmanager
def _code_of(cell: CellResult, data: Sequence[str]) -> Iterator[Code]:
    if origin := cell.recipe.get("study"):
        copies = OwnCopies([*data, *filter(os.path.exists, origin["data"])])
        with studies.file_of(cell) as file, studies.code_of(file, copies) as code:
            yield code
    else:
        folders = tuple(map(Path, cell.recipe["folders"]))
        with imported_afresh():
            yield Code(folders, partial(source_of, folders=folders))
