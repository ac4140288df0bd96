"""From a name and its options to an instance."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from numpy.typing import ArrayLike

from bandits.errors import InputError
from bandits.instance import Instance
from bandits.instances import generators, paper
from bandits.instances.file import File
from bandits.instances.inline import Inline
from bandits.instances.movielens import MovieLens
from bandits.instances.pabulib import Pabulib
from bandits.options import from_options


class Kind(Protocol):
    """A frozen dataclass of options. `guarantee`, unless None, replaces the instance's own."""

    def build(self, guarantee: ArrayLike | None) -> Instance: ...


KINDS: dict[str, type[Kind]] = {
    "paper_4x3": paper.Paper4x3,
    "paper_3x2": paper.Paper3x2,
    "nash_example": paper.NashExample,
    "lower_bound_welfare": paper.LowerBoundWelfare,
    "lower_bound_fairness": paper.LowerBoundFairness,
    "random": generators.Random,
    "assorted": generators.Assorted,
    "opposed": generators.Opposed,
    "winner_takes_all": generators.WinnerTakesAll,
    "inline": Inline,
    "file": File,
    "movielens": MovieLens,
    "pabulib": Pabulib,
}


def load_instance(
    config: Mapping[str, Any], guarantee: ArrayLike | None = None, *, base: Path | None = None
) -> Instance:
    """The instance of the kind that `config["name"]` names, with the other keys as its options.

    A relative `path` starts from `base`, by default the working folder.
    """
    options = dict(config)
    name = options.pop("name", None)
    if not isinstance(name, str) or name not in KINDS:
        raise InputError(f"instance is {name!r}. Choose one of {', '.join(KINDS)}.")
    if options.get("path") is not None:
        options["path"] = _located(options["path"], base or Path.cwd())
    kind = from_options(KINDS[name], options, "instance")
    try:
        return kind.build(guarantee)
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename or options.get('path')}: {error.strerror or error}. "
            "Check instance.path, and that you may read it."
        ) from error


def read_instance(
    source: str | os.PathLike[str], guarantee: ArrayLike | None = None, **options: Any
) -> Instance:
    """A named instance, or the one in any supported file or folder.

    `options` are those of the command line without `instance.`:
    `read_instance("random", agents=20, seed=3)`, `read_instance("votes.xlsx", normalise="max")`.
    """
    if isinstance(source, str) and source in KINDS:
        return load_instance({**options, "name": source}, guarantee)
    path = Path(os.path.expanduser(source))
    if not path.suffix and not os.path.exists(path):
        raise InputError(f"{str(source)!r} is neither a file nor one of {', '.join(KINDS)}.")
    by_ending = {".pb": "pabulib", ".zip": "movielens"}.get(path.suffix.lower(), "file")
    name = "movielens" if os.path.isdir(path) else by_ending
    return load_instance({**options, "name": name, "path": path}, guarantee)


def _located(given: object, base: Path) -> Path:
    # The command line turns the name of a folder such as 2024 into a number.
    if not isinstance(given, str | int | os.PathLike) or given == "":
        raise InputError(f"instance.path is {given!r}. Give the path of one file or folder.")
    path = base / os.path.expanduser(str(given))
    if not os.path.exists(path):
        raise InputError(
            f"There is no file or folder {str(path)!r}. Check instance.path; "
            "a relative path starts from the folder in which you typed the command."
        )
    if not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} is a pipe or a device. Save the data to a file, and give that.")
    return path
