"""The values of `range(start,stop,step)`, in the decimal arithmetic of whoever typed it.

Hydra steps in binary, so that 0.3 + 0.3 + 0.3 stays below 0.9. It also sorts and casts a range by
changing its ends, which can give other values.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from hydra.core.override_parser.types import ChoiceSweep, RangeSweep

from bandits.base.errors import InputError
from orchestrator.config.settings import MAX_CELLS


def size_of(sweep: RangeSweep) -> int:
    """Found without listing the range."""
    start, stop, step = _exact(sweep)
    return max(0, math.ceil((stop - start) / step))


def values_of(sweep: RangeSweep) -> list[Any]:
    check_size(size := size_of(sweep))
    start, _, step = _exact(sweep)
    whole = all(isinstance(x, int) for x in (sweep.start, sweep.stop, sweep.step))
    return [(int if whole else float)(start + number * step) for number in range(size)]


def listed(sweep: RangeSweep) -> ChoiceSweep:
    return ChoiceSweep(tags=sweep.tags, list=values_of(sweep), shuffle=sweep.shuffle)


def check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"The grid has {min(cells, 10**18):,} cells or more, and the limit is {MAX_CELLS:,}. "
            "Sweep fewer values, or split it into several commands."
        )


def sorting(sort: Callable[..., Any]) -> Callable[..., Any]:
    """Hydra's `sort`, made to keep a range's values."""

    def sort_values(*given: Any, reverse: bool = False, **named: Any) -> Any:
        sweep = named.get("sweep", given[0] if len(given) == 1 else None)
        if not isinstance(sweep, RangeSweep):
            return sort(*given, reverse=reverse, **named)
        if (sweep.step < 0) == reverse and not sweep.shuffle:
            return sweep
        return ChoiceSweep(tags=sweep.tags, list=sorted(values_of(sweep), reverse=reverse))

    return sort_values


def casting(to_int: Callable[..., Any]) -> Callable[..., Any]:
    """Hydra's `int`, made to refuse a range whose ends it would move."""

    def cast_values(*given: Any, **named: Any) -> Any:
        for sweep in (*given, *named.values()):
            if isinstance(sweep, RangeSweep) and any(x.denominator > 1 for x in _exact(sweep)):
                raise InputError("int() needs a range of whole numbers")
        return to_int(*given, **named)

    return cast_values


def _exact(sweep: RangeSweep) -> list[Fraction]:
    numbers: list[Any] = [sweep.start, sweep.stop, sweep.step]
    text = f"range({','.join(map(str, numbers))})"
    if any(isinstance(number, float) and not math.isfinite(number) for number in numbers):
        raise InputError(f"{text} has no end. Give finite numbers.")
    if sweep.step == 0:
        raise InputError(f"{text} has a step of 0. Give another step.")
    return [Fraction(repr(number)) for number in numbers]
