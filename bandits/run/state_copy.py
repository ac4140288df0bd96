"""Deep copies in which arrays that shared memory still do, as `copy.deepcopy`'s do not."""

import io
import pickle
from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from bandits.compiler.functions import Compiled
from bandits.model.seen import Seen, for_each_agent

_CODE = (type, FunctionType, ModuleType, Compiled)


def copy_of(value: Any, shared: Iterable[Any] = ()) -> Any:
    """Code, and the objects in `shared`, are not copied.

    Each `Seen` gets `counts` that follow its pulls, which pickles lose and earlier releases lack.
    """
    stream = io.BytesIO()
    (writer := _Writer(stream, shared)).dump(value)
    stream.seek(0)
    return _Reader(stream, writer.copies).load()


def is_plain(value: Any) -> bool:
    return type(value) is np.ndarray and value.dtype.kind in "biufc"


def view_parts(value: Any) -> tuple[Any, ...] | None:
    """The arguments of `view`, for an array that lies within another."""
    if not (is_plain(value) and value.size and is_plain(base := value.base) and base.flags.forc):
        return None
    offset = value.ctypes.data - base.ctypes.data
    return base, value.shape, value.dtype.str, offset, value.strides


def view(base: np.ndarray, shape: Any, dtype: str, offset: int, strides: Any) -> np.ndarray:
    return np.ndarray(shape, dtype, base, offset, strides)


def _whole_seen(*fields: Any) -> Seen:
    if (seen := Seen(*fields)).has_silence:
        return seen
    return seen._replace(counts=for_each_agent(seen.pulls, seen.agents))


class _Writer(pickle.Pickler):
    def __init__(self, stream: io.BytesIO, shared: Iterable[Any]) -> None:
        super().__init__(stream, protocol=4)
        self.copies = {id(value): value for value in shared}
        self._held: list[Any] = []  # so that no other object takes their ids

    def persistent_id(self, value: Any) -> int | None:
        if id(value) not in self.copies:
            if isinstance(value, _CODE):
                self.copies[id(value)] = value
            elif is_plain(value) and view_parts(value) is None:
                self.copies[id(value)] = value.copy(order="K")
                self._held.append(value)
            else:
                return None
        return id(value)

    def reducer_override(self, value: Any) -> Any:
        if type(value) is Seen:
            return _whole_seen, tuple(value)
        return (view, parts) if (parts := view_parts(value)) else NotImplemented


class _Reader(pickle.Unpickler):
    def __init__(self, stream: io.BytesIO, copies: dict[int, Any]) -> None:
        super().__init__(stream)
        self._copies = copies

    def persistent_load(self, key: int) -> Any:
        return self._copies[key]
