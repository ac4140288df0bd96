"""What is known of how some seeds came about, beyond their key."""

import json
from dataclasses import asdict, dataclass

from orchestrator.snapshots.reads import Read


@dataclass(frozen=True)
class Provenance:
    reads: tuple[tuple[Read, str], ...] = ()  # each with its digest
    folders: tuple[str, ...] = ()  # the working folder, and that of each piece of code
    findings: tuple[str, ...] = ()  # of the checks
    repeatable: bool = True

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Provenance":
        saved = json.loads(text)
        reads = tuple((Read(*read), digest) for read, digest in saved["reads"])
        lists = tuple(saved["folders"]), tuple(saved["findings"])
        return Provenance(reads, *lists, saved["repeatable"])
