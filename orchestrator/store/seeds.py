"""Finished seeds: a folder for each key, and in it a file for each shard."""

import io
import os
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bandits.trace import Trace
from orchestrator.store.files import FORMAT, write_whole


@dataclass
class Found:
    """What the store holds of the seeds that were asked for."""

    trace: Trace | None = None
    nodes: set[str] = field(default_factory=set)
    damaged: list[Path] = field(default_factory=list)  # now removed

    def missing(self, seeds: range) -> list[int]:
        held = set() if self.trace is None else set(self.trace.seeds.tolist())
        return [seed for seed in seeds if seed not in held]


class SeedShelf:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def save(self, key: str, trace: Trace, node: str) -> None:
        content = io.BytesIO()
        labels = {"format": np.array(FORMAT), "key": np.array(key), "node": np.array(node)}
        # The labels go last, so that a file cut short of any array lacks them too.
        np.savez(content, allow_pickle=False, **trace.arrays(), **labels)
        name = f"{trace.seeds.min()}-{trace.seeds.max()}-{os.urandom(4).hex()}.npz"
        write_whole(self._folder / key / name, content.getvalue())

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
            if (others := ~_among(trace, seeds)).any():
                self.save(key, trace.select(others), node)
            file.unlink(missing_ok=True)

    def _shards(
        self, key: str, seeds: range, damaged: list[Path]
    ) -> Iterator[tuple[Path, Trace, str]]:
        for file in sorted((self._folder / key).glob("*.npz")):
            if not _may_hold(file, seeds):
                continue
            try:
                content = file.read_bytes()
            except FileNotFoundError:  # another sweep has just removed it
                continue
            try:
                shard = _decode(content, key)
            except Exception:  # zipfile and NumPy raise a dozen kinds at broken bytes
                damaged.append(file)
                file.unlink(missing_ok=True)
            else:
                yield file, *shard


def _decode(content: bytes, key: str) -> tuple[Trace, str]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # Reading a member to its end checks its CRC, which np.load does not always do.
        members = {Path(name).stem: archive.read(name) for name in archive.namelist()}
    arrays = {name: np.load(io.BytesIO(data), allow_pickle=False) for name, data in members.items()}
    if arrays.pop("format") != FORMAT or arrays.pop("key") != key:
        raise ValueError("the entry belongs elsewhere")
    node = str(arrays.pop("node"))
    return Trace(**arrays), node


def _may_hold(file: Path, seeds: range) -> bool:
    first, last, *_ = [*file.stem.split("-"), ""]
    if first.isdecimal() and last.isdecimal():
        return int(first) < seeds.stop and int(last) >= seeds.start
    return True


def _among(trace: Trace, seeds: range) -> np.ndarray:
    return (trace.seeds >= seeds.start) & (trace.seeds < seeds.stop)
