"""All that one cell's code reads, in the process that plays it."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress

from bandits.base.errors import InputError
from orchestrator.snapshots import importing, mirror, observing
from orchestrator.snapshots.reads import Read, Reads
from orchestrator.snapshots.spec import Spec


class Recording:
    """`declared` are the paths that the user says it reads."""

    def __init__(
        self, specs: Sequence[Spec], declared: Iterable[str], files: mirror.DriverFiles | None
    ) -> None:
        self._specs = [spec for spec in specs if not spec.built_in]
        self._reads: dict[Read, str] = {}
        self._installed = {s.module.partition(".")[0] for s in self._specs if not s.source} - {""}
        self._installed |= {"__main__" for s in self._specs if s.source and not s.source.travels}
        if mirror.enter(files or mirror.DriverFiles(os.getcwd())):
            importing.forget_packages()
        for name in declared if self._specs else ():
            observing.note("folder" if os.path.isdir(name) else "file", name, self._reads)
            for folder, _, members in os.walk(name):
                for member in members:
                    observing.note("file", os.path.join(folder, member), self._reads)

    def watching(self) -> AbstractContextManager[None]:
        return observing.watching(self._reads, self._installed) if self._specs else nullcontext()

    def note_failure(self, error: BaseException) -> None:
        """A library in C opens files unseen, but names the one that it misses."""
        if isinstance(error, OSError) and self._specs:
            named = re.findall(r"""'([^']+)'|"([^"]+)"|([^\s'"]*[/.][^\s'",:]+)""", str(error))
            for name in filter(None, (error.filename, *map("".join, named))):
                if isinstance(name, str) and "\0" not in name:
                    observing.note("path", name, self._reads)

    def reads(self) -> Reads:
        found = dict(self._reads)
        for spec in self._specs:
            if spec.source and spec.source.travels:
                found = dict(importing.package_of(spec.source).held_reads()) | found
            with suppress(InputError):  # it is not installed here, which its cell has said
                for library in spec.code.libraries:
                    observing.note("library", library, found)
        opened = {read.name for read in found if read.kind in ("file", "database")}
        return {
            read: digest
            for read, digest in found.items()
            if not (observing.is_output(read) or (read.kind == "path" and read.name in opened))
        }
