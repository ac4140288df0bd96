"""`export_study`: an output folder, its seeds, its code and its data, as one file."""

import math
import os
import socket
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bandits import __version__
from bandits.base.errors import InputError
from bandits.base.files import staged
from orchestrator.config.own_code import is_ours
from orchestrator.report import studies
from orchestrator.report.saved import checksum_of_means
from orchestrator.results.statistics import summarise
from orchestrator.results.summaries import SweepResult
from orchestrator.snapshots.saved import SavedCode
from orchestrator.store import Store
from orchestrator.store.study_file import MANIFEST, Manifest, StudyFile, add_member, usual_limit
from orchestrator.study import author_sweep, inputs
from orchestrator.study.layout import Layout
from orchestrator.study.packing import Members, Packer
from orchestrator.study.privacy import HIDDEN, Scrubber, secrets_in
from orchestrator.study.withholding import Withholding

Place = str | os.PathLike[str]
_DEFAULT_STORE = "fairbandit-store"


@dataclass(frozen=True)
class Exported:
    """What `export_study` wrote.

    Attributes:
        file: The study's file.
        taken: The size in bytes of each member, by its name.
        instances: The names of the instances whose matrices are in it.
        withheld: The instances and files that are in it only as checksums.
        left_out: The reason for each file that was not taken, by its name.
        notes: What else its author should know.
    """

    file: Path
    taken: dict[str, int]
    instances: list[str]
    withheld: list[str]
    left_out: dict[str, str]
    notes: list[str]


def export_study(
    folder: Place,
    file: Place,
    *,
    store: Place | None = None,
    withhold: Place | Iterable[Place] = (),
    allow: Place | Iterable[Place] = (),
) -> Exported:
    """Writes a finished sweep as one file that others can import and verify.

    The file holds the config, your code as it ran, the data that it read, every seed's curves,
    the versions, and the output folder's files. Absolute paths, machines' names, passwords and
    tokens are taken out. MovieLens goes in as a checksum.

    Args:
        folder: The sweep's output folder.
        file: The file to write, which must end in `.zip`. An earlier one is replaced.
        store: The store with the sweep's seeds, if it has moved.
        withhold: Other data that may not be passed on: files, folders, or names of instances.
        allow: Files to take as they are, though they seem to hold a path, a secret or MovieLens;
            or config keys whose values are no secrets.

    Returns:
        What was taken, withheld and left out.

    Raises:
        InputError: The seeds or the code are not there, a data file has changed since it was
            read, or code or data holds an absolute path or a secret. Nothing is then written.
    """
    folder, file = (Path(place).expanduser().absolute() for place in (folder, file))
    if file.suffix != ".zip" or file.is_dir():
        raise InputError(f"A study is a zip file, and {file} is none. Give a name ending in .zip.")
    folder = folder.parent if folder.is_file() and folder.suffix == ".npz" else folder
    sweep, code = author_sweep.sweep_and_code(folder)
    if store is None:
        moved = not os.path.isdir(sweep.store) and os.path.isdir(_DEFAULT_STORE)
        store = _DEFAULT_STORE if moved else sweep.store
    with staged(file) as partial:
        with zipfile.ZipFile(partial, "w") as archive:
            export = _Export(folder, sweep, code, _several(withhold), _several(allow))
            done = export.write(archive, Store(Path(store).expanduser().absolute()), file)
        with StudyFile(partial, math.inf) as written:  # as its readers will
            if written.size > usual_limit(partial.stat().st_size):
                size = written.size // 10**6 + 1
                done.notes.append(f"It is large, so its readers must give --max-size {size}.")
    return done


def _several(given: Place | Iterable[Place]) -> list[str]:
    places = [given] if isinstance(given, str | os.PathLike) else given
    return [os.fspath(place) for place in places]


