"""One version of a user's code, whole."""

import hashlib
import json
import os
import posixpath
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from bandits.base.packages import CONTENT_PREFIX


@dataclass(frozen=True, eq=False)
class Source:
    modules: Mapping[str, str] = field(default_factory=dict)  # text by path, as `pkg/mod.py`
    imported: frozenset[str] = frozenset()  # the names that `import` looks for among `modules`
    origins: Mapping[str, str] = field(default_factory=dict)  # where the user has each module
    libraries: frozenset[str] = frozenset()  # the installed modules that it imports
    pickled: bytes | None = None  # the object, if it was taken from memory
    fingerprint: str = ""  # of all else that decides what the code does
    earlier: str = ""  # what cfb9745 had for `fingerprint`, if that differs
    built_ins: str = ""  # the names of ours that `pickled` refers to
    notes: tuple[str, ...] = ()  # for the user
    stays_because: str | None = None  # why it can run only in the process that captured it

    @property
    def travels(self) -> bool:
        return self.stays_because is None

    @cached_property
    def name(self) -> str:
        """Of the package that it is loaded as."""
        content = [self.modules, sorted(self.imported), self.fingerprint]
        return CONTENT_PREFIX + hashlib.sha256(json.dumps(content).encode()).hexdigest()[:20]

    @property
    def home(self) -> str:
        """The folder of its first file."""
        return os.path.dirname(min(self.origins.items(), default=("", ""))[1])

    def keyed(self, target: str) -> tuple[str, object]:
        """The target and the code as a key has them: the same from whichever folder the modules
        are imported. A file alone stands for itself."""
        main = target.rpartition(".")[0].replace(".", "/")
        texts = {path: text for path, text in self.modules.items() if text.strip()}
        if self.pickled is not None or not texts:
            return target, [texts, {}, self.fingerprint]  # releases had data files in the middle
        common = posixpath.commonpath([posixpath.dirname(path) for path in (*texts, main)])
        start = len(common) + bool(common)
        if list(texts) == [f"{main}.py"] and not self.fingerprint:
            return target[start:], texts[f"{main}.py"]
        moved = {posixpath.relpath(f"/_/_/{p}", f"/_/_/{common}"): v for p, v in texts.items()}
        return target[start:], [moved, self.fingerprint]

    def __hash__(self) -> int:
        return hash(self.name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Source) and other.name == self.name

    def __repr__(self) -> str:
        return f"Source({self.name}: {', '.join(self.modules)})"


def unkeyed(source: Source, subject: str, reason: str) -> Source:
    """With a key that nothing else will ever have."""
    note = f"{subject} cannot be keyed safely, so no stored seed is reused for it: {reason}."
    return replace(
        source, fingerprint=os.urandom(16).hex(), earlier="", notes=(*source.notes, note)
    )
