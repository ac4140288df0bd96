"""Plays users' compiled code as plain Python too, and says where the two forms first part."""

import math
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bandits.checks.reach import Reach
from bandits.checks.repeats import first_difference
from bandits.compiler.functions import Compiled, in_plain_form
from bandits.engine.play_log import PlayLog
from bandits.engine.seed import SeedPlayer, Watcher
from bandits.model.seen import Seen

NewPlayer = Callable[[Watcher, bool], SeedPlayer]  # if true, with list options made arrays
Apart = Callable[[], ExitStack]  # keeps one play from reaching the next

_SECONDS = 0.05  # of plain play
_LONGEST_CALL = 0.01  # a call may have compiled: it counts for this, or as all before it together
_CAUSES = (
    "In compiled code an integer wraps at 2⁶³, a negative power of an integer is 0, a list option "
    "is an array, a number on self has 64 bits, a sort may order ties otherwise, and a variable "
    "that was never set is 0. The results are those of the compiled form."
)
_COMPARED: dict[tuple[Compiled, ...], str | None] = {}  # once for each version, in a process


class _Played(NamedTuple):
    plays: dict[str, np.ndarray]
    curves: dict[str, np.ndarray]
    rounds: int


def where_forms_part(reach: Reach, new_player: NewPlayer, seed: int, apart: Apart) -> str | None:
    if (version := tuple(reach.compiled)) not in _COMPARED:
        fault = _compare(reach, partial(_play, new_player, seed, apart), seed)
        _COMPARED[version] = fault and f"{fault}. {_CAUSES}"
    return _COMPARED[version]


def _compare(reach: Reach, play: Callable[..., _Played], seed: int) -> str | None:
    with in_plain_form(), np.errstate(all="ignore"):
        try:
            plain = play()
        except Exception as error:
            try:  # the manual lets compiled code take a list option for an array
                plain = play(arrays=True)
            except Exception:
                return _failure(reach, error)
    compiled = play(until=plain.rounds)
    names = " and ".join(_named(function) for function in reach.compiled[:3])
    if (row := first_difference(plain.plays, compiled.plays)) is not None:
        plays = (_described(form.plays, row) for form in (compiled, plain))
        return (
            f"Compiled and plain forms of {names} part in round "
            f"{compiled.plays['rounds'][:row].sum() + 1:,} of seed {seed}: compiled it plays "
            f"{next(plays)}, and plain {next(plays)}"
        )
    for name, curve in plain.curves.items():
        if (row := first_difference({name: curve}, {name: compiled.curves[name]})) is not None:
            return (
                f"Compiled and plain forms of {names} part in {name}: compiled it comes to "
                f"{compiled.curves[name][row]:.10g}, and plain to {curve[row]:.10g}"
            )
    return None


def _play(
    new_player: NewPlayer, seed: int, apart: Apart, *, arrays: bool = False, until: int = 0
) -> _Played:
    """For a short while, or else `until` so many rounds are played."""
    logs: list[list[np.ndarray]] = []

    def watch(log: PlayLog, seen: Seen) -> None:
        logs.append([field[: log.size[0]].copy() for field in (log.pi, log.rounds, log.arm)])

    player, left = new_player(watch, arrays), math.inf if until else _SECONDS
    with apart():
        began = time.perf_counter()
        for played in player.play(seed, gently=True):
            left -= min((now := time.perf_counter()) - began, max(_LONGEST_CALL, _SECONDS - left))
            if left <= 0 or 0 < until <= played:
                break
            began = now
    fields = map(np.concatenate, zip(*logs, strict=True))
    curves = {k.partition(".")[2]: v for k, v in player.curves().items() if "." in k}
    return _Played(dict(zip(("pi", "rounds", "arm"), fields, strict=True)), curves, played)


def _failure(reach: Reach, error: Exception) -> str:
    files = {function.__code__.co_filename for function in reach.functions}
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in files]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return (
        f"Compiled and plain forms of {reach.compiled[0].__qualname__} part: plain, it raises "
        f"{type(error).__name__}{place}: {str(error).rstrip('.')}"
    )


def _named(function: Any) -> str:
    code = function.py_func.__code__
    return f"{function.__qualname__} ({Path(code.co_filename).name}, line {code.co_firstlineno})"


def _described(plays: dict[str, np.ndarray], row: int) -> str:
    pi = np.array2string(plays["pi"][row], precision=6, threshold=8, separator=", ")
    arm, rounds = plays["arm"][row], plays["rounds"][row]
    return pi + f" on arm {arm}" * bool(arm >= 0) + f" for {rounds:,} rounds" * bool(rounds > 1)
