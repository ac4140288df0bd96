"""How deep a config may go. Hydra, OmegaConf and YAML's reader all recurse."""

import re
import traceback
from typing import Any

from bandits.base.errors import InputError

MAX_DEPTH = 32
_QUOTED = re.compile(r"""\\.|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\"""", re.DOTALL)
_READERS = ("antlr4", "hydra", "omegaconf", "yaml")


def too_deep(what: str) -> InputError:
    return InputError(
        f"{what} is nested too deeply, or contains itself. The limit is {MAX_DEPTH} levels of "
        "keys, lists, functions or interpolations. Flatten it."
    )


def check_override(line: str) -> None:
    key, _, value = line.partition("=")
    depth = deepest = key.count(".") + 1
    for bracket in re.findall(r"[][(){}]", _QUOTED.sub("", value)):
        depth += 1 if bracket in "[({" else -1
        deepest = max(deepest, depth)
    if deepest > MAX_DEPTH:
        raise too_deep(f"The override {line[:40]!r}…")


def check_values(node: Any, path: tuple[Any, ...] = ()) -> None:
    if len(path) > MAX_DEPTH:
        raise too_deep(f"The config's {path[0]}.{path[1]}")
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            check_values(child, (*path, key))


def overflowed(error: BaseException | None) -> bool:
    """Whether those libraries ran out of stack, which they may report as another error."""
    while error is not None:
        if isinstance(error, RecursionError):
            frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)][-100:]
            packages = {frame.f_globals.get("__name__", "").partition(".")[0] for frame in frames}
            return not packages.isdisjoint(_READERS)
        error = error.__cause__ or error.__context__
    return False
