"""Tables that are made once and set back for each seed, which costs less than to make them anew."""

from collections.abc import Iterator
from typing import Any, Generic, TypeVar

import numpy as np

T = TypeVar("T", bound=tuple[Any, ...])


class Reused(Generic[T]):
    """`tables` is a tuple of arrays and of such tuples. Its member `fixed` is never written to."""

    def __init__(self, tables: T, fixed: Any = None) -> None:
        self._tables = tables
        arrays = {id(array): array for array in _arrays(tables, fixed)}
        self._at_first = [(array, array.copy()) for array in arrays.values()]

    def as_new(self) -> T:
        for array, first in self._at_first:
            array[...] = first
        return self._tables


def _arrays(tables: tuple[Any, ...], fixed: Any) -> Iterator[np.ndarray]:
    for member in tables:
        if isinstance(member, np.ndarray) and member.size and member.flags.writeable:
            yield member
        elif isinstance(member, tuple) and member is not fixed:
            yield from _arrays(member, fixed)
