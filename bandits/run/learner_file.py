"""The file of a saved `Learner`: a zip of `format.json`, `state.pickle` and each array's `N.npy`.

A user's policy may hold anything, so the state is a pickle. But all of ours in it goes by a name
that stays when code moves, and our named tuples by their fields' names, not their order.
"""

import io
import json
import pickle
import zipfile
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

import bandits
from bandits.base import working_copies
from bandits.base.errors import InputError
from bandits.base.files import write_whole
from bandits.base.packages import is_built_in
from bandits.base.version import __version__
from bandits.model.compiled_welfare import compiled_welfare
from bandits.readers.description import ReadInstance
from bandits.run.state_copy import is_plain, view, view_parts
from bandits.solvers import agents_at_risk, basis, cuts_master, fair, nash
from bandits.toolkit import bounds_program, incremental_lp

FORMAT = 2  # raise it when a saved attribute or field changes, and migrate in `compat.stored`


def write(file: Path, state: dict[str, Any]) -> None:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("format.json", json.dumps({"learner": FORMAT, "version": __version__}))
        pickled = io.BytesIO()
        try:
            _Pickler(pickled, archive).dump(state)
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise InputError(
                f"{file} was not written, since the policy cannot be saved: {error}. Define its "
                "class at the top level of a module, and keep in it only what can be pickled."
            ) from error
        archive.writestr("state.pickle", pickled.getvalue())
    write_whole(file, content.getvalue(), sync=True)


def read(file: Path) -> dict[str, Any]:
    members = _members(file)
    try:
        return _Unpickler(members).load()
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"{file} needs code that is not here: {error}. Make your policy's module importable, "
            "or define its class, before you load."
        ) from error


def _members(file: Path) -> dict[str, bytes]:
    """All of them, so that every checksum is tested before anything is unpickled."""
    try:
        content = file.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
    damage = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            about = json.loads(archive.read("format.json"))
            if about["learner"] <= FORMAT:
                members = {"state.pickle": archive.read("state.pickle")}  # it is written last
                return members | {name: archive.read(name) for name in archive.namelist()}
    except (*damage, LookupError, TypeError) as error:
        raise InputError(
            f"{file} is damaged, or is not a saved Learner. Load a file that Learner.save wrote, "
            "such as an earlier copy. For a pickled learner, use pickle.load."
        ) from error
    raise InputError(
        f"{file} has format {about['learner']}, from fairbandit {about.get('version')}, and this "
        f"one reads up to {FORMAT}. Upgrade fairbandit."
    )


def _named_tuple(kind: Any, fields: dict[str, Any]) -> Any:
    return kind(**fields)


def _generator(state: dict[str, Any]) -> np.random.Generator:
    bits = getattr(np.random, state["bit_generator"])(0)
    bits.state = state
    return np.random.Generator(bits)


@cache
def _ours() -> dict[str, Any]:
    """By the names in saved files, which must never change."""
    public = {
        n: getattr(home, n) for home in (bandits, bandits.toolkit) for n in vars(home)["__all__"]
    }
    return public | {
        "read instance": ReadInstance,
        "working copy": working_copies.thawed_with,
        "linear program": basis.LP,
        "fair program": fair.FairLP,
        "Nash program": nash.Nash,
        "incremental program": incremental_lp.IncrementalLP,
        "bounds program": bounds_program.BoundsProgram,
        "master program": cuts_master.Master,
        "compiled welfare": compiled_welfare,
        "slack ranking": agents_at_risk.SlackRanking,
        "named tuple": _named_tuple,
        "generator": _generator,
        "view": view,
    }


class _Pickler(pickle.Pickler):
    def __init__(self, stream: io.BytesIO, archive: zipfile.ZipFile) -> None:
        super().__init__(stream, protocol=4)
        self._archive, self._names = archive, {id(v): name for name, v in _ours().items()}
        self._arrays: list[np.ndarray] = []  # held, so that no other object takes their ids

    def persistent_id(self, value: Any) -> str | None:
        if id(value) not in self._names and is_plain(value) and view_parts(value) is None:
            self._names[id(value)] = f"{len(self._arrays)}.npy"
            self._arrays.append(value)
            with self._archive.open(self._names[id(value)], "w", force_zip64=True) as member:
                np.save(member, value, allow_pickle=False)
        return self._names.get(id(value))

    def reducer_override(self, value: Any) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        if parts := view_parts(value):  # pickle would part it from its base
            return view, parts
        if type(value) is np.random.Generator:
            return _generator, (value.bit_generator.state,)
        if isinstance(value, tuple) and is_built_in(type(value).__module__):
            return _named_tuple, (type(value), value._asdict())  # type: ignore[attr-defined]
        if isinstance(value, type | FunctionType) and is_built_in(value.__module__):
            raise pickle.PicklingError(f"it holds {value.__qualname__}, which is not public")
        return NotImplemented


class _Unpickler(pickle.Unpickler):
    def __init__(self, members: dict[str, bytes]) -> None:
        super().__init__(io.BytesIO(members["state.pickle"]))
        arrays = (name for name in members if name.endswith(".npy"))
        self._named = _ours() | {name: np.load(io.BytesIO(members[name])) for name in arrays}

    def persistent_load(self, name: str) -> Any:
        return self._named[name]
