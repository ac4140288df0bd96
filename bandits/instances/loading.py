"""From a name and its options to an instance."""

import os
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, Protocol

from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.base.options import defaults_of, from_options
from bandits.instances import generators, hard, paper
from bandits.instances.from_python import as_instance, from_function, layered_kind
from bandits.instances.inline import Inline
from bandits.instances.layered_generators import HiddenChange, RandomContexts
from bandits.model.instance import Instance
from bandits.readers.file import File
from bandits.readers.layered import Changing, Contextual
from bandits.readers.movielens.kind import MovieLens
from bandits.readers.pabulib import Pabulib
from bandits.readers.preflib import PrefLib
from bandits.readers.ratings.kind import Ratings


class Kind(Protocol):
    """A frozen dataclass of options. `guarantee`, unless None, replaces the instance's own."""

    def build(self, guarantee: ArrayLike | None) -> Instance: ...


KINDS: dict[str, type[Kind]] = {
    "paper_4x3": paper.Paper4x3,
    "paper_3x2": paper.Paper3x2,
    "nash_example": paper.NashExample,
    "lower_bound_welfare": paper.LowerBoundWelfare,
    "lower_bound_fairness": paper.LowerBoundFairness,
    "frontier": hard.Frontier,
    "hard": hard.Hard,
    "random": generators.Random,
    "assorted": generators.Assorted,
    "hidden_change": HiddenChange,
    "random_contexts": RandomContexts,
    "opposed": generators.Opposed,
    "winner_takes_all": generators.WinnerTakesAll,
    "inline": Inline,
    "file": File,
    "changing": Changing,
    "contextual": Contextual,
    "ratings": Ratings,
    "preflib": PrefLib,
    "movielens": MovieLens,
    "pabulib": Pabulib,
}


def maker_of(config: Mapping[str, Any], find: Callable[[str], Any] | None = None) -> Any:
    """What `_target_` names, as `find` looks it up. A `name` alone is short for a kind of ours."""
    if (target := config.get("_target_")) is not None:
        return (find or _imported)(str(target))
    if not isinstance(name := config.get("name"), str) or name not in KINDS:
        raise InputError(
            f"instance is {name!r}. Choose one of {', '.join(KINDS)}, "
            "or name a function in instance._target_."
        )
    return KINDS[name]


def is_kind(maker: Any) -> bool:
    return isinstance(maker, type) and is_dataclass(maker) and hasattr(maker, "build")


def load_instance(
    config: Mapping[str, Any],
    guarantee: ArrayLike | None = None,
    *,
    floor: ArrayLike | None = None,
    base: Path | None = None,
    find: Callable[[str], Any] | None = None,
) -> Instance:
    """The instance that a `Kind` builds, or a function returns, with `config` as its options.

    `guarantee` or `floor` replaces the instance's own. A relative `path` starts from `base`, by
    default the working folder.
    """
    maker = maker_of(config, find)
    options = {key: value for key, value in config.items() if key not in ("name", "_target_")}
    if not is_kind(maker):
        label = config.get("name") or config["_target_"]
        made = from_function(maker, options, str(config["_target_"]), label)
        return made.with_terms(guarantee, floor)
    if options.get("path") is not None:
        options["path"] = _located(options["path"], base or Path.cwd())
    kind = from_options(maker, options, "instance")
    try:
        instance = kind.build(guarantee)
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename or options.get('path')}: {error.strerror or error}. "
            "Check instance.path, and that you may read it."
        ) from error
    except MemoryError:
        what = options.get("path", "The instance")
        raise InputError(f"{what} is too large for the free memory. Use a part of it.") from None
    return instance if floor is None else instance.with_terms(guarantee, floor)


def read_instance(
    source: Any,
    guarantee: ArrayLike | None = None,
    *,
    floor: ArrayLike | None = None,
    **options: Any,
) -> Instance:
    """Makes an instance from a name, a file, a folder, a DataFrame or an array.

    A path's kind is told from its ending and its content. A file or a frame is read as ratings if
    an option is one that only ratings have, such as `top_items`. With `starts` or `phase_column`
    its means change, and with `shares` or `context_column` it has contexts. A frame's index names
    the agents. For example::

        read_instance("random", agents=20, seed=3)
        read_instance("votes.xlsx", normalise="max")
        read_instance(frame, floor=0.3, label="town")

    Args:
        source: The name of a kind of instance, as after `instance=` on the command line, such as
            `"paper_4x3"`. Or the path of a matrix, a table of ratings, a PrefLib or Pabulib
            election, or a MovieLens download. Or a DataFrame, an array, a SciPy sparse matrix or an
            `Instance`.
        guarantee: A guarantee that replaces the source's own terms, as in `Instance`.
        floor: A floor that replaces them, in place of `guarantee`.
        **options: The options of that kind of instance, as on the command line without `instance.`.
            For a frame or an array, `label` is its name.

    Returns:
        The instance. `bandits.instances.describe(instance)` says what was read, with a note of
        anything that was skipped, filled or guessed.

    Raises:
        InputError: If the source is missing, damaged, too large or ambiguous, or if an option is
            unknown or not valid. The message names the option that fixes it, if there is one.
    """
    rated = bool(options.keys() & defaults_of(Ratings).keys() - defaults_of(Changing).keys())
    if isinstance(source, str) and source in KINDS:
        return load_instance({**options, "name": source}, guarantee, floor=floor)
    if not isinstance(source, str | os.PathLike):
        if not rated:
            return as_instance(source, guarantee, floor, **options)
        label = str(options.pop("label", "ratings"))
        kind = from_options(Ratings, options, "instance")
        instance = kind.settled(source, "the frame").instance(label, guarantee, kind.normalise)
        return instance.with_terms(guarantee, floor)
    path = Path(os.path.expanduser(source))
    if not path.suffix and not os.path.exists(path):
        raise InputError(f"{str(source)!r} is neither a file nor one of {', '.join(KINDS)}.")
    by_ending = {".pb": "pabulib", ".zip": "movielens"}.get(path.suffix.lower())
    kind_name = (Ratings if rated else layered_kind(options) or File).__name__.lower()
    name = "movielens" if os.path.isdir(path) else by_ending or kind_name
    return load_instance({**options, "name": name, "path": path}, guarantee, floor=floor)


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


def _imported(target: str) -> Any:
    try:
        return pkgutil.resolve_name(target)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(
            f"instance._target_ is {target!r}, which cannot be imported: {error}. "
            "Write it as module.function."
        ) from error
