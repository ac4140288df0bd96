"""Finished seeds: a folder for each key, and in it a file for each shard."""

import hashlib
import io
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bandits.base.files import write_whole
from bandits.model.trace import Trace
from orchestrator.snapshots.provenance import Provenance

FORMAT = 1  # of the whole store


class Shard(NamedTuple):
    trace: Trace
    node: str
    provenance: Provenance | None = None  # None for built-in code, and from earlier releases


@dataclass
class Found:
    """What the store holds of the seeds that were asked for."""

    trace: Trace | None = None
    nodes: set[str] = field(default_factory=set)
    damaged: list[Path] = field(default_factory=list)  # now removed
    provenances: dict[Provenance | None, None] = field(default_factory=dict)

    def missing(self, seeds: range) -> list[int]:
        held = set() if self.trace is None else set(self.trace.seeds.tolist())
        return [seed for seed in seeds if seed not in held]


class StoredSeeds:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def save(self, key: str, trace: Trace, node: str, provenance: Provenance | None = None) -> None:
        content = _encode(Shard(trace, node, provenance))
        name = f"{trace.seeds.min()}-{trace.seeds.max()}-{_checksum(key, content)}.npy"
        write_whole(self._folder / key / name, content)

    def load(self, key: str, seeds: range) -> Found:
        found, parts = Found(), []
        for _, (trace, node, provenance) in self._shards(key, seeds, found.damaged):
            if (wanted := _among(trace, seeds)).any():
                parts.append(trace.select(wanted))
                found.nodes.add(node)
                found.provenances[provenance] = None
        found.trace = _joined(parts) if parts else None
        return found

    def forget(self, key: str, seeds: range) -> None:
        """Removes these seeds, and keeps the others that share a file with them."""
        for file, (trace, node, provenance) in self._shards(key, seeds, []):
            others = ~_among(trace, seeds)
            if not others.all():
                if others.any():
                    self.save(key, trace.select(others), node, provenance)
                file.unlink(missing_ok=True)

    def samples(self, key: str) -> dict[Provenance | None, Trace]:
        """One seed for each way in which the key's seeds came about."""
        found: dict[Provenance | None, Trace] = {}
        for shard in self._sound(key):
            if shard.provenance not in found:
                found[shard.provenance] = shard.trace.select(np.array([0]))
        return found

    def vouch_for(self, key: str, provenance: Provenance) -> None:
        """Gives it to the shards that have none."""
        for file, shard in self._shards(key, range(2**63), []):
            if shard.provenance is None:
                self.save(key, shard.trace, shard.node, provenance)
                file.unlink(missing_ok=True)

    def stored_keys(self) -> set[str]:
        return {folder.name for folder in self._folder.glob("*")}

    def files(self, key: str) -> list[Path]:
        return sorted((self._folder / key).glob("*.npy"))

    def traces(self, key: str) -> Iterator[Trace]:
        return (shard.trace for shard in self._sound(key))

    def count(self, key: str, seeds: set[int]) -> int:
        """How many of these it holds. It changes nothing."""
        held: set[int] = set()
        for file in self.files(key):
            first, last, *_ = [*file.stem.split("-"), ""]
            if first.isdecimal() and last.isdecimal() and int(last) - int(first) < 2:
                held |= {int(first), int(last)}
            elif shard := _read_if_sound(key, file):  # its name does not show its gaps
                held.update(shard.trace.seeds.tolist())
        return len(held & seeds)

    def remove(self, files: Iterable[Path]) -> None:
        for file in files:
            file.unlink(missing_ok=True)
            with suppress(OSError):  # it holds others
                file.parent.rmdir()

    def _sound(self, key: str) -> Iterator[Shard]:
        """It changes nothing."""
        return filter(None, (_read_if_sound(key, file) for file in self.files(key)))

    def _shards(self, key: str, seeds: range, damaged: list[Path]) -> Iterator[tuple[Path, Shard]]:
        for file in self.files(key):
            if not may_hold(file, seeds):
                continue
            try:
                content = file.read_bytes()
            except FileNotFoundError:  # another sweep has just removed it
                continue
            if file.stem.endswith(_checksum(key, content)):
                yield file, _decode(content)
            else:
                damaged.append(file)
                file.unlink(missing_ok=True)


def _read_if_sound(key: str, file: Path) -> Shard | None:
    with suppress(FileNotFoundError):
        if file.stem.endswith(_checksum(key, content := file.read_bytes())):
            return _decode(content)
    return None


def _checksum(key: str, content: bytes) -> str:
    return hashlib.sha256(f"{FORMAT} {key} ".encode() + content).hexdigest()[:16]


def _encode(shard: Shard) -> bytes:
    """Records with a field for each array: an .npz takes ten times as long to read.

    The first is all that earlier releases read, so they can go on sharing the store.
    """
    arrays = {**shard.trace.arrays(), "node": np.array(shard.node)}
    later: dict[str, np.ndarray] = {
        name: arrays.pop(name) for name in ("pulls", "plans") if name in arrays
    }
    if shard.provenance:
        later["provenance"] = np.array(shard.provenance.to_json().encode())
    content = io.BytesIO()
    for fields in filter(None, (arrays, later)):
        layout = [(name, values.dtype, values.shape) for name, values in fields.items()]
        record = np.array(tuple(fields.values()), layout)
        np.lib.format.write_array(content, record, (2, 0), allow_pickle=False)  # long headers
    return content.getvalue()


def _decode(content: bytes) -> Shard:
    stream, arrays = io.BytesIO(content), dict[str, np.ndarray]()
    while stream.tell() < len(content):
        record = np.load(stream, allow_pickle=False, max_header_size=len(content))
        arrays |= {name: record[name].copy() for name in record.dtype.names}
    node, saved = str(arrays.pop("node")), arrays.pop("provenance", None)
    provenance = None if saved is None else Provenance.from_json(saved.item())
    return Shard(Trace.from_arrays(arrays), node, provenance)


def _joined(parts: list[Trace]) -> Trace:
    """Beside seeds whose pulls were counted, those of an earlier release have NaN."""
    for at, part in enumerate(parts if any(part.pulls is not None for part in parts) else ()):
        if part.pulls is None:
            parts[at] = replace(part, pulls=np.full_like(part.arm_shares[:, -1], np.nan))
    return Trace.join(parts)


def may_hold(file: Path, seeds: range) -> bool:
    first, last, *_ = [*file.stem.split("-"), ""]
    if first.isdecimal() and last.isdecimal():
        return int(first) < seeds.stop and int(last) >= seeds.start
    return True


def _among(trace: Trace, seeds: range) -> np.ndarray:
    return (trace.seeds >= seeds.start) & (trace.seeds < seeds.stop)
