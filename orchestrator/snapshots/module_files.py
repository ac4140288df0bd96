"""Reads a user's module together with all of theirs that it imports."""

import importlib.util
import sys
import tokenize
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from bandits.base.errors import InputError
from bandits.base.files import digest_of
from bandits.base.packages import OUR_PACKAGES, RESERVED
from orchestrator.snapshots.places import file_in, homes_of
from orchestrator.snapshots.source import Source, unkeyed
from orchestrator.snapshots.syntax import Mentions, mentions_of


class Reading:
    """Files go by their paths from the folder that they are imported from, as `pkg/mod.py`."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self.files: dict[str, Path] = {}
        self.mentions: dict[str, Mentions] = {}
        self.not_found: set[str] = set()
        self.doubts: list[str] = []
        self._folders = folders
        self._texts: dict[str, str] = {}
        self._homes: dict[str, list[Path]] = {}
        self._imported: set[str] = set()  # the top-level names that mean the user's modules
        self._libraries: set[str] = set()
        self._notes: list[str] = []

    def read(self, module: str, home: Path) -> None:
        """The module in `home`, whatever is installed under its name."""
        top = module.partition(".")[0]
        self._homes[top] = [home]
        if not file_in([home], top):
            self._homes[top] += homes_of(top, self._folders)
        if (home / top / "__init__.py").is_file() and top not in RESERVED:
            self._imported.add(top)
        self._add(module)

    def follow(self, name: str, by: str = "") -> None:
        """An absolute import, in the file `by`."""
        top = name.partition(".")[0]
        is_library = by == f"{top}.py" and _is_installed_too(top)  # a file that is named after it
        if top.isidentifier() and (is_library or top in RESERVED or not self._homes_of(top)):
            self.use_library(top)
        if "*" in top:
            self.doubts.append(f"{by} imports a module whose name it computes")
            self._follow_all(filter(str.isidentifier, self.mentions[by].strings), by)
        elif top in RESERVED:
            clash = file_in(self._folders, top)
            if clash and top not in OUR_PACKAGES and clash not in self.files.values():
                self._notes.append(
                    f"`import {top}` in {by or 'your code'} gets the installed {top}, not "
                    f"{clash}. If yours is meant, rename it."
                )
        elif is_library:
            return
        elif self._homes_of(top):
            self._imported.add(top)
            self._add(name)
        elif not _can_import(top):
            self.not_found.add(top)

    def use_library(self, top: str) -> None:
        if top not in (*OUR_PACKAGES, "__main__") and top not in sys.stdlib_module_names:
            self._libraries.add(top)

    def source(self) -> Source:
        # A package with a compiled extension cannot travel. It is imported where it lies.
        stay = {_top(path) for path in self.files if path not in self._texts}
        staying = [file for path, file in sorted(self.files.items()) if _top(path) in stay]
        texts = {path: text for path, text in sorted(self._texts.items()) if _top(path) not in stay}
        source = Source(
            modules=texts,
            imported=frozenset(self._imported - stay),
            origins={path: str(self.files[path].absolute()) for path in texts},
            libraries=frozenset(self._libraries),
            fingerprint=digest_of(staying) if staying else "",
            notes=tuple(dict.fromkeys(self._notes)),
        )
        return unkeyed(source, "Your code", self.doubts[0]) if self.doubts else source

    def _homes_of(self, top: str) -> list[Path]:
        if top not in self._homes:
            self._homes[top] = homes_of(top, self._folders)
        return self._homes[top]

    def _follow_all(self, names: Iterable[str], by: str) -> None:
        for name in sorted(names):
            if name not in RESERVED:
                self.follow(name, by)

    def _add(self, module: str) -> None:
        """It and the packages above it. A name that is no module's is an attribute."""
        parts = module.split(".")
        homes = self._homes_of(parts[0])
        for count, part in enumerate(parts, 1):
            if "*" in part:
                folders = [home.joinpath(*parts[: count - 1]) for home in homes]
                for stem in sorted({f.stem for folder in folders for f in folder.glob("*")}):
                    if stem.isidentifier() and stem[:2] != "__" and Path(stem).match(part):
                        self._add(".".join([*parts[: count - 1], stem, *parts[count:]]))
                return
            if file := file_in(homes, ".".join(parts[:count])):
                depth = count + (file.name == "__init__.py")
                self._take("/".join(file.parts[-depth:]), file)

    def _take(self, path: str, file: Path) -> None:
        if path in self.files:
            return
        self.files[path] = file
        if file.suffix != ".py":
            return
        self._texts[path] = _text_of(file)
        found = self.mentions[path] = mentions_of(self._texts[path])
        for name in found.modules:
            self._follow_written(name, path)
        for name in found.starred:
            package = _absolute(name, path).replace(".", "/")
            for member in self.mentions.get(f"{package}/__init__.py", Mentions()).exported:
                self._add(f"{_absolute(name, path)}.{member}")

    def _follow_written(self, name: str, by: str) -> None:
        if not name.startswith("."):
            self.follow(name, by)
        elif (module := _absolute(name, by)) and "*" not in module.partition(".")[0]:
            # The folder itself counts as a package, so `from . import helper` works in it.
            home = self.files[by].parents[by.count("/")]
            top = module.partition(".")[0]
            self._homes[top] = self._homes.get(top) or [home]
            self._add(module)
        elif module:
            self.follow(module, by)


def _absolute(name: str, by: str) -> str:
    """Empty for the folder itself, and for what lies above it."""
    with suppress(ImportError):
        package = ".".join(["folder", *by.split("/")[:-1]])
        relative = name.startswith(".")
        return importlib.util.resolve_name(name, package).partition(".")[2] if relative else name
    return ""


def _top(path: str) -> str:
    return path.partition("/")[0].partition(".")[0]


def _can_import(top: str) -> bool:
    with suppress(ImportError, ValueError):
        return importlib.util.find_spec(top) is not None
    return False


def _is_installed_too(top: str) -> bool:
    return _can_import(top) and not homes_of(top, ())


def _text_of(file: Path) -> str:
    try:
        with tokenize.open(file) as text:  # as Python would: BOM, coding line, CRLF
            return text.read()
    except (OSError, SyntaxError, UnicodeError) as error:
        raise InputError(f"Cannot read {file}: {error}. Save it as UTF-8.") from None