class _Export:
    def __init__(
        self,
        folder: Path,
        sweep: SweepResult,
        code: SavedCode,
        withhold: list[str],
        allow: list[str],
    ) -> None:
        self._folder, self._sweep, self._code, self._allow = folder, sweep, code, allow
        self._allowed = {Path(name).expanduser().resolve() for name in allow}
        self._withholding = Withholding(withhold, self._allowed)
        self._configs, self._reads = author_sweep.configs_in(folder), inputs.Reads(code)
        self._machines, self._notes = {socket.gethostname()}, list[str]()

    def write(self, archive: zipfile.ZipFile, store: Store, file: Path) -> Exported:
        members, reads, sources = Members(archive), self._reads, self._code.sources
        self._add_seeds(members, store)
        withheld, instance_files, kept_back = self._instances()
        configs = list(inputs.config_files(self._sweep.cells, self._choices()))
        self._notes += map(_NO_YAML.format, inputs.lost_config_folders(self._sweep.cells))
        origins = [Path(os.path.normpath(f)) for s in sources.values() for f in s.origins.values()]
        taken = *origins, *configs, *reads.files, *instance_files
        working = Path(self._code.working_folder)
        layout = Layout(working, (path.parent for path in taken))
        matrices = {instance.means.tobytes() for instance in withheld.values()}
        parts = self._scrubber(layout, store), self._withholding, matrices, self._allowed
        packer = Packer(members, layout, *parts)

        code = {target: packer.code(source) for target, source in sources.items()}
        for path in (*reads.files, *instance_files):
            packer.data(path, withheld=path in kept_back)
        for path in configs:
            packer.config(path)
        packer.results(self._sweep, self._folder, withheld)
        packer.other_outputs(self._folder, self._configs, [file.resolve(), store.folder.resolve()])
        self._withholding.require_all_used()
        needed = {layout.member(path) for path in reads.files}
        manifest = Manifest(
            versions=reads.libraries | self._versions(),
            exported_by=__version__,
            working_folder=str(layout.member(working)),
            folders=list(filter(None, map(layout.member, reads.folders))),
            variables=sorted(reads.variables),
            code=code,
            withheld={name: found for name, found in packer.withheld.items() if name in needed},
            files=dict(sorted(members.checksums.items())),
        )
        add_member(archive, MANIFEST, manifest.model_dump_json(indent=1).encode())
        shown = (c.instance.name for c in self._sweep.cells if c.instance.digest not in withheld)
        hidden = (*(f"the instance {i.name}" for i in withheld.values()), *manifest.withheld)
        unread = dict.fromkeys(packer.withheld.keys() - needed, "it may not be passed on")
        return Exported(
            file,
            dict(sorted(members.sizes.items())),
            list(dict.fromkeys(shown)),
            list(dict.fromkeys(hidden)),
            packer.left_out | unread,
            self._notes + self._needs(),
        )

    def _add_seeds(self, members: Members, store: Store) -> None:
        cells = []
        for cell in self._sweep.cells:
            if cell.summary:
                found = author_sweep.stored_seeds(cell, store)
                assert found.trace is not None
                members.add(studies.seeds_member(cell.index), studies.encoded(found.trace))
                self._reads.add(cell, found.provenances)
                self._machines |= found.nodes
                cell = replace(cell, summary=summarise(found.trace))
            cells.append(cell)
        self._sweep = replace(self._sweep, cells=cells)

    def _instances(self) -> tuple[dict[str, Any], list[Path], set[Path]]:
        """Those withheld, by digest; the files of the others; and the files of the withheld."""
        cells = {
            (id(c.instance), repr(c.recipe["instance"])): c for c in self._sweep.cells
        }.values()
        files = {cell: inputs.files_of_instance(cell) for cell in cells}
        named = [cell for cell in cells if self._withholding.instance(cell, files[cell])]
        checksums = {checksum_of_means(cell.instance) for cell in named}
        withheld, taken, kept_back = {}, dict[Path, None](), set[Path]()
        for cell in cells:
            if checksum_of_means(cell.instance) in checksums:
                if cell.params.get("instance.means") is not None:
                    raise InputError(
                        f"The means of {cell.instance.name} are written in its config, and so "
                        "cannot be withheld. Put them in a file, and run the sweep with "
                        "instance=file: it takes the seeds from the store."
                    )
                withheld[cell.instance.digest] = cell.instance
                kept_back.update(files[cell])
            elif not taken.keys() >= set(files[cell]):
                if all(map(os.path.isfile, files[cell])) and inputs.still_gives_instance(cell):
                    taken |= dict.fromkeys(files[cell])
                elif (note := _GONE.format(files[cell][0])) not in self._notes:
                    self._notes.append(note)
        return withheld, list(taken), kept_back

    def _choices(self) -> dict[str, str]:
        for config in self._configs.values():
            try:
                return {k: str(v) for k, v in config["hydra"]["runtime"]["choices"].items()}
            except (LookupError, TypeError, AttributeError):
                continue
        return {}

    def _scrubber(self, layout: Layout, store: Store) -> Scrubber:
        options = {pair for cell in self._sweep.cells for pair in secrets_in(cell.params)}
        found = options.union(*map(secrets_in, self._configs.values()))
        harmless = {value for key, value in found if key in self._allow}
        self._notes += [
            f"{key} is given as {HIDDEN}. If the results depend on it, give --allow {key}."
            for key in sorted({key for key, value in options if value not in harmless})
        ]
        known = self._sweep.store, str(store.folder), str(self._folder)
        others = (Path(x) for x in (*known, *self._sweep.cells[0].recipe["folders"]) if x)
        places = {str(path): f"…/{path.name}" for path in others if not layout.member(path)}
        secrets = {value for _, value in found} - harmless
        return Scrubber(places | layout.spellings(), secrets, self._machines)

    def _versions(self) -> dict[str, str]:
        pickled = any(source.pickled for source in self._code.sources.values())
        return author_sweep.versions_in(self._folder) | (
            {"python": self._code.python} if pickled else {}
        )

    def _needs(self) -> list[str]:
        """What a reader must have that the file cannot hold."""
        recipes = [cell.recipe for cell in self._sweep.cells]
        nodes = [r[group] for r in recipes for group in ("policy", "rewards", "welfare")]
        nodes += [node for recipe in recipes for node in recipe["metrics"].values()]
        targets = {node.get("_target_") for node in nodes} - {None, *self._code.sources}
        installed = {target.partition(".")[0] for target in targets if not is_ours(target)}
        installed |= self._reads.libraries.keys() - {"numpy", "numba"}
        notes = []
        if installed:
            notes.append(f"To verify it, a reader must install {', '.join(sorted(installed))}.")
        if variables := ", ".join(sorted(self._reads.variables)):
            notes.append(f"Your code read the variables {variables}. Their values are left out.")
        return notes


_GONE = "{} has changed or gone since the sweep, and is left out. The matrix that it gave is in."
_NO_YAML = (
    "The config folder {} is gone, so your YAML files are left out. The study can still be "
    "verified. To include them, run the sweep again from your own copy, and export that."
)
