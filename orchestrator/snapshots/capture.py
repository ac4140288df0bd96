"""Takes a user's code, from their files or from an object, as it is at this moment."""

import copy
import dataclasses
import functools
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from bandits.base.packages import is_built_in, is_own
from orchestrator.snapshots import by_value, importing
from orchestrator.snapshots.fields import instantiate, plain_options
from orchestrator.snapshots.fingerprint import Fingerprint
from orchestrator.snapshots.module_files import Reading
from orchestrator.snapshots.places import file_in, homes_of
from orchestrator.snapshots.source import Source, unkeyed

_GROUPS = ("policy", "rewards", "metrics", "instance", "welfare")  # code may lie beside its YAML
_CAPTURED: dict[str, Source] = {}  # by the targets that `node_of` has given out
_STAYING: dict[str, Any] = {}  # objects that cannot be pickled, by their sources' names


def source_of(target: str, folders: Sequence[Path] = ()) -> Source | None:
    """The code that `target` names, from `folders` or else from Python's path.

    None if it is ours, installed, or nowhere.
    """
    if target in _CAPTURED:
        return _CAPTURED[target]
    module = target.rpartition(".")[0]
    if is_built_in(target) or not all(part.isidentifier() for part in module.split(".")):
        return None
    places = [place for f in folders for place in (f, *(f / group for group in _GROUPS))]
    for home in (*places, *homes_of(module.partition(".")[0], ())):
        if file_in([home], module):
            source = _read(module, home, places)
            return source if source.modules else None
    return None


def _read(module: str, home: Path, folders: Sequence[Path]) -> Source:
    reading = Reading([home, *folders])
    reading.read(module, home)
    if any(found.extends_path for found in reading.mentions.values()):
        with importing.on_trial(reading.source()) as package:
            before = list(sys.path)
            with suppress(InputError):
                package.load(module)
            added = [Path(entry).resolve() for entry in sys.path if entry not in before]
        reading = Reading([home, *added, *folders])
        reading.read(module, home)
        if reading.not_found:
            reading.doubts.append(f"it changes sys.path, and imports {min(reading.not_found)}")
    return reading.source()


def node_of(value: Any) -> dict[str, Any]:
    """An instance, a class or a function, as a YAML file would give it.

    Its code is captured now, and `source_of` finds it under the node's `_target_`.
    """
    definition = value if hasattr(value, "__qualname__") else type(value)
    options = {} if definition is value else plain_options(value)
    # An object that its class and its options do not make again is captured itself.
    captured = definition if definition is value or _is_made_by(options, value) else value
    label = getattr(
        value.func if isinstance(value, functools.partial) else definition, "__name__", ""
    )
    module = by_value.plain_name(getattr(definition, "__module__", None) or "__main__")
    target = f"{module}.{re.sub(r'[^0-9A-Za-z_]', '', label) or 'function'}"
    node = {"_target_": target, "name": _snake_case(target), **options}
    importable = captured is definition and label == definition.__qualname__
    if importable and by_value.by_name(definition):
        return node
    source, notes = _from_files(definition) if importable else (None, ())
    source = source or _from_memory(captured, label or "The function", notes)
    node["_target_"] = f"{target}@{source.name[-12:]}"
    _CAPTURED[node["_target_"]] = source
    return node


def load(target: str, source: Source) -> Any:
    """None if the module has no such name."""
    if not source.travels:
        if source.name not in _STAYING:
            raise InputError(
                f"{target} cannot be sent to a worker: {source.stays_because}. Make that in "
                "`start` instead, or run with executor=inline."
            )
        return _STAYING[source.name]
    package = importing.package_of(source)
    if source.pickled is None:
        module, _, name = target.rpartition(".")
        return getattr(package.load(module), name, None)
    if package.unpickled is None:
        package.unpickled = by_value.loads(source.pickled, package)
    return package.unpickled


def _is_made_by(options: dict[str, Any], value: Any) -> bool:
    try:
        made, given = instantiate(type(value), options, "it"), copy.copy(value)
        for name in options:  # so that 1 and 1.0 are alike
            if getattr(made, name) == getattr(given, name):
                object.__setattr__(given, name, getattr(made, name))
    except Exception:
        return False
    mine, again = Fingerprint(given), Fingerprint(made)
    return mine.digest == again.digest


def _from_files(definition: Any) -> tuple[Source | None, tuple[str, ...]]:
    """Its files, as the command line would read them, if they give just what is in memory."""
    module = sys.modules.get(getattr(definition, "__module__", ""))
    file, name = getattr(module, "__file__", None) or "", definition.__qualname__
    if module is None or module.__name__ == "__main__" or not is_own(module.__name__):
        return None, ()
    changed = (
        f"{Path(file).name} or a module that it imports is not as it was imported, so {name} runs "
        "as it is in memory. To run the files, reload them or start Python again.",
    )
    depth = module.__name__.count(".") + file.endswith("__init__.py")
    home = Path(file).absolute().parents[min(depth, len(Path(file).absolute().parents) - 1)]
    if not name.isidentifier() or file_in([home], module.__name__) != Path(file).absolute():
        return None, ()
    if getattr(module.__spec__, "_initializing", False):  # it is the one that calls us
        return None, ()
    try:
        source = _read(module.__name__, home, ())
        among = {
            ".".join(Path(p).with_suffix("").parts[:n]) for p in source.modules for n in range(9)
        }
        with importing.on_trial(source) as package:
            written = Fingerprint(getattr(package.load(module.__name__), name, None), among)
    except InputError:
        return None, ()
    return (
        (source, ()) if written.digest == Fingerprint(definition, among).digest else (None, changed)
    )


def _from_memory(value: Any, label: str, notes: tuple[str, ...]) -> Source:
    found, reading = Fingerprint(value), Reading(())
    for module in sorted(found.lookups.imports):
        reading.follow(module)
    for module in found.modules:
        reading.use_library(module.partition(".")[0])
    files = reading.source()
    source = dataclasses.replace(
        files,
        fingerprint=found.digest + files.fingerprint,
        earlier=Fingerprint(value, cached=True).digest + files.fingerprint
        if found.met_cached
        else "",
        built_ins=" ".join(sorted(found.built_ins | found.lookups.names)),
        notes=(*notes, *files.notes),
    )
    if found.lookups.doubts and not found.obstacles:
        source = unkeyed(source, label, found.lookups.doubts[0])
    if not found.obstacles:
        try:
            source = dataclasses.replace(source, pickled=by_value.dumps(value))
            load(label, source)
            return source
        except Exception as error:
            found.obstacles.append(f"it cannot be pickled ({error})")
    reason = found.obstacles[0]
    source = unkeyed(Source(notes=notes, stays_because=reason), label, reason)
    _STAYING[source.name] = value
    return source


def _snake_case(target: str) -> str:
    *_, module, name = target.split(".")
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()
    return module if module.replace("_", "") == words.replace("_", "") else words
