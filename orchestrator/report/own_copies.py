"""Data that a study holds only as a checksum, and the reader's own copies of it."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from bandits.instances.loading import KINDS, load_instance, read_instance
from bandits.model.instance import Instance
from orchestrator.report.saved import checksum_of_means

Data = str | os.PathLike[str] | Instance | Iterable[str | os.PathLike[str] | Instance]


class OwnCopies:
    """`data` are files, folders and instances. None is used unless it has the checksum."""

    def __init__(self, data: Data = ()) -> None:
        given = [data] if isinstance(data, str | os.PathLike | Instance) else list(data)
        self.instances = [each for each in given if isinstance(each, Instance)]
        self.paths = [Path(x).expanduser().absolute() for x in given if not isinstance(x, Instance)]
        if absent := [path for path in self.paths if not path.exists()]:
            raise InputError(f"There is no file or folder {absent[0]}. Correct the path.")

    def instance(self, checksum: str, node: Mapping[str, Any], what: str) -> Instance:
        """`node` has the options with which the study read it."""
        for found in self._instances(node):
            if checksum_of_means(found) == checksum:
                self.instances.append(found)
                return found
        raise self._lacking(what)

    def file(self, checksum: str, what: str) -> Path:
        name = what.rpartition("/")[2]
        for path in self.paths:
            members = sorted(path.rglob("*"), key=lambda file: file.name != name)
            for file in filter(Path.is_file, [path, *members]):
                with file.open("rb") as content:
                    if hashlib.file_digest(content, "sha256").hexdigest() == checksum:
                        return file
        raise self._lacking(what)

    def _instances(self, node: Mapping[str, Any]) -> Iterator[Instance]:
        yield from self.instances
        # The options are somebody else's: they may name no code, and start no download.
        options = {k: v for k, v in node.items() if k not in ("_target_", "download", "url")}
        for path in self.paths:
            if options.get("name") in KINDS and "path" in options:
                with suppress(InputError):
                    yield load_instance(options | {"path": path}, 0)
            with suppress(InputError):
                yield read_instance(path, 0)

    def _lacking(self, what: str) -> InputError:
        if self.paths:
            return InputError(
                f"The study holds only a checksum of {what}, and nothing in "
                f"{', '.join(map(str, self.paths))} matches it. Give the very data that it used, "
                "with one --data for each file or folder."
            )
        return InputError(
            f"The study holds only a checksum of {what}, which may not be passed on. Give your own "
            "copy with --data PATH (in Python, data=PATH)."
        )
