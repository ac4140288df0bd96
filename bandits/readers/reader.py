"""What all readers of files share: a table's doubts end in one message, with a tried command."""

import re
import shlex
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.readers.matrix import Doubt, Matrix

COMMAND = "\n  fairbandit solve "
_BARE = re.compile(r"(?!(true|false|null|inf|nan)$)[a-z_/][\w./-]*", re.I | re.ASCII)


@dataclass(frozen=True)
class Reader:
    path: Path | None = None
    encoding: str | None = None

    def read(self, source: Any, name: str) -> Matrix:
        """`source` is a path or, for tables, a DataFrame or the Matrix of an array."""
        raise NotImplementedError

    def build(self, guarantee: ArrayLike | None) -> Instance:
        if self.path is None:
            raise InputError("This kind of instance needs instance.path: the file to read.")
        matrix = self.settled(self.path, self.path.name)
        return matrix.instance(self.file_name, guarantee, vars(self).get("normalise"))

    @property
    def file_name(self) -> str:
        parts = self.path and self.path.name, vars(self).get("sheet"), vars(self).get("array")
        return " ".join(str(part) for part in parts if part is not None)

    def settled(self, source: Any, name: str) -> Matrix:
        """At a doubt the reading goes on as advised, only to find what else the message needs."""
        reader, causes = self, []
        while True:
            try:
                matrix = reader.read(source, name)
                break
            except InputError as error:
                causes.append(str(error))
                advised = error.applied_to(reader) if isinstance(error, Doubt) else reader
                if advised != reader and len(causes) < 10:
                    reader = advised
                elif reader is self or COMMAND in str(error):
                    raise InputError("\n".join(causes)) from error.__cause__
                else:
                    raise InputError(reader._advice(causes, "After that, run")) from None
        if (last := matrix.rescaling) and last.changes:
            reader = last.applied_to(reader)
            matrix.rescaling = Doubt(reader._advice([str(last)]))
            causes += [str(last)] if causes else []
        if causes:
            raise InputError(reader._advice(causes))
        return matrix

    def _advice(self, causes: list[str], lead: str = "To read it so, run") -> str:
        given = {f.name: v for f in fields(self) if (v := getattr(self, f.name)) != f.default}
        kind = type(self).__name__.lower()
        if self.path is None:  # read_instance tells ratings by an option that only they have
            given = {"min_ratings": 1, **given} if kind == "ratings" else given
            words = [f"{key}={value!r}" for key, value in given.items()]
            return "\n".join([*causes, f"{lead}:\n  read_instance(data, {', '.join(words)})"])
        given["path"] = str(self.path).removeprefix(f"{Path.cwd()}/")
        words = [f"instance.{key}={_for_hydra(value)}" for key, value in given.items()]
        return "\n".join([*causes, f"{lead}:{COMMAND}instance={kind} {shlex.join(words)}"])


def _for_hydra(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{','.join(map(_for_hydra, value))}]"
    if not isinstance(value, str):
        return repr(value).lower().removesuffix(".0")
    if _BARE.fullmatch(value):
        return value
    for sign in r"\$\{", r'"|\Z':  # OmegaConf's escapes, and then Hydra's
        value = re.sub(rf"(?<!\\)(\\*)({sign})", lambda m: m[1] * 2 + (m[2] and f"\\{m[2]}"), value)
    return f'"{value}"'
