"""The files of the author's that a sweep's cells rest on."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from bandits.base.errors import InputError
from bandits.instances import load_instance
from orchestrator.config.schema import SWEEPABLE_GROUPS
from orchestrator.report.saved import checksum_of_means
from orchestrator.results.summaries import CellResult
from orchestrator.snapshots.provenance import Provenance
from orchestrator.snapshots.reads import ABSENT, files_of, forget_digests, places_of, present_digest
from orchestrator.snapshots.saved import SavedCode
from orchestrator.study.privacy import SYSTEM


class Reads:
    """What the users' code read while it computed the seeds. Each file must still be as it was."""

    def __init__(self, code: SavedCode) -> None:
        self.files: dict[Path, None] = {}
        self.folders: dict[Path, None] = {}
        self.variables: set[str] = set()
        self.libraries: dict[str, str] = {}
        self._code = code
        forget_digests()

    def add(self, cell: CellResult, provenances: Iterable[Provenance | None]) -> None:
        recipe = cell.recipe
        nodes = recipe["policy"], recipe["rewards"], recipe["welfare"], *recipe["metrics"].values()
        sources = (self._code.sources.get(node.get("_target_")) for node in nodes)
        now = self._code.working_folder, *(s.home for s in sources if s and s.origins)
        for provenance in filter(None, provenances):
            for read, digest in provenance.reads:
                if read.kind == "variable" and digest != ABSENT:
                    self.variables.add(read.name)
                elif read.kind == "library":
                    self.libraries[read.name] = digest
                elif read.on_disk and digest != ABSENT and not read.name.startswith(SYSTEM):
                    places = [each.name for each in places_of(read, provenance.folders, now)][::-1]
                    same = [name for name in places if present_digest(read.kind, name) == digest]
                    if read.kind == "folder" or digest == "no file":
                        self.folders[Path([*same, *places][0])] = None
                    elif same:
                        self.files |= dict.fromkeys(map(Path, files_of(read.kind, same[0])))
                    elif read.is_decisive:
                        raise InputError(
                            f"{places[0]} has changed or gone since {cell.name} read it. Put back "
                            "the file as it was, or run the sweep again and export its new folder."
                        )


def files_of_instance(cell: CellResult) -> list[Path]:
    """Its `path`; or, for a user's own function, any option that names a file."""
    node, base = cell.recipe["instance"], Path(cell.recipe["folders"][-1])
    if "_target_" not in node:
        return [_located(base, node["path"])] if node.get("path") is not None else []
    options = (v for k, v in node.items() if isinstance(v, str) and k not in ("name", "_target_"))
    return [file for value in options if os.path.isfile(file := _located(base, value))]


def still_gives_instance(cell: CellResult) -> bool:
    node = cell.recipe["instance"]
    if "_target_" in node:  # to know would be to run it
        return True
    with suppress(InputError):
        found = load_instance(node, 0, base=Path(cell.recipe["folders"][-1]))
        return checksum_of_means(found) == checksum_of_means(cell.instance)
    return False


def config_files(cells: Iterable[CellResult], choices: dict[str, str]) -> Iterator[Path]:
    """The user's YAML files for the options that the cells chose, and for Hydra's `choices`."""
    options, folders = dict.fromkeys(choices.items()), dict[str, None]()
    for cell in cells:
        folders |= dict.fromkeys(cell.recipe["folders"][:-1])
        for group in SWEEPABLE_GROUPS:
            options[group, str(cell.swept.get(group, cell.params.get(group)))] = None
    for folder in folders:
        files = (Path(folder, group, f"{option}.yaml") for group, option in options)
        yield from filter(os.path.isfile, files)


def lost_config_folders(cells: Iterable[CellResult]) -> list[str]:
    """Those that the sweep took YAML files from and that are gone, as a Ray job's may be."""
    folders = dict.fromkeys(folder for cell in cells for folder in cell.recipe["folders"][:-1])
    return [folder for folder in folders if not os.path.isdir(folder)]


def _located(base: Path, given: object) -> Path:
    return Path(os.path.normpath(base / os.path.expanduser(str(given))))
