"""A cell as the work that an executor takes, and as the result that reports take."""

import os
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from orchestrator.config.python_values import DATA
from orchestrator.config.references import cited_by
from orchestrator.executors.base import Task
from orchestrator.plan.cells import Cell
from orchestrator.results.summaries import CellResult, Summary
from orchestrator.snapshots import Source, specs_in
from orchestrator.snapshots.mirror import DriverFiles


def task_of(cell: Cell, files: DriverFiles) -> Task:
    config, parts = cell.config, (cell.key, cell.policy, cell.scenario, cell.optimum)
    base = config.code.folders[-1]  # hydra.job.chdir may have left it
    declared = (x if os.path.isabs(x) else os.path.relpath(base / x) for x in config.depends_on)
    return Task(
        *parts,
        nash_regret=config.nash_regret,
        realised_shortfall=config.realised_shortfall,
        metrics=cell.metrics,
        checks=config.checks,
        depends_on=tuple(declared),
        files=files,
    )


def result_of(
    cell: Cell,
    summary: Summary | None,
    error: str = "",
    nodes: Iterable[str] = (),
    findings: Iterable[str] = (),
) -> CellResult:
    cited = cited_by(cell.params, cell.config.code.references)
    return CellResult(
        index=cell.index,
        name=cell.name,
        policy=cell.params["policy"],
        params=cell.params,
        swept=cell.config.swept,
        instance=cell.scenario.instance,
        optimum=cell.optimum,
        horizon=cell.scenario.horizon,
        sigma=specs_in(cell.scenario)["rewards"].example.sigma,
        released=cell.released,
        status="failed" if summary is None else "finished",
        summary=summary,
        error=error,
        nodes=tuple(sorted(nodes)),
        key=cell.key,
        recipe=_recipe(cell) | ({"references": cited} if cited else {}),
        notes=tuple(dict.fromkeys([*cell.notes, *findings])),
        ignores=cell.ignores,
        nothing_to_learn=cell.problem.nothing_to_learn if cell.problem.spec else "",
    )


def sources_of(cell: Cell) -> dict[str, Source]:
    """The users' code that it names, by target."""
    config = cell.config
    nodes = config.policy, config.rewards, config.welfare, config.instance, *config.metrics.values()
    targets = (str(node["_target_"]) for node in nodes if "_target_" in node)
    return {target: source for target in targets if (source := config.code.source_of(target))}


def _recipe(cell: Cell) -> dict[str, Any]:
    """What a replay or a study builds a cell from. It names a user's code, and holds none."""
    config = cell.config
    return {
        "policy": config.policy,
        "instance": {k: v for k, v in config.instance.items() if k not in ("means", DATA)},
        "rewards": config.rewards,
        "welfare": config.welfare,
        "metrics": config.metrics,
        "restart": asdict(config.restart),
        **asdict(config.feedback),
        "checks": config.checks,
        "folders": list(map(str, config.code.folders)),
        "code": {target: source.name for target, source in sources_of(cell).items()},
    }
