"""Small instances built to make learners fail. docs/leaderboards.md says what each one tests."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.base.options import require_share
from bandits.model.instance import Instance

Case = tuple[list[list[float]], float | list[float]]  # the means, and the guarantee

# robust_fair_thompson's defaults were chosen while watching these.
TUNING: dict[str, Case] = {
    "bad_start": ([[1, 0.25, 0], [0, 0.5, 0.6]], 0.5),
    "unplayed_best": ([[0.9, 0.5, 0], [0.9, 0.5, 0], [0.2, 0.7, 0.9], [0.5, 0.5, 0]], 0.5),
    "just_unfair": ([[0.25, 0.52], [1, 0]], 0.5),
    "near_tie": ([[0.5, 0.51, 0.49], [0.5, 0.5, 0.5]], 0.3),
    "unfair_tie": ([[0, 0.25, 1, 0.75], [1, 0.5, 0.25, 0.5]], [0.453, 0.497]),
    "thin": ([[0.547, 0, 0.266, 0.501], [0.243, 1, 0.572, 0.539]], 0.665),
    "rare": ([[0.05, 0.01, 0], [0, 0.02, 0.03]], 0.5),
    "costly": ([[0.9, 0.1], [0.8, 0.1], [0.9, 0.2], [0.46, 0.5]], [0.2, 0.2, 0.2, 0.95]),
    "certain": ([[1, 0, 0], [1, 1, 0], [0, 1, 1], [1, 0, 0]], 0.4),
}
# These were written down before it was run on them, and nothing in it was changed for them.
HELD_OUT: dict[str, Case] = {
    "decoy": ([[0.8, 0.1, 0.3, 0], [0.1, 0.45, 0.4, 0.55], [0.6, 0.3, 0.2, 0.1]], 0.55),
    "two_unplayed": ([[0.4, 0.3, 0.7, 0], [0.3, 0.45, 0, 0.75], [0.9, 0.8, 0, 0]], 0.48),
    "ladder": ([[0.6, 0.599, 0.597, 0.59, 0.57, 0.5], [0.3, 0.3, 0.3, 0.3, 0.3, 0.3]], 0.5),
    "tied_best": ([[0.2, 0.6, 0.6, 0.59], [0.9, 0.1, 0.05, 0]], 0.5),
    "one_point": ([[0.7, 0, 0], [0, 0.4, 0], [0, 0, 0.9]], [0.2, 0.3, 0.5]),
    "sliver": ([[0.8, 0.2], [0.3, 0.9]], 0.645),
    "flat_row": ([[0.9, 0.2, 0.1], [0.7, 0.3, 0.2], [0.3, 0.33, 0.36]], [0.3, 0.3, 0.92]),
    "even_vote": ([[1, 0, 0], [0, 1, 0], [0, 0, 1]], 1 / 3),
}
CASES = TUNING | HELD_OUT


@dataclass(frozen=True)
class Hard:
    """Near ties, best arms that π* never pulls, thin feasible sets and certain rewards."""

    case: str = "bad_start"

    def __post_init__(self) -> None:
        if self.case not in CASES:
            raise InputError(f"instance.case is {self.case!r}. Give one of: {', '.join(CASES)}.")

    def build(self, guarantee: ArrayLike | None) -> Instance:
        means, own = CASES[self.case]
        return Instance(means, own if guarantee is None else guarantee, name=f"hard {self.case}")


@dataclass(frozen=True)
class Frontier:
    """The family of docs/frontier.md. At gap 0 the first arm alone is fair, and best. At any
    other it is unfair to the first agent, which only pulls of the second arm can reveal.
    """

    gap: float = 0.0

    def __post_init__(self) -> None:
        require_share("instance.gap", self.gap, 0.5)

    def build(self, guarantee: ArrayLike | None) -> Instance:
        means, name = [[0.25, 0.5 + self.gap], [1.0, 0.0]], f"frontier gap {self.gap:g}"
        return Instance(means, 0.5 if guarantee is None else guarantee, name=name)
