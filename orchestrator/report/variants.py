"""A policy with the values of its swept options: a line in a figure, a row in a table."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import TypeVar

import numpy as np

from orchestrator.report.text import plain, shorten
from orchestrator.results.colours import MARKERS, SPARE_DASHES, Look, shade

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
Options = tuple[tuple[str, str], ...]  # swept keys, and their values as text
MOST_MARKED = 24  # more lines than this are drawn thin, with no markers


@dataclass(frozen=True)
class Variant:
    policy: str
    options: Options = ()
    released: bool = False
    repeat: int = 1  # above 1 where the grid holds the same point again
    labels: Mapping[str, str] = field(default_factory=dict, compare=False)  # the user's, by name

    @property
    def is_oracle(self) -> bool:
        """It is handed the means, and so is a point of reference and not a rival."""
        return self.policy == "oracle"

    @property
    def name(self) -> str:
        """Its label if the user gives none."""
        return self._spelled(self.policy, 200)

    def label(self, width: int = 200) -> str:
        """A user's label is never shortened, and never hides that a run is as released."""
        if (own := self.labels.get(self.name)) is not None:
            return plain(own) + " (released)" * (self.released and "released" not in own)
        own = self.labels.get(self.policy)
        return self._spelled(self.policy, width) if own is None else self._spelled(own, 10_000)

    def without(self, key: str) -> "Variant":
        return replace(self, options=tuple(pair for pair in self.options if pair[0] != key))

    def _spelled(self, policy: str, width: int) -> str:
        marks = f" #{self.repeat}" * (self.repeat > 1) + " (released)" * self.released
        name = f"{policy} {spell(self.options)}".strip()
        return shorten(name, max(width - len(marks), 8)) + marks


def group(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def spell(options: Options) -> str:
    """`alpha=0.5`: as on the command line, less the group where that leaves no doubt."""
    return " ".join(
        f"{key.removeprefix('policy.').removeprefix('instance.')}={value}" for key, value in options
    )


def variant_looks(variants: Iterable[Variant], policies: Mapping[str, Look]) -> dict[Variant, Look]:
    """Variants of one policy are shades of its colour, from light to dark as its options rise."""
    looks = {}
    families = group(dict.fromkeys(variants), lambda variant: variant.policy)
    for policy, kin in families.items():
        look = policies[policy]
        reach = min(1, 0.45 * (len(kin) - 1))
        shades = np.linspace(0.4 * reach, -0.75 * reach, len(kin))
        # The marker tells policies apart; a policy that is alone can spend it on its variants.
        markers = [look.marker]
        if len(families) == 1 and len(kin) <= MOST_MARKED:
            markers += [marker for marker in MARKERS if marker != look.marker]
        others = [dash for dash in SPARE_DASHES[1:] if dash != look.linestyle]
        dashes = [look.linestyle, *others][: 3 if len(kin) <= MOST_MARKED else 1]
        ordered = sorted(kin, key=_option_order)
        for variant, lighter, dash, marker in zip(ordered, shades, cycle(dashes), cycle(markers)):
            looks[variant] = Look(shade(look.color, lighter), dash, marker)
    return looks


def _option_order(variant: Variant) -> list[tuple[float, str]]:
    order = [(float(variant.released), "")]
    for _, value in variant.options:
        try:
            order.append((float(value), ""))
        except ValueError:
            order.append((np.inf, value))
    return order
