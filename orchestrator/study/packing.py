"""Puts the parts of a study into its file, each without what must stay with the author."""

import copy
import os
import tempfile
import zipfile
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from bandits.base.errors import InputError
from orchestrator import report
from orchestrator.report import saved
from orchestrator.results.summaries import CellResult, SweepResult
from orchestrator.snapshots import Source
from orchestrator.snapshots import saved as saved_code
from orchestrator.store.study_file import OUTPUTS, PackedCode, add_member, checksum, inside
from orchestrator.study import pickles
from orchestrator.study.layout import Layout
from orchestrator.study.privacy import WITHHELD, Scrubber
from orchestrator.study.withholding import Withholding

_PAGE = "report.html"
_SHOWS_AGENTS = (_PAGE, "tables/agents.", "figures/agents", "fairbandit.log")


class Members:
    """A zip file that is being written, with the checksum and the size of each member."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.checksums: dict[str, str] = {}
        self.sizes: dict[str, int] = {}
        self._archive = archive

    def add(self, name: str, content: bytes) -> None:
        """The first content under a name is kept."""
        try:
            inside(name)
        except ValueError:
            raise InputError(f"A study cannot hold a file named {name!r}. Rename it.") from None
        if name not in self.checksums:
            add_member(self._archive, name, content)
            self.checksums[name], self.sizes[name] = checksum(content), len(content)


class Packer:
    """`matrices` are the means that are withheld, as bytes. `allowed` files go in as they are."""

    def __init__(
        self,
        members: Members,
        layout: Layout,
        scrubber: Scrubber,
        withholding: Withholding,
        matrices: Collection[bytes],
        allowed: Collection[Path],
    ) -> None:
        self.withheld: dict[str, str] = {}  # checksums, by member
        self.left_out: dict[str, str] = {}  # reasons, by name
        self._members, self._layout, self._scrubber = members, layout, scrubber
        self._withholding, self._matrices, self._allowed = withholding, matrices, allowed

    def code(self, source: Source) -> PackedCode:
        modules = {}
        for path, text in source.modules.items():
            origin = Path(os.path.normpath(source.origins[path]))
            self._require_clean(origin, text.encode())
            modules[path] = str(self._layout.member(origin))
            self._members.add(modules[path], text.encode())
        return PackedCode(
            modules=modules,
            imported=sorted(source.imported),
            libraries=sorted(source.libraries),
            built_ins=source.built_ins,
            pickle=self._pickle(source.name[-12:], source.pickled) if source.pickled else None,
        )

    def data(self, file: Path, *, withheld: bool = False) -> None:
        name, content = str(self._layout.member(file)), file.read_bytes()
        if name in self._members.checksums:
            return
        withheld = self._withholding.file(file) or withheld
        if withheld or self._scrubber.finding(content, self._matrices) == WITHHELD:
            self.withheld[name] = checksum(content)
        else:
            self._require_clean(file, content, " Or keep it back with --withhold.")
            self._members.add(name, content)

    def config(self, file: Path) -> None:
        name = str(self._layout.member(file))
        if self._withholding.file(file, by_name=False):
            self.left_out[name] = "it is withheld"
        else:
            self._members.add(name, self._scrubber.text(file.read_text("utf-8")).encode())

    def results(self, sweep: SweepResult, folder: Path, withheld: Collection[str]) -> None:
        """The tables are made anew from the seeds, and the figures if a label had to change."""
        instances = {id(cell.instance): copy.copy(cell.instance) for cell in sweep.cells}
        for instance in instances.values():
            instance.name = self._scrubber.text(instance.name)
        cells = [replace(self._cell(c), instance=instances[id(c.instance)]) for c in sweep.cells]
        name, command = self._scrubber.text(sweep.name), self._scrubber.prose(sweep.command)
        clean = replace(sweep, name=name, command=command, cells=cells, store="")
        with tempfile.TemporaryDirectory() as scratch:
            written = report.write_tables(clean, scratch)
            saved.write_sweep(clean, Path(scratch, saved.FILE), withheld)
            files = {file.relative_to(scratch).as_posix(): file.read_bytes() for file in written}
        if list(map(_labels, cells)) != list(map(_labels, sweep.cells)):
            files |= report.report_files(clean)
        for name, content in files.items():
            is_theirs = name.endswith(".bib") and (folder / name).is_file()  # perhaps edited
            if self._may_show(name) and not is_theirs:
                self._members.add(f"{OUTPUTS}/{name}", content)

    def other_outputs(self, folder: Path, configs: Mapping[Path, Any], but: list[Path]) -> None:
        for file in self._files_in(folder, but):
            name = file.relative_to(folder).as_posix()
            if f"{OUTPUTS}/{name}" in self._members.checksums or not self._may_show(name):
                continue
            if self._withholding.file(file, by_name=False):
                self.left_out[name] = "it may not be passed on"
                continue
            if file.name == saved.FILE:
                own = file.parent.relative_to(folder)
                self.left_out[name] = f"{own} is to be exported as a study of its own"
                continue
            content = file.read_bytes()
            if file in configs:
                value = self._scrubber.value(configs[file])
                content = yaml.safe_dump(value, sort_keys=False, allow_unicode=True).encode()
            elif file.resolve() not in self._allowed:
                content = self._scrubbed(name, content)
                if finding := self._scrubber.finding(content, self._matrices):
                    self.left_out[name] = f"it holds {finding}"
                    continue
            self._members.add(f"{OUTPUTS}/{name}", content)

    def _files_in(self, folder: Path, but: list[Path]) -> Iterator[Path]:
        for path in sorted(folder.iterdir()):
            if path.resolve() in but or path.name == saved_code.FILE or path.suffix == ".partial":
                continue
            if path.is_symlink() or (path.name.startswith(".") and path.name != ".hydra"):
                self.left_out[path.name] = "it is a link or is hidden"
            elif path.is_dir():
                yield from self._files_in(path, but)
            elif path.is_file():
                yield path

    def _scrubbed(self, name: str, content: bytes) -> bytes:
        try:
            text = content.decode()
        except UnicodeError:
            return content
        if "\0" in text or name.endswith(".pdf"):
            return content
        return self._scrubber.prose(text).encode()

    def _may_show(self, name: str) -> bool:
        if self._matrices and name.startswith(_SHOWS_AGENTS):
            self.left_out[name] = "it may show single agents of a withheld instance"
        return name not in self.left_out

    def _cell(self, cell: CellResult) -> CellResult:
        scrubber = self._scrubber
        return replace(
            cell,
            name=scrubber.text(cell.name),
            nothing_to_learn=scrubber.text(cell.nothing_to_learn),
            params=scrubber.value(cell.params),
            swept=scrubber.value(cell.swept),
            recipe=scrubber.value(cell.recipe | {"folders": []}),
            error=scrubber.prose(cell.error),
            notes=tuple(map(scrubber.prose, cell.notes)),
            nodes=(),
        )

    def _pickle(self, name: str, content: bytes) -> str:
        pickled, listing, secret = pickles.cleaned(content, self._scrubber)
        finding = self._scrubber.finding(pickled, self._matrices)
        if finding := finding or (secret and f"a password or a token in {secret}"):
            raise InputError(
                f"The code from your script or notebook refers to {finding}, which would go into "
                "the study. Have it read that from a file or from the environment, run the sweep "
                "again, and export the new output folder."
            )
        self._members.add(f"objects/{name}.pickle", pickled)
        self._members.add(f"objects/{name}.txt", listing.encode(errors="replace"))
        return f"objects/{name}.pickle"

    def _require_clean(self, file: Path, content: bytes, or_else: str = "") -> None:
        if file.resolve() not in self._allowed and (finding := self._scrubber.finding(content)):
            raise InputError(
                f"{file} holds {finding}, and cannot be changed without changing the study. Take "
                "that out (open files by a relative path or through __file__), run the sweep again "
                f"and export the new output folder.{or_else} If it is harmless, give --allow {file}"
            )


def _labels(cell: CellResult) -> tuple[Any, ...]:
    """What a figure may show."""
    welfare = {key: value for key, value in cell.params.items() if key.startswith("welfare")}
    return cell.name, cell.instance.name, cell.swept, welfare
