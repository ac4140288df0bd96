"""The paper's plan of exploration and its confidence radius."""

import math
from dataclasses import dataclass
from typing import Literal

from bandits.base.options import check_options, require_positive
from bandits.compiler.functions import portable
from bandits.model.policy import Policy
from bandits.model.seen import Seen


@portable
def exploration_rounds(seen: Seen, exponent: float = 0.5) -> int:
    """m⌈T^exponent⌉."""
    return seen.arms * math.ceil(seen.horizon**exponent * (1 - 1e-14))  # 100000**0.4 is 100.00…1


@portable
def confidence_radius(seen: Seen, sigma: float | None = None) -> float:
    """σ √(2 ln(8nmT)), the radius of an arm with one pull. σ is the rewards' own unless given."""
    scale = seen.sigma if sigma is None else sigma
    return scale * math.sqrt(2 * math.log(8 * seen.agents * seen.arms * seen.horizon))


@dataclass(frozen=True, kw_only=True)
class ConfidencePolicy(Policy):
    """The options of a policy that explores for m⌈√T⌉ rounds, then acts on bounds Â_ij ± ε_j."""

    sigma: float | None = None  # None takes it from the reward family
    radius: Literal["paper", "released"] = "paper"
    clip: bool = False  # both bounds to [0, 1]
    scoring: Literal["played", "released"] = "played"
    doubling: bool = False
    uses_floors = True

    def __post_init__(self) -> None:
        check_options(self)
        require_positive("policy.sigma", self.sigma, or_zero=True)

    def exploration_rounds(self, seen: Seen) -> int:
        return exploration_rounds(seen)

    def radius_at_one_pull(self, seen: Seen) -> float:
        """ε_j √N_j."""
        sigma = seen.sigma if self.sigma is None else self.sigma
        size = seen.agents * seen.arms
        if self.radius == "released":  # the authors' code has no σ: it is theirs at σ = ½
            return 2 * sigma * math.sqrt(math.log(2 * size * (seen.horizon + 1)))
        return confidence_radius(seen, sigma)
