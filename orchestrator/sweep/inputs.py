"""The one version of each file that a sweep's seeds may rest on, and how workers come by it."""

import os
import socket
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from bandits.base.errors import InputError
from orchestrator.snapshots.mirror import DriverFiles
from orchestrator.snapshots.provenance import Provenance
from orchestrator.snapshots.reads import ABSENT, Read, files_of, places_of, present_digest

MOST_BYTES = 50_000_000  # they go to a worker with each shard


class Inputs:
    """Each is taken as it is when the sweep first learns of it."""

    def __init__(self) -> None:
        self._digests: dict[Read, str] = {}
        self._sent: defaultdict[str, dict[str, bytes | None]] = defaultdict(dict)  # by key

    def files_for(self, key: str) -> DriverFiles:
        return DriverFiles(os.getcwd(), dict(self._sent.get(key, {})))

    def changed(self, provenance: Provenance, folders: tuple[str, ...]) -> list[Read]:
        """What seeds of another sweep have read, and this one's would find otherwise."""
        found = []
        for read, then in provenance.reads:
            places = places_of(read, provenance.folders, folders)
            if {self._digest(place) for place in places} - {ABSENT} != {then} - {ABSENT}:
                found.append(read)
        return found

    def send_what_was_missed(self, key: str, provenance: Provenance, node: str) -> bool:
        """Whether the node lacked files that will now go with the key's seeds."""
        if node == socket.gethostname():  # it has the driver's own disk
            return False
        sent, count = self._sent[key], len(self._sent[key])
        for read, found in provenance.reads:
            differs = read.on_disk and self._digest(read) not in (found, ABSENT)
            if differs and (read.kind != "path" or found == ABSENT):
                for path in _paths_of(read):
                    if path not in sent:
                        sent[path] = _content(path, sum(len(c or b"") for c in sent.values()))
        return len(sent) > count

    def require_same(self, provenance: Provenance, node: str) -> None:
        """Refuses seeds that have read another version of a file than the sweep's others."""
        is_here = node == socket.gethostname()
        for read, found in provenance.reads:
            if read.kind != "file":
                continue
            if is_here or self._digest(read) == ABSENT:  # or only the nodes have it
                self._digests[read] = self._digests.get(read) or found
            if self._digests[read] == found:
                continue
            if is_here or present_digest(*read) != self._digests[read]:
                raise InputError(
                    f"{read} changed during the sweep, or differs between nodes, so seeds have "
                    "read two versions of it. Run the sweep again, and leave the file as it is."
                )
            raise InputError(
                f"{node} lacks {read}, or has another version. It cannot be sent there, since "
                "your code opens it by its absolute path. Put it on every node, or open it by a "
                "relative path or through __file__."
            )

    def _digest(self, read: Read) -> str:
        if read not in self._digests:
            self._digests[read] = present_digest(*read)
        return self._digests[read]


def _paths_of(read: Read) -> Iterator[str]:
    yield from files_of(read.kind, read.name)
    if read.kind == "folder":
        yield from (os.path.join(read.name, name) for name in os.listdir(read.name))


def _content(path: str, taken: int) -> bytes | None:
    if not os.path.isfile(path):
        return None
    if taken + os.path.getsize(path) > MOST_BYTES:
        raise InputError(
            f"With {path}, your code reads over {MOST_BYTES // 10**6} MB that a node lacks, which "
            "is too much to send. Put it on every node, and open it by its absolute path."
        )
    return Path(path).read_bytes()
