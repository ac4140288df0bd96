"""A user's matrix as it was read, and the step from that to an instance."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple
from unicodedata import normalize

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.readers.description import ReadInstance, shortened

Normalise = Literal["max", "minmax", "agent_max", "agent_minmax"]
ROUNDING = 2.5e-7  # two steps of a 32-bit float at 1
RANKS = "instance.ranks=true reads 1 as the best; if higher is better, set it to false."


class Doubt(InputError):
    """A refusal that options can settle: `changes` to those in force, or to those of `reader`."""

    def __init__(self, text: str, reader: Any = None, **changes: Any) -> None:
        super().__init__(text)
        self.reader, self.changes = reader, changes

    def applied_to(self, reader: Any) -> Any:
        return replace(self.reader or reader, **self.changes)


class Ids(NamedTuple):
    codes: np.ndarray  # for each row, its place in `names`
    names: list[str]  # sorted, as numbers if most are


class Layers(NamedTuple):
    """How many matrices stand side by side, and then the keywords of `Instance` for them."""

    phases: int
    contexts: int
    starts: Any
    shares: Any
    phase_names: Sequence[str] | None
    context_names: Sequence[str] | None


@dataclass
class Matrix:
    means: np.ndarray  # NaN where a value is missing
    agent_names: Sequence[str] | None = None
    arm_names: Sequence[str] | None = None
    guarantee: ArrayLike | None = None
    notes: list[str] = field(default_factory=list)
    rescaling: Doubt | None = None  # the advice for means outside [0, 1]
    groups: Ids | None = None  # the instance then has one agent for each
    layers: Layers | None = None  # a row then runs through phases, in each contexts, in each arms

    def keep_rows(self, kept: np.ndarray) -> None:
        rows, names = np.flatnonzero(kept).tolist(), self.agent_names
        self.agent_names = [names[i] if names else f"agent {i + 1}" for i in rows]
        if np.shape(self.guarantee) == kept.shape:  # type: ignore[arg-type]
            self.guarantee = np.asarray(self.guarantee)[kept]
        if self.groups is not None:
            self.groups = Ids(self.groups.codes[kept], self.groups.names)
        self.means = self.means[kept]

    def instance(
        self, name: str, guarantee: ArrayLike | None, normalise: Normalise | None = None
    ) -> Instance:
        """`guarantee`, unless None, replaces the matrix's own."""
        means, agents, sizes = self.means, self.agent_names, None
        alike = (agents, "agent") if self.groups is None else (self.groups.names, "group")
        notes = [*self.notes, *_alike(*alike), *_alike(self.arm_names, "arm")]
        notes += _alike(self.layers.context_names, "context") if self.layers else []
        if guarantee is not None and self.guarantee is not None:
            notes.append("guarantee= replaces the guarantees given with the matrix")
        if any(arm.lower() == "floor" for arm in self.arm_names or ()):
            notes.append("the column 'floor' is read as an arm; floors are set with floor=")
        if means.size and np.isfinite(means).all():  # else Instance names the fault
            low, high = means.min(), means.max()
            if normalise:
                notes += [f"rescaled by {normalise} from {low:g} to {high:g}", *self._scales()]
                means = _normalised(means, normalise)
            elif (low < 0 or high > 1) and is_within_range(means):
                notes.append("brought rounding errors back into [0, 1]")
                means = means.clip(0, 1)
        terms = self.guarantee if guarantee is None else guarantee
        if self.groups is not None:
            used, codes, sizes = np.unique(
                self.groups.codes, return_inverse=True, return_counts=True
            )
            agents = [self.groups.names[code] for code in used.tolist()]
            notes += _notes_on_merging(means, sizes)
            means = np.column_stack([np.bincount(codes, arm) for arm in means.T]) / sizes[:, None]
            if guarantee is None and np.shape(terms) == codes.shape:  # type: ignore[arg-type]
                terms = _shared(np.asarray(terms), Ids(codes, agents), name)
        more: dict[str, Any] = {"agent_names": agents, "arm_names": self.arm_names}
        if self.layers is not None:
            means = np.moveaxis(means.reshape(len(means), *self.layers[:2], -1), 0, 2)
            more |= dict(list(self.layers._asdict().items())[2:])
        instance = ReadInstance(means, terms, name=name, weights=sizes, **more)
        instance.notes, instance.rescaling = tuple(notes), str(self.rescaling or "") or None
        return instance

    def _scales(self) -> list[str]:
        if self.layers or not (large := larger_scale(list(self.means.T))):
            return []
        named = len(self.arm_names or ()) == self.means.shape[1] and self.arm_names
        arms = [repr(shortened(named[j])) if named else f"arm {j + 1}" for j in large[:12]]
        tops = np.abs(self.means).max(axis=0)
        return [
            f"rescaled together, though on different scales: {', '.join(arms)}"
            f"{', …' * (len(large) > 12)} up to {tops.max():g}, and the other arms up to "
            f"{np.delete(tops, large).max():g}"
        ]


