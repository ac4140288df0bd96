"""A sweep as one file, `results.npz`: plain arrays and a JSON index. Nothing is pickled."""

import dataclasses
import hashlib
import json
import zipfile
from collections.abc import Callable, Collection, Mapping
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
_WITHHOLDING = 4  # as 3, with some instances as checksums; only a study file holds such results
_PLAIN = (
    *("index", "name", "policy", "params", "swept", "horizon", "sigma", "released", "status"),
    *("stopped", "key", "recipe", "error", "ignores", "nothing_to_learn"),
)
_NAMES = ("name", "agent_names", "arm_names", "phase_names", "context_names")
_ARRAYS = ("rounds", "seeds", "arm_shares", "final_arm_shares")

Supply = Callable[[str, dict[str, Any], str], Instance]  # from a checksum, a config and a name


class LaterFormat(InputError):
    """A later fairbandit wrote the results."""


def checksum_of_means(instance: Instance) -> str:
    return hashlib.sha256(f"{instance.means.shape}".encode() + instance.means.tobytes()).hexdigest()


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


def write_sweep(sweep: SweepResult, file: Path, withheld: Collection[str] = ()) -> None:
    """Of an instance whose digest is `withheld`, the means, weights and agents' names stay out."""
    with writing_whole(file) as stream, zipfile.ZipFile(stream, "w") as archive:
        arrays = _Arrays(archive)
        arrays.write("index", np.frombuffer(_index(sweep, arrays, withheld), np.uint8))


def _index(sweep: SweepResult, arrays: _Arrays, withheld: Collection[str]) -> bytearray:
    instances: dict[tuple[Any, ...], dict[str, Any]] = {}
    text = bytearray(b'{"cells": [')  # a cell takes far less memory as text than as a dict
    for count, cell in enumerate(sweep.cells, 1):
        instance, hidden = cell.instance, cell.instance.digest in withheld
        weights = None if hidden or instance.weights is None else arrays.add(instance.weights)
        key = (instance.digest, weights, *(getattr(instance, name) for name in _NAMES))
        if key not in instances:
            instances[key] = {
                "position": len(instances),
                "means": None if hidden else arrays.add(instance.means),
                "guarantee": arrays.add(instance.guarantee),
                "floor": None if instance.floor is None else arrays.add(instance.floor),
                "weights": weights,
                "starts": None if instance.starts is None else instance.starts.tolist(),
                "shares": None if instance.shares is None else instance.shares.tolist(),
                **{name: getattr(instance, name) for name in _NAMES},
            }
            if hidden:
                instances[key] |= {"agent_names": None, "checksum": checksum_of_means(instance)}
                instances[key]["config"] = cell.recipe["instance"]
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
        "format": _WITHHOLDING if withheld else FORMAT,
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
        return sweep_in(arrays, file)
    except LaterFormat:
        raise
    except (OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{file} is damaged or is not a saved sweep. Run the sweep's command again: "
            "it writes the file anew from the seeds in the store."
        ) from error


def sweep_in(
    arrays: Mapping[str, np.ndarray], file: Path, supply: Supply | None = None
) -> SweepResult:
    """From the arrays of a `results.npz`. `supply` gives each instance that is withheld."""
    index = json.loads(arrays["index"].tobytes())
    if index["format"] not in range(1, (_WITHHOLDING if supply else FORMAT) + 1):
        mend = "Install the version that wrote it, or a later one."
        if index["format"] == _WITHHOLDING:
            mend += " If you took it out of a study file, open that file instead."
        raise LaterFormat(
            f"{file} has format {index['format']}, and this fairbandit reads up to {FORMAT}. {mend}"
        )
    index = upgraded_results(index)
    return _unpack_sweep(index, arrays, [_instance(x, arrays, supply) for x in index["instances"]])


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


def _instance(
    saved: dict[str, Any], arrays: Mapping[str, np.ndarray], supply: Supply | None
) -> Instance:
    named = {name: saved[name] for name in (*_NAMES, "starts", "shares")}
    if supply and saved["means"] is None:
        own = supply(saved["checksum"], saved["config"], saved["name"])
        means, weights, named["agent_names"] = own.means, own.weights, own.agent_names
    else:
        means, weights = arrays[saved["means"]], saved["weights"] and arrays[saved["weights"]]
    guarantee = None if saved["floor"] else arrays[saved["guarantee"]]
    floor = arrays[saved["floor"]] if saved["floor"] else None
    return Instance(means, guarantee, floor=floor, weights=weights, **named)


def _unpack_sweep(
    index: Mapping[str, Any], arrays: Mapping[str, np.ndarray], instances: list[Instance]
) -> SweepResult:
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
