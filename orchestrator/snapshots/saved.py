"""The users' code that a sweep ran, kept beside its results as `code.json`."""

import base64
import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from platform import python_version
from typing import NamedTuple

from bandits.base.errors import InputError
from bandits.base.files import write_whole
from orchestrator.snapshots.source import Source

FILE = "code.json"
FORMAT = 1


class SavedCode(NamedTuple):
    working_folder: str  # in which it ran
    sources: Mapping[str, Source]  # by target
    python: str = python_version()  # which alone can load its pickles


def write_code(code: SavedCode, folder: Path) -> None:
    sources = {
        target: asdict(source)
        | {"imported": sorted(source.imported), "libraries": sorted(source.libraries)}
        | {"pickled": source.pickled and base64.b64encode(source.pickled).decode()}
        for target, source in code.sources.items()
    }
    saved = {"format": FORMAT, **code._asdict(), "sources": sources}
    write_whole(folder / FILE, json.dumps(saved, indent=1).encode())


def read_code(folder: Path) -> SavedCode | None:
    """None if the folder has none. Nothing is unpickled or imported."""
    try:
        saved = json.loads((folder / FILE).read_bytes())
        if saved["format"] != FORMAT:
            raise ValueError(saved["format"])
        sources = {
            target: Source(
                **fields
                | {name: frozenset(fields[name]) for name in ("imported", "libraries")}
                | {"notes": tuple(fields["notes"])}
                | {"pickled": fields["pickled"] and base64.b64decode(fields["pickled"])}
            )
            for target, fields in saved["sources"].items()
        }
        return SavedCode(saved["working_folder"], sources, saved["python"])
    except FileNotFoundError:
        return None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(
            f"{folder / FILE} is damaged, or of a later fairbandit. Run the sweep's command "
            "again: it takes the seeds from the store, and writes a new output folder."
        ) from None
