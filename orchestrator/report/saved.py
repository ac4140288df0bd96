"""A sweep as one file, `results.npz`: plain arrays and a JSON index. Nothing is pickled."""

import dataclasses
import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.compat.stored import upgraded_results
from bandits.model.instance import Instance
from bandits.solvers.optimum import Optimum
from orchestrator.config.stop_rule import StopRule
from orchestrator.results.summaries import CellResult, Curve, Summary, SweepResult

FILE = "results.npz"
FORMAT = 3  # 1 lacks floors and 2 lacks welfares, which their readers would get wrong
_PLAIN = (
    *("index", "name", "policy", "params", "swept", "horizon", "sigma", "released", "status"),
    *("stopped", "key", "recipe", "error", "ignores", "nothing_to_learn"),
)
_ARRAYS = ("rounds", "seeds", "arm_shares", "final_arm_shares")


class _Arrays(dict[str, np.ndarray]):
    """Arrays named by their content, so that what many cells share is kept once."""

    def add(self, values: np.ndarray) -> str:
        values = np.ascontiguousarray(values)
        content = hashlib.sha256(f"{values.dtype}{values.shape}".encode())
        content.update(values.data)
        name = content.hexdigest()[:32]
        self[name] = values
        return name


def pack_sweep(sweep: SweepResult) -> bytes:
    arrays = _Arrays()
    instances: dict[tuple[Any, ...], dict[str, Any]] = {}
    cells = []
    for cell in sweep.cells:
        instance = cell.instance
        weights = None if instance.weights is None else arrays.add(instance.weights)
        key = (instance.digest, instance.name, instance.agent_names, instance.arm_names, weights)
        if key not in instances:
            instances[key] = {
                "position": len(instances),
                "means": arrays.add(instance.means),
                "guarantee": arrays.add(instance.guarantee),
                "floor": None if instance.floor is None else arrays.add(instance.floor),
                "weights": weights,
                "name": instance.name,
                "agent_names": instance.agent_names,
                "arm_names": instance.arm_names,
            }
        cells.append(
            {name: getattr(cell, name) for name in (*_PLAIN, "nodes", "notes")}
            | {
                "instance": instances[key]["position"],
                "optimum": [arrays.add(cell.optimum.policy), cell.optimum.welfare],
                "summary": cell.summary and _pack(cell.summary, arrays),
            }
        )
    index = {
        "format": FORMAT,
        "name": sweep.name,
        "command": sweep.command,
        "swept_keys": sweep.swept_keys,
        "stop": dataclasses.asdict(sweep.stop),
        "store": sweep.store,
        "instances": list(instances.values()),
        "cells": cells,
    }
    text = json.dumps(index, default=lambda v: v.item() if isinstance(v, np.generic) else str(v))
    arrays["index"] = np.frombuffer(text.encode(), np.uint8)
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **arrays)
    return file.getvalue()


def read_sweep(folder: str | Path) -> SweepResult:
    """The sweep that wrote the output folder `folder`."""
    file = Path(folder).expanduser()
    file = file if file.suffix == ".npz" and file.is_file() else file / FILE
    if not file.is_file():
        raise InputError(
            f"There is no {FILE} in {folder}. Give a sweep's output folder: the one that holds "
            "its summary.csv."
        )
    try:
        with file.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            arrays = dict(archive)
        index = json.loads(arrays["index"].tobytes())
        if index["format"] in range(1, FORMAT + 1):
            return _unpack_sweep(upgraded_results(index), arrays)
    except (OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{file} is damaged or is not a saved sweep. Run the sweep's command again: "
            "it writes the file anew from the seeds in the store."
        ) from error
    raise InputError(
        f"{file} has format {index['format']}, and this fairbandit reads up to {FORMAT}. "
        "Install the version that wrote it, or a later one."
    )


def _pack(summary: Summary, arrays: _Arrays) -> dict[str, Any]:
    return {name: arrays.add(getattr(summary, name)) for name in _ARRAYS} | {
        "curves": {
            name: arrays.add(np.stack([curve.mean, curve.low, curve.high]))
            for name, curve in summary.curves.items()
        },
        "finals": {name: arrays.add(values) for name, values in summary.finals.items()},
        "seconds": summary.seconds,
        "reported": summary.reported,
        "pulls": None if summary.pulls is None else arrays.add(summary.pulls),
    }


def _unpack(summary: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Summary:
    return Summary(
        **{name: arrays[summary[name]] for name in _ARRAYS},
        curves={name: Curve(*arrays[key]) for name, key in summary["curves"].items()},
        finals={name: arrays[key] for name, key in summary["finals"].items()},
        seconds=summary["seconds"],
        reported=tuple(summary["reported"]),
        pulls=summary["pulls"] and arrays[summary["pulls"]],
    )


def _unpack_sweep(index: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> SweepResult:
    instances = [
        Instance(
            arrays[saved["means"]],
            None if saved["floor"] else arrays[saved["guarantee"]],
            floor=arrays[saved["floor"]] if saved["floor"] else None,
            weights=arrays[saved["weights"]] if saved["weights"] else None,
            **{name: saved[name] for name in ("name", "agent_names", "arm_names")},
        )
        for saved in index["instances"]
    ]
    cells = [
        CellResult(
            **{name: cell[name] for name in _PLAIN},
            instance=instances[cell["instance"]],
            optimum=Optimum(arrays[cell["optimum"][0]], cell["optimum"][1]),
            summary=cell["summary"] and _unpack(cell["summary"], arrays),
            nodes=tuple(cell["nodes"]),
            notes=tuple(cell["notes"]),
        )
        for cell in index["cells"]
    ]
    keys, stop = tuple(index["swept_keys"]), StopRule(**index["stop"])
    return SweepResult(index["name"], index["command"], keys, cells, stop, index["store"])
