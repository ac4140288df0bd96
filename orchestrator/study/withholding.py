"""Which data may not be passed on: MovieLens, and what the user names."""

import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from bandits.base.errors import InputError
from orchestrator.report.choice import listed
from orchestrator.report.records import instance_option
from orchestrator.results.summaries import CellResult

_NAME = re.compile(r"movie.?lens|mlens|\bml-(\d+[km]|latest)", re.I)
_SHAPES = ((6039, 18), (6040, 18))  # users by genres, of MovieLens 1M
_GENRE = "Film-Noir"
# How its files begin, in each of its layouts.
_BEGINNINGS = (b"userId,movieId", b"movieId,title", b"1::1193::5", b"1::122::5", b"196\t242\t3")
_MARKS = (_GENRE.encode(), *(f"'shape': {shape}".encode() for shape in _SHAPES))


class Withholding:
    """`named` are paths or instances' names. The `allowed` files are never taken for MovieLens."""

    def __init__(self, named: Iterable[str | os.PathLike[str]], allowed: Collection[Path]) -> None:
        self._named = {os.fspath(name): Path(name).expanduser().resolve() for name in named}
        self._allowed, self._used = allowed, set[str]()
        self._instances: dict[str, None] = {}

    def file(self, path: Path, *, by_name: bool = True) -> bool:
        real = path.resolve()
        if found := {name for name, place in self._named.items() if real.is_relative_to(place)}:
            self._used |= found
            return True
        if real in self._allowed:
            return False
        if by_name and (_NAME.search(path.name) or path.parent.name.startswith("ml-")):
            return bool(_NAME.search(f"{path.parent.name}/{path.name}"))
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            head = stream.read(1 << 16).removeprefix(b"\xef\xbb\xbf")
        return head.startswith(_BEGINNINGS) or (by_name and any(mark in head for mark in _MARKS))

    def instance(self, cell: CellResult, files: Collection[Path]) -> bool:
        """`files` are those that it was read from."""
        instance, names = cell.instance, {cell.instance.name, instance_option(cell)}
        self._instances[instance.name] = None
        self._used |= (found := names & self._named.keys())
        if any([self.file(file) for file in files]) or found:  # noqa: C419 (each is noted)
            return True
        if files and all(file.resolve() in self._allowed for file in files):
            return False
        return (
            any(map(_NAME.search, names))
            or _GENRE in (instance.arm_names or ())
            or (instance.agents, instance.arms) in _SHAPES
        )

    def require_all_used(self) -> None:
        """A slip in a name would otherwise give the data away."""
        if unused := [name for name in self._named if name not in self._used]:
            raise InputError(
                f"{unused[0]} cannot be withheld: the study uses no such file, folder or instance. "
                f"Give the path of a file that it read, or an instance: {listed(self._instances)}."
            )
