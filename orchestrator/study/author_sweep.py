"""The author's output folder, checked to hold all that a study needs."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from platform import python_version
from typing import Any

import numpy as np
import yaml

from bandits.base.errors import InputError
from orchestrator.config.own_code import is_ours
from orchestrator.report import studies
from orchestrator.report.saved import read_sweep
from orchestrator.results.summaries import CellResult, SweepResult
from orchestrator.snapshots.saved import SavedCode, read_code
from orchestrator.store import Store
from orchestrator.store.seeds import Found
from orchestrator.sweep.held_out import FOLDER as HELD_OUT

_AGAIN = (
    "Run the sweep's command again, which takes its seeds from the store, and export the new "
    "output folder"
)


def sweep_and_code(folder: Path) -> tuple[SweepResult, SavedCode]:
    sweep, code = read_sweep(folder), read_code(folder) or read_code(_main(folder))
    if any("store" in cell.recipe for cell in sweep.cells):
        raise InputError(f"{folder} joins several sweeps. Export each from its own folder.")
    if any(cell.recipe.get("folders") == [] for cell in sweep.cells):
        raise InputError(
            f"{folder} came from a study file. To pass it on, pass on the file itself; the folder "
            f"of an imported study has a copy, {studies.COPY}."
        )
    if not any(cell.summary for cell in sweep.cells):
        raise InputError(f"No cell in {folder} has finished, so there is nothing to export.")
    for cell in sweep.cells:
        if lacking := _lacking(cell, code):
            raise InputError(f"{folder} does not hold {lacking}. {_AGAIN}:\n  {sweep.command}")
    for target, source in code.sources.items() if code else ():
        if not source.travels:
            raise InputError(
                f"{target.partition('@')[0]} could not be saved: {source.stays_because}. Make that "
                "in `start` instead, run the sweep again, and export the new output folder."
            )
        if (
            code
            and source.pickled
            and code.python.split(".")[:2] != python_version().split(".")[:2]
        ):
            raise InputError(
                f"{folder} has code from a script or a notebook that Python {code.python} saved, "
                "and only that version can read it. Export the folder with it."
            )
    cells = [replace(cell, recipe=_completed(cell)) for cell in sweep.cells]
    return replace(sweep, cells=cells), code or SavedCode(cells[0].recipe["folders"][-1], {})


def stored_seeds(cell: CellResult, store: Store) -> Found:
    """Refused unless they are those that the cell's summary was made from."""
    assert cell.summary is not None
    seeds = range(cell.seeds[0], cell.seeds[-1] + 1)
    found = store.seeds.load(cell.key, seeds)
    if found.trace is None or found.missing(seeds):
        raise InputError(
            f"A study holds each seed's curves, and the store {store.folder} lacks "
            f"{len(found.missing(seeds)):,} of the {len(seeds):,} seeds of {cell.name}. If the "
            "store has moved, give store=FOLDER. Or else run the sweep again, and export the new "
            "output folder."
        )
    for name, curves in found.trace.curves().items():
        if not np.array_equal(curves[:, -1], cell.summary.finals.get(name, ()), equal_nan=True):
            raise InputError(
                f"The seeds of {cell.name} in {store.folder} are no longer those that this folder "
                f"was made from. {_AGAIN}."
            )
    return found


def versions_in(folder: Path) -> dict[str, str]:
    """Version 0.2.0 and earlier noted none."""
    with suppress(OSError, ValueError, AttributeError):
        return {
            k: str(v) for k, v in json.loads((_main(folder) / "versions.json").read_bytes()).items()
        }
    return {}


def configs_in(folder: Path) -> dict[Path, Any]:
    """What Hydra saved, as plain data. No interpolation is resolved."""
    found = {}
    for file in (*folder.glob("*.yaml"), *folder.glob("*/config.yaml")):
        beside = [file.with_name(f"{name}.yaml") for name in ("hydra", "overrides")]
        ours = [file] if file.name == "multirun.yaml" else []
        ours += [file, *beside] if file.name == "config.yaml" and beside[0].is_file() else []
        for each in ours:
            with suppress(OSError, yaml.YAMLError):
                found[each] = yaml.safe_load(each.read_bytes())
    return found


def _main(folder: Path) -> Path:
    """A search's held-out results have their code and versions in the search's own folder."""
    return folder.parent if folder.name == HELD_OUT and not any(folder.glob("*.json")) else folder


def _lacking(cell: CellResult, code: SavedCode | None) -> str | None:
    recipe = cell.recipe
    if not (cell.key and recipe):
        return "how its cells were built, or where their seeds are: an earlier release wrote it"
    if "code" in recipe:
        saved = {target: source.name for target, source in code.sources.items()} if code else {}
        return None if recipe["code"].items() <= saved.items() else "your code as it ran, code.json"
    targets = (recipe.get(group, {}).get("_target_") for group in ("policy", "rewards", "welfare"))
    has_metrics = any(key.startswith("metrics.") for key in cell.params)
    if has_metrics or not all(map(is_ours, filter(None, targets))):
        return "your code as it ran: an earlier release wrote it"
    return None


def _completed(cell: CellResult) -> dict[str, Any]:
    """With what earlier releases left out of a recipe."""
    instance = {"name": cell.params["instance"]} | {
        key.removeprefix("instance."): value
        for key, value in cell.params.items()
        if key.startswith("instance.") and key != "instance.means"
    }
    usual = {"welfare": {"name": "sum"}, "metrics": {}, "restart": {}, "checks": True, "code": {}}
    return {**usual, "instance": instance, **cell.recipe}