def _notes_on_merging(members: np.ndarray, sizes: np.ndarray) -> list[str]:
    span = " to ".join(f"{size:,}" for size in sorted({sizes.min(), sizes.max()}))
    notes = [f"averaged {len(members):,} agents into {len(sizes):,}, one for each group of {span}"]
    if sizes.min() < sizes.max():
        notes.append("welfare=weighted counts each group by its size; welfare=sum counts each once")
    if not is_within_range(members):  # which an average can hide
        notes.append(f"the members' own values run from {members.min():g} to {members.max():g}")
    return notes


def _shared(guarantees: np.ndarray, groups: Ids, name: str) -> np.ndarray:
    """The guarantee of each group, on which its members must agree."""
    shared = np.zeros(len(groups.names))
    shared[groups.codes] = guarantees
    if (other := ~np.isclose(shared[groups.codes], guarantees, 0, 0, equal_nan=True)).any():
        code = groups.codes[other.argmax()]
        raise InputError(
            f"In {name}, the group {shortened(groups.names[code])!r} has the guarantees "
            f"{guarantees[other.argmax()]:g} and {shared[code]:g}. Give its members the same one, "
            "or set guarantee= to a number, or to a list with one for each group."
        )
    return shared


def is_within_range(values: np.ndarray) -> bool:
    """Whether the finite values are in [0, 1], but for rounding errors."""
    known = np.isfinite(values)
    low, high = values.min(initial=0, where=known), values.max(initial=0, where=known)
    return max(-low, high - 1) <= ROUNDING * min(high, 1)


def larger_scale(columns: Sequence[np.ndarray]) -> list[int]:
    """The columns, if any, that reach thrice as far as the rest, and mostly lie beyond them."""
    sizes = [np.abs(column[:10_000][np.isfinite(column[:10_000])]) for column in columns]
    tops = sorted(((size.max(), j) for j, size in enumerate(sizes) if size.any()), reverse=True)
    large: list[int] = []
    for count in range(1, len(tops)):
        rest = tops[count][0]
        apart = tops[count - 1][0] > 3 * rest and (not large or 2 * count <= len(tops))
        if apart and all(np.median(sizes[j]) > rest for _, j in tops[:count]):
            large = sorted(j for _, j in tops[:count])
    return large


def from_ranks(ranks: np.ndarray, name: str, notes: list[str]) -> np.ndarray:
    """As for ballots: of k ranks, the first is worth 1 and the last 1/k."""
    best, worst = np.fmin.reduce(ranks, None), np.fmax.reduce(ranks, None)
    if best < 1:
        raise InputError(
            f"{name} has the rank {best:g}, but ranks start at 1. If it stands for 'not ranked', "
            f"set instance.missing_values={best:g}; if it is the best, add 1 to every rank."
        )
    notes.append(f"rank 1 became 1, and rank {worst:g} became {1 / worst:.3g}")
    return (worst + 1 - ranks) / worst


def _alike(names: Sequence[str] | None, what: str) -> list[str]:
    """Notes on names that are the same, but perhaps for case, spaces, width or a full stop."""
    plain = [name if name.isascii() else normalize("NFKC", name[:999]) for name in names or ()]
    plain = [name.casefold().replace(" ", "").rstrip(".") for name in plain]
    if not names or len(set(plain)) == len(plain):
        return []
    first = {key: i for i, key in reversed(list(enumerate(plain)))}
    pairs = {(names[first[key]], names[i]): i for i, key in enumerate(plain) if first[key] != i}
    return [
        f"several {what}s are named {shortened(a)!r}"
        if a == b
        else f"{shortened(a)!r} and {shortened(b)!r} are two {what}s, alike but for case or spacing"
        for a, b in list(pairs)[:3]
    ] + [f"{len(pairs) - 3:,} more pairs of {what}s have such names"] * (len(pairs) > 3)


def _normalised(means: np.ndarray, how: Normalise) -> np.ndarray:
    axis = 1 if how.startswith("agent") else None
    if how.endswith("minmax"):
        means = means - means.min(axis=axis, keepdims=True)
    elif means.min() < 0:
        raise InputError(
            f"instance.normalise={how} cannot bring the negative mean {means.min():g} into [0, 1]. "
            f"Use instance.normalise={how.replace('max', 'minmax')}."
        )
    top = means.max(axis=axis, keepdims=True)
    return means / np.where(top == 0, 1, top)
