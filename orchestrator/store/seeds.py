"""Finished seeds: a folder for each key, and in it a file for each shard."""

import hashlib
import io
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bandits.base.files import write_whole
from bandits.model.trace import Trace

FORMAT = 1  # of the whole store


@dataclass
class Found:
    """What the store holds of the seeds that were asked for."""

    trace: Trace | None = None
    nodes: set[str] = field(default_factory=set)
    damaged: list[Path] = field(default_factory=list)  # now removed

    def missing(self, seeds: range) -> list[int]:
        held = set() if self.trace is None else set(self.trace.seeds.tolist())
        return [seed for seed in seeds if seed not in held]


class StoredSeeds:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def save(self, key: str, trace: Trace, node: str) -> None:
        content = _encode(trace, node)
        name = f"{trace.seeds.min()}-{trace.seeds.max()}-{_checksum(key, content)}.npy"
        write_whole(self._folder / key / name, content)

    def load(self, key: str, seeds: range) -> Found:
        found, parts = Found(), []
        for _, trace, node in self._shards(key, seeds, found.damaged):
            if (wanted := _among(trace, seeds)).any():
                parts.append(trace.select(wanted))
                found.nodes.add(node)
        found.trace = Trace.join(parts) if parts else None
        return found

    def forget(self, key: str, seeds: range) -> None:
        """Removes these seeds, and keeps the others that share a file with them."""
        for file, trace, node in self._shards(key, seeds, []):
            others = ~_among(trace, seeds)
            if not others.all():
                if others.any():
                    self.save(key, trace.select(others), node)
                file.unlink(missing_ok=True)

    def stored_keys(self) -> set[str]:
        return {folder.name for folder in self._folder.glob("*")}

    def files(self, key: str) -> list[Path]:
        return sorted((self._folder / key).glob("*.npy"))

    def traces(self, key: str) -> Iterator[Trace]:
        """Each sound shard of a key. It changes nothing."""
        for file in self.files(key):
            with suppress(FileNotFoundError):
                if file.stem.endswith(_checksum(key, content := file.read_bytes())):
                    yield _decode(content)[0]

    def remove(self, files: Iterable[Path]) -> None:
        for file in files:
            file.unlink(missing_ok=True)
            with suppress(OSError):  # it holds others
                file.parent.rmdir()

    def _shards(
        self, key: str, seeds: range, damaged: list[Path]
    ) -> Iterator[tuple[Path, Trace, str]]:
        for file in self.files(key):
            if not may_hold(file, seeds):
                continue
            try:
                content = file.read_bytes()
            except FileNotFoundError:  # another sweep has just removed it
                continue
            if file.stem.endswith(_checksum(key, content)):
                yield file, *_decode(content)
            else:
                damaged.append(file)
                file.unlink(missing_ok=True)


def _checksum(key: str, content: bytes) -> str:
    return hashlib.sha256(f"{FORMAT} {key} ".encode() + content).hexdigest()[:16]


def _encode(trace: Trace, node: str) -> bytes:
    """One record with a field for each array: an .npz takes ten times as long to read."""
    arrays = {**trace.arrays(), "node": np.array(node)}
    layout = [(name, values.dtype, values.shape) for name, values in arrays.items()]
    content = io.BytesIO()
    record = np.array(tuple(arrays.values()), layout)
    np.lib.format.write_array(content, record, version=(2, 0), allow_pickle=False)  # long headers
    return content.getvalue()


def _decode(content: bytes) -> tuple[Trace, str]:
    record = np.load(io.BytesIO(content), allow_pickle=False, max_header_size=len(content))
    arrays = {name: record[name].copy() for name in record.dtype.names}
    node = str(arrays.pop("node"))
    return Trace.from_arrays(arrays), node


def may_hold(file: Path, seeds: range) -> bool:
    first, last, *_ = [*file.stem.split("-"), ""]
    if first.isdecimal() and last.isdecimal():
        return int(first) < seeds.stop and int(last) >= seeds.start
    return True


def _among(trace: Trace, seeds: range) -> np.ndarray:
    return (trace.seeds >= seeds.start) & (trace.seeds < seeds.stop)
