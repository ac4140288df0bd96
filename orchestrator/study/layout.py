"""Where the author's code and data lie in a study: as they lay to each other, with no root."""

import os
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from orchestrator.store.study_file import PROJECT


class Layout:
    """`folders` hold what is taken. Those with nothing in common become separate trees."""

    def __init__(self, working_folder: Path, folders: Iterable[Path]) -> None:
        self._working_folder, self._roots = working_folder, [working_folder]
        for folder in dict.fromkeys(folders):
            for at, root in enumerate(self._roots):
                if _is_private(common := Path(os.path.commonpath([root, folder])), root, folder):
                    self._roots[at] = common
                    break
            else:
                self._roots.append(folder)

    def member(self, path: Path) -> str | None:
        """None if the path is in none of the trees."""
        for number, root in enumerate(self._roots, 1):
            if path.is_relative_to(root):
                tree = str(number) * (len(self._roots) > 1)
                return str(PurePosixPath(PROJECT, tree, path.relative_to(root)))
        return None

    def spellings(self) -> dict[str, str]:
        """Each way to write a tree's root, with its place as seen from the working folder."""
        start, found = str(self.member(self._working_folder)), {}
        for root in self._roots:
            place = os.path.relpath(str(self.member(root)), start)
            found[str(root)] = found[os.path.relpath(root, self._working_folder)] = place
            if root.is_relative_to(Path.home()):
                found[str("~" / root.relative_to(Path.home()))] = place
        return {old: new for old, new in found.items() if old not in (new, "/", "~")}


def _is_private(common: Path, root: Path, folder: Path) -> bool:
    """Not so a folder such as /home or /scratch, below which the names are an absolute path."""
    if common in (root, Path.home()):
        return True
    if common in Path.home().parents:
        return False
    return len(common.parts) > 2 or root.parent == common or folder == common
