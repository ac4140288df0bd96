"""The columns of summary.csv, seeds.csv and plans.csv, which scripts depend on."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from bandits.model.trace import METRICS
from orchestrator.results.statistics import estimate, standard_error
from orchestrator.results.summaries import (
    OWN_METRICS,
    CellResult,
    SweepResult,
    metrics_of,
    reported_by,
)

Records = tuple[list[str], Iterable[list[Any]]]  # the header and the rows
_TAKEN = ("cell", "policy", "instance", "status", "released", "stopped", "seed", "seeds", "round")


def instance_option(cell: CellResult) -> str:
    """What followed `instance=`."""
    return str(cell.swept.get("instance") or cell.params.get("instance", cell.instance.name))


def curve_columns(cells: Sequence[CellResult]) -> dict[str, str]:
    """Each curve's column: its name, or `measured.NAME` if that names another column."""
    names = dict.fromkeys([*metrics_of(cells), *reported_by(cells)])
    taken = {*_TAKEN, *(name + end for name in names for end in ("_se", "_low", "_high"))}
    return {name: f"measured.{name}" if name in taken else name for name in names}


def summary_records(sweep: SweepResult) -> Records:
    """A row a cell. A new column goes last, so that programs find the others in their places."""
    columns = curve_columns(sweep.cells)
    values = [*METRICS, *(f"{metric}_se" for metric in METRICS)]
    if "nash_regret" in columns:
        values += ["nash_regret", "nash_regret_se"]
    if any(cell.released for cell in sweep.cells):
        values.append("released")
    others = [column for name, column in columns.items() if name not in OWN_METRICS]
    values += [column + end for column in others for end in ("", "_se")]
    values += [column + end for column in columns.values() for end in ("_low", "_high")]
    values += ["seeds"] * ("seeds" not in sweep.swept_keys) + ["stopped"] * sweep.stop.active
    fixed = ["cell", "policy", "instance"]
    # The switch `nash_regret` can be swept, and must not be taken for the metric.
    swept = {
        f"swept.{key}" if key in ("status", *values) else key: key
        for key in sweep.swept_keys
        if key not in fixed
    }
    rows = []
    for cell in sweep.cells:
        found: dict[str, Any] = {"released": cell.released, "seeds": len(cell.seeds)}
        found["stopped"] = cell.stopped or np.nan
        for name in cell.summary.curves if cell.summary else ():
            assert cell.summary is not None
            finals, column = cell.summary.finals[name], columns[name]
            mean = estimate(finals).within(cell.least(name))
            found[column], found[f"{column}_low"], found[f"{column}_high"] = mean
            found[f"{column}_se"] = float(standard_error(finals))
        settings = cell.swept | ({"seeds": len(cell.seeds)} if cell.stopped else {})
        rows.append(
            [
                *(cell.index, cell.swept.get("policy", cell.policy), instance_option(cell)),
                *map(settings.get, swept.values()),
                cell.status,
                *(found.get(name, np.nan) for name in values),
            ]
        )
    return [*fixed, *swept, "status", *values], rows


def seed_records(sweep: SweepResult) -> Records:
    """A row for each seed of each finished cell."""
    columns = curve_columns(sweep.cells)

    def rows() -> Iterator[list[Any]]:
        for cell in sweep.cells:
            if summary := cell.summary:
                absent = np.full(len(summary.seeds), np.nan)
                finals = [summary.finals.get(name, absent).tolist() for name in columns]
                for row in zip(summary.seeds.tolist(), *finals, strict=True):
                    yield [cell.index, *row]

    return ["cell", "seed", *columns.values()], rows()


def plan_records(cells: Iterable[CellResult]) -> Records:
    """For the finished cells with phases or contexts: a row for each arm in each of those."""

    def rows() -> Iterator[list[Any]]:
        for cell in cells:
            if not (cell.summary and cell.is_layered):
                continue
            instance, lengths = cell.instance, cell.lengths.tolist()
            starts = instance.first_rounds(cell.horizon)
            shares = cell.plans.mean(axis=0), standard_error(cell.plans), cell.best_plans
            for phase, context, arm in np.ndindex(cell.best_plans.shape):
                if lengths[phase]:
                    yield [
                        *(
                            cell.index,
                            instance.phase_name(phase),
                            starts[phase] + 1,
                            lengths[phase],
                        ),
                        *(instance.context_name(context), float(instance.chances[context])),
                        instance.arm_name(arm),
                        *(float(each[phase, context, arm]) for each in shares),
                    ]

    header = ["cell", "phase", "first_round", "rounds", "context", "chance", "arm"]
    return [*header, "played", "played_se", "optimal"], rows()
