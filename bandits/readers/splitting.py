"""Ratings cut into periods, or split into contexts. Starts and shares come from their counts."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.readers.limits import MAX_LAYERS
from bandits.readers.matrix import Ids, Layers, Matrix
from bandits.readers.times import Times


class Split(NamedTuple):
    codes: np.ndarray  # for each rating: its phase × the number of contexts + its context
    layers: Layers
    notes: list[str]

    @property
    def matrices(self) -> int:
        return self.layers.phases * self.layers.contexts


@dataclass(frozen=True, kw_only=True)
class SplitOptions:
    periods: int | None = None
    hours: int | tuple[int, ...] | None = None  # the length of each slot, or the hours they begin
    absent: Literal["overall", "unrated", "drop"] = "overall"

    def __post_init__(self) -> None:
        if self.periods is not None:
            require_count("instance.periods", self.periods, MAX_LAYERS)
        if self.hours is None:
            return
        first = self._first_hours
        if not (first and first == sorted(set(first)) and 0 <= first[0] <= first[-1] < 24):
            raise InputError(
                f"instance.hours is {self.hours}. Give the length of a slot, which divides 24, or "
                "the rising hours from 0 to 23 at which slots begin: 'instance.hours=[6,12,18]'."
            )

    @property
    def needs_times(self) -> bool:
        return self.periods is not None or self.hours is not None

    def split(self, times: Times | None, contexts: Ids | None, name: str) -> Split:
        """Of ratings with these times, and perhaps contexts from a column."""
        phases, notes = None, [] if times is None else [times.note]
        if times is not None and self.periods is not None:
            phases = _periods(times, self.periods, name)
        if times is not None and self.hours is not None:
            contexts = _slots(times, self._first_hours, name)
        ratings = len((phases or contexts or Ids(np.empty(0), [])).codes)
        axes = [ids or Ids(np.zeros(ratings, np.int32), [""]) for ids in (phases, contexts)]
        lengths, shares = (np.bincount(ids.codes) for ids in axes)
        layers = Layers(
            *(len(lengths), len(shares)),
            *((lengths.cumsum() - lengths) / ratings, shares / ratings),
            *(ids.names for ids in axes),
        )
        notes.append(f"each {_word(layers)} has its share of the ratings as its share of rounds")
        return Split(axes[0].codes.astype(np.int64) * len(shares) + axes[1].codes, layers, notes)

    def spread(self, matrix: Matrix, split: Split, means: np.ndarray, rated: np.ndarray) -> None:
        """Gives a matrix of all the ratings the `means` of each layer: users × layers × arms.

        `rated` says whether a user has any rating in a layer.
        """
        word, absences = _word(split.layers), np.count_nonzero(~rated)
        if self.absent == "overall":
            means = np.where(rated[..., None], means, matrix.means[:, None])
        matrix.means, matrix.layers = means.reshape(len(means), -1), split.layers
        matrix.notes += split.notes
        if not absences:
            return
        always = rated.min(axis=1)
        said = (
            f"{np.count_nonzero(~always):,} of {len(always):,} users rated nothing in some {word}"
        )
        if self.absent != "drop":
            rule = "have their overall means" if self.absent == "overall" else "count as unrated"
            matrix.notes.append(f"{said}, and there {rule} ({absences / rated.size:.1%} of rows)")
        elif always.any():
            matrix.keep_rows(always)
            matrix.notes.append(f"{said}, and were dropped")
        else:
            raise InputError(
                f"No user has a rating in every {word}, so instance.absent=drop leaves none. "
                "Ask for fewer, or set instance.absent=overall."
            )

    @property
    def _first_hours(self) -> list[int]:
        if isinstance(self.hours, int):
            return list(range(0, 24, self.hours)) if self.hours > 0 and not 24 % self.hours else []
        return list(self.hours or ())


def _word(layers: Layers) -> str:
    if min(layers[:2]) > 1:
        return "period and context"
    return "period" if layers.phases > 1 else "context"


def _periods(times: Times, count: int, name: str) -> Ids:
    """As near to equal in their numbers of ratings as can be, with equal times kept together."""
    values, sizes = np.unique(times.values, return_counts=True)
    if len(values) < count:
        raise InputError(
            f"The ratings of {name} have {len(values):,} distinct times, too few for {count:,} "
            f"periods. Set instance.periods={len(values)} or less."
        )
    before, firsts = sizes.cumsum() - sizes, [0]
    for period in range(1, count):
        wanted = period * len(times.values) / count
        at = min(int(np.searchsorted(before, wanted)), len(values) - 1)
        at -= bool(wanted - before[at - 1] < before[at] - wanted)
        firsts.append(min(max(at, firsts[-1] + 1), len(values) - count + period))
    lasts = [at - 1 for at in firsts[1:]] + [-1]
    spans = [
        (times.text(values[a]), times.text(values[b])) for a, b in zip(firsts, lasts, strict=True)
    ]
    names = [first if first == last else f"{first} to {last}" for first, last in spans]
    if len(set(names)) < count:
        names = [f"period {number}, {span}" for number, span in enumerate(names, 1)]
    return Ids(np.searchsorted(values[firsts], times.values, "right") - 1, names)


def _slots(times: Times, first_hours: list[int], name: str) -> Ids:
    """The last slot runs on past midnight, up to the first."""
    if not times.are_dates:
        least = times.text(times.values.min())
        raise InputError(
            f"The times of {name}, such as {least}, tell no hour. Give dates "
            "with times, or seconds since 1970; or split by a column, with instance.context_column."
        )
    hours = times.values // 3600 % 24
    codes = (np.searchsorted(first_hours, hours, "right") - 1) % len(first_hours)
    ends = [*first_hours[1:], first_hours[0] or 24]
    names = [f"{a:02}:00 to {b:02}:00" for a, b in zip(first_hours, ends, strict=True)]
    if not (sizes := np.bincount(codes, minlength=len(names))).all():
        busy = ", ".join(str(math.floor(hour)) for hour in np.unique(hours))
        raise InputError(
            f"No rating of {name} falls in the context {names[sizes.argmin()]}. Set instance.hours "
            f"so that each slot has some. The hours with ratings are {busy}."
        )
    return Ids(codes, names)
