"""What users' code keeps outside a seed, as it is at one moment, and a way back to it."""

import pickle
import random
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import CellType
from typing import Any

import numpy as np

from bandits.checks.reach import ATOMS, CACHED, GENERATORS, Holder, in_cell, written_in

_GLOBAL_GENERATORS = (
    Holder("np.random", np.random.random.__self__),  # type: ignore[attr-defined]
    Holder("random", random.random.__self__),  # type: ignore[attr-defined]
)
# What runs have changed in this process: the holder, its content before any run, and since.
_CHANGED_BY_RUNS: dict[tuple[int, str | None], tuple[Holder, Any, Any]] = {}


class Snapshot:
    def __init__(self, holders: Iterable[Holder]) -> None:
        self._held = [(holder, _content(holder)) for holder in holders]

    @classmethod
    def of_state(cls, holders: Iterable[Holder]) -> "Snapshot":
        return cls(holder for holder in holders if not isinstance(holder.target, GENERATORS))

    @classmethod
    def of_generators(cls, holders: Iterable[Holder]) -> "Snapshot":
        own = (holder for holder in holders if isinstance(holder.target, GENERATORS))
        return cls([*own, *_GLOBAL_GENERATORS])

    def changed(self) -> list[str]:
        """The names of what is no longer as it was."""
        names = []
        for holder, then in self._held:
            if not _same(then, now := _content(holder)):
                names.append(_name_of_change(holder, then, now))
        return names

    def restore(self) -> None:
        for holder, then in self._held:
            if not _same(then, _content(holder)):
                _put(holder, then)

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Restores it for a while. Afterwards all is as it is now."""
        now = Snapshot(holder for holder, _ in self._held)
        self.restore()
        try:
            yield
        finally:
            now.restore()

    def before_any_run(self) -> "Snapshot":
        """Less what earlier runs did, unless the user has changed it since."""
        earliest = Snapshot(())
        for holder, now in self._held:
            _, first, left = _CHANGED_BY_RUNS.get(_id(holder), (holder, now, now))
            earliest._held.append((holder, first if _same(left, now) else now))
        return earliest

    def note_changes(self) -> None:
        """Takes all that differs from this snapshot for the work of runs."""
        for holder, then in self._held:
            if not _same(then, now := _content(holder)):
                _CHANGED_BY_RUNS[_id(holder)] = holder, then, now


def _id(holder: Holder) -> tuple[int, str | None]:
    return id(holder.target), holder.key


def _content(holder: Holder) -> Any:
    """A shallow copy: a dict, a list, an array, or else something that `==` compares."""
    target = holder.target
    match target:
        case dict() if holder.key:
            return {holder.key: target[holder.key]} if holder.key in target else {}
        case dict():
            return dict(target)
        case list() | deque():
            return list(target)
        case set():
            return frozenset(target)
        case np.ndarray():
            return np.array(target)
        case CellType():
            return in_cell(target)
        case np.random.Generator():
            return pickle.dumps(target.bit_generator.state)
        case np.random.RandomState():
            return pickle.dumps(target.get_state(legacy=False))
        case random.Random():
            return target.getstate()
        case type():
            return written_in(target)
    return target.cache_info().currsize if isinstance(target, CACHED) else dict(vars(target))


def _put(holder: Holder, content: Any) -> None:
    target = holder.target
    match target:
        case dict():
            for key in [holder.key] if holder.key else list(target):
                target.pop(key, None)
            target.update(content)
        case list() | deque() | set():
            target.clear()
            target.update(content) if isinstance(target, set) else target.extend(content)
        case np.ndarray():
            target[...] = content
        case CellType():
            if content:
                target.cell_contents = content[0]
        case np.random.Generator():
            target.bit_generator.state = pickle.loads(content)
        case np.random.RandomState():
            target.set_state(pickle.loads(content))
        case random.Random():
            target.setstate(content)
        case type():
            now = written_in(target)
            for name in _differing(content, now):
                setattr(target, name, content[name]) if name in content else delattr(target, name)
        case _ if isinstance(target, CACHED):
            target.cache_clear()
        case _:
            _put(Holder(holder.name, vars(target)), content)


def _same(then: Any, now: Any) -> bool:
    if isinstance(then, dict):
        return not _differing(then, now)
    if isinstance(then, list):
        return len(then) == len(now) and all(map(_is, then, now))
    return then.tobytes() == now.tobytes() if isinstance(then, np.ndarray) else then == now


def _differing(then: dict[Any, Any], now: dict[Any, Any]) -> list[Any]:
    return [k for k in then | now if k not in then or k not in now or not _is(then[k], now[k])]


def _is(one: Any, other: Any) -> bool:
    return one is other or (type(one) is type(other) and type(one) in ATOMS and one == other)


def _name_of_change(holder: Holder, then: Any, now: Any) -> str:
    has_attributes = isinstance(then, dict) and not isinstance(holder.target, dict)
    return f"{holder.name}.{_differing(then, now)[0]}" if has_attributes else holder.name
