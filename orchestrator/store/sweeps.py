"""Sweeps: which cells each has, whether it is running, and its saved results."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from bandits.base.files import write_whole
from orchestrator.store.locks import Lock

IMPORT = ["import"]  # the request of a sweep that came from a study file
_USES, _LATEST = "seeds.txt", "latest.json"


@dataclass(frozen=True)
class SweepRecord:
    id: str
    title: str | None  # the name that the user or a ready grid gave it
    request: list[str]  # its overrides
    cells: list[tuple[str, int, int]]  # each cell's identity and range of seeds; none if tuned
    finished: float = 0.0  # when its results were last saved

    def covers(self, other: "SweepRecord") -> bool:
        """Whether this is `other` with more cells or more seeds."""
        spans: dict[str, list[tuple[int, int]]] = {}
        for identity, start, stop in self.cells:
            spans.setdefault(identity, []).append((start, stop))
        return (other.id != self.id and other.title == self.title and bool(other.cells)) and all(
            any(low <= start and stop <= high for low, high in spans.get(identity, ()))
            for identity, start, stop in other.cells
        )


class StoredSweeps:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def folder(self, sweep: str) -> Path:
        return self._folder / sweep

    def begin(self, record: SweepRecord) -> None:
        if not (self._folder / record.id / "sweep.json").exists():
            self.save(record)

    def note_latest(self, sweep: str, name: str, outputs: Path) -> None:
        """What the latest command called the sweep, and where it writes."""
        noted = {"format": 1, "name": name, "outputs": str(outputs)}
        write_whole(self.folder(sweep) / _LATEST, json.dumps(noted).encode())

    def latest(self, sweep: str) -> tuple[str, str]:
        """Both are empty for a sweep of version 0.2.0 or earlier."""
        with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
            noted = json.loads((self.folder(sweep) / _LATEST).read_bytes())
            return str(noted["name"]), str(noted["outputs"])
        return "", ""

    def save(self, record: SweepRecord) -> None:
        write_whole(self._folder / record.id / "sweep.json", json.dumps(asdict(record)).encode())

    def records(self) -> Iterator[SweepRecord]:
        for file in self._folder.glob("*/sweep.json"):
            try:
                yield SweepRecord(**json.loads(file.read_bytes()))
            except (ValueError, TypeError):  # damaged: running the sweep again rewrites it
                continue

    def ids(self) -> list[str]:
        return [folder.name for folder in self._folder.glob("*") if self.files(folder.name)]

    def files(self, sweep: str) -> set[Path]:
        return {file for file in self.folder(sweep).glob("*") if file.suffix != ".lock"}

    def remove(self, sweep: str) -> None:
        """Its locks stay: another process may be waiting for one."""
        for file in sorted(self.files(sweep), key=lambda file: file.name == _USES):
            file.unlink(missing_ok=True)

    def use(self, sweep: str, seeds: Iterable[tuple[str, range]]) -> None:
        """Notes seeds by their key, before they are read or computed, so that none is pruned."""
        file = self.folder(sweep) / _USES
        with self.uses_lock():
            noted = file.read_bytes().splitlines(keepends=True) if file.exists() else []
            lines = (f"{key} {span.start} {span.stop}\n".encode() for key, span in seeds)
            write_whole(file, b"".join(dict.fromkeys([*noted, *lines])))

    def uses(self, sweep: str) -> list[tuple[str, range]]:
        """Nothing if the sweep noted none, or its notes are damaged."""
        with suppress(FileNotFoundError, UnicodeError):
            lines = (self.folder(sweep) / _USES).read_text("ascii").splitlines(keepends=True)
            found = [m for line in lines if (m := re.fullmatch(r"(\w+) (\d+) (\d+)\n", line))]
            if len(found) == len(lines):
                return [(m[1], range(int(m[2]), int(m[3]))) for m in found]
        return []

    def uses_lock(self) -> Lock:
        return Lock(self._folder.with_name("seeds.lock"))

    def is_running(self, sweep: str) -> bool:
        with suppress(OSError):  # a store that cannot be written to
            if (lock := self.claim(sweep, "run")) is None:
                return True
            lock.release()
        return False

    def claim(self, sweep: str, part: Literal["run", "log"], wait: float = 0) -> Lock | None:
        """The lock on computing a sweep or on logging it; None if another process keeps it."""
        (self._folder / sweep).mkdir(parents=True, exist_ok=True)
        lock = Lock(self._folder / sweep / f"{part}.lock")
        return lock if lock.acquire(wait) else None
