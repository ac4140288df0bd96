"""A sweep as one file, `results.npz`: plain arrays and a JSON index. Nothing is pickled."""

import dataclasses
import hashlib
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.base.files import writing_whole
from bandits.compat.stored import upgraded_results
from bandits.model.instance import Instance
from bandits.solvers.optimum import Optimum
from orchestrator.config.stop_rule import StopRule
from orchestrator.results.summaries import CellResult, Curve, Summary, SweepResult

FILE = "results.npz"
FORMAT = 3  # 1 lacks floors, and 2 welfares, phases and contexts: their readers would go wrong
_PLAIN = (
    *("index", "name", "policy", "params", "swept", "horizon", "sigma", "released", "status"),
    *("stopped", "key", "recipe", "error", "ignores", "nothing_to_learn"),
)
_NAMES = ("name", "agent_names", "arm_names", "phase_names", "context_names")
_ARRAYS = ("rounds", "seeds", "arm_shares", "final_arm_shares")


class _Arrays:
    """Writes arrays as they come, named by their content: what many cells share is kept once."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._names = archive, set[str]()

    def add(self, values: np.ndarray) -> str:
        values = np.ascontiguousarray(values)
        content = hashlib.sha256(f"{values.dtype}{values.shape}".encode())
        content.update(values.data)
        name = content.hexdigest()[:32]
        if name not in self._names:
            self._names.add(name)
            self.write(name, values)
        return name

    def write(self, name: str, values: np.ndarray) -> None:
        with self._archive.open(f"{name}.npy", "w", force_zip64=True) as member:
            np.lib.format.write_array(member, values, allow_pickle=False)


def write_sweep(sweep: SweepResult, file: Path) -> None:
    with writing_whole(file) as stream, zipfile.ZipFile(stream, "w") as archive:
        arrays = _Arrays(archive)
        arrays.write("index", np.frombuffer(_index(sweep, arrays), np.uint8))


def _index(sweep: SweepResult, arrays: _Arrays) -> bytearray:
    instances: dict[tuple[Any, ...], dict[str, Any]] = {}
    text = bytearray(b'{"cells": [')  # a cell takes far less memory as text than as a dict
    for count, cell in enumerate(sweep.cells, 1):
        instance = cell.instance
        weights = None if instance.weights is None else arrays.add(instance.weights)
        key = (instance.digest, weights, *(getattr(instance, name) for name in _NAMES))
        if key not in instances:
            instances[key] = {
                "position": len(instances),
                "means": arrays.add(instance.means),
                "guarantee": arrays.add(instance.guarantee),
                "floor": None if instance.floor is None else arrays.add(instance.floor),
                "weights": weights,
                "starts": None if instance.starts is None else instance.starts.tolist(),
                "shares": None if instance.shares is None else instance.shares.tolist(),
                **{name: getattr(instance, name) for name in _NAMES},
            }
        text += _json(
            {name: getattr(cell, name) for name in (*_PLAIN, "nodes", "notes")}
            | {
                "instance": instances[key]["position"],
                "optimum": [arrays.add(cell.optimum.policy), cell.optimum.welfare],
                "phase_welfares": [each.welfare for each in cell.optimum.phases],
                "summary": cell.summary and _pack(cell.summary, arrays),
            }
        )
        text += b", " * (count < len(sweep.cells))
    index = {
        "format": FORMAT,
        "name": sweep.name,
        "command": sweep.command,
        "swept_keys": sweep.swept_keys,
        "stop": dataclasses.asdict(sweep.stop),
        "store": sweep.store,
        "instances": list(instances.values()),
    }
    text += b"], " + _json(index).removeprefix(b"{")
    return text


def _json(value: Any) -> bytes:
    text = json.dumps(value, default=lambda v: v.item() if isinstance(v, np.generic) else str(v))
    return text.encode()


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
        "plans": None if summary.plans is None else arrays.add(summary.plans),
    }


def _unpack(summary: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Summary:
    return Summary(
        **{name: arrays[summary[name]] for name in _ARRAYS},
        curves={name: Curve(*arrays[key]) for name, key in summary["curves"].items()},
        finals={name: arrays[key] for name, key in summary["finals"].items()},
        seconds=summary["seconds"],
        reported=tuple(summary["reported"]),
        pulls=summary["pulls"] and arrays[summary["pulls"]],
        plans=summary["plans"] and arrays[summary["plans"]],
    )


def _optimum(cell: Mapping[str, Any], starts: Any, arrays: Mapping[str, np.ndarray]) -> Optimum:
    policy, welfare = arrays[cell["optimum"][0]], cell["optimum"][1]
    phases = tuple(map(Optimum, policy, cell["phase_welfares"]))
    return Optimum(policy, welfare, phases, tuple(starts or ()))


def _unpack_sweep(index: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> SweepResult:
    instances = [
        Instance(
            arrays[saved["means"]],
            None if saved["floor"] else arrays[saved["guarantee"]],
            floor=arrays[saved["floor"]] if saved["floor"] else None,
            weights=arrays[saved["weights"]] if saved["weights"] else None,
            **{name: saved[name] for name in (*_NAMES, "starts", "shares")},
        )
        for saved in index["instances"]
    ]
    cells = [
        CellResult(
            **{name: cell[name] for name in _PLAIN},
            instance=instances[cell["instance"]],
            optimum=_optimum(cell, index["instances"][cell["instance"]]["starts"], arrays),
            summary=cell["summary"] and _unpack(cell["summary"], arrays),
            nodes=tuple(cell["nodes"]),
            notes=tuple(cell["notes"]),
        )
        for cell in index["cells"]
    ]
    keys, stop = tuple(index["swept_keys"]), StopRule(**index["stop"])
    return SweepResult(index["name"], index["command"], keys, cells, stop, index["store"])
