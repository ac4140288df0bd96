"""The options and formulas that RewardFairUCB and the dual heuristic share."""

import math
from dataclasses import dataclass
from typing import Literal

from bandits.engine.seen import Seen
from bandits.options import check_options, require_positive
from bandits.policy import Policy


@dataclass(frozen=True, kw_only=True)
class ConfidencePolicy(Policy):
    """Explores for m⌈√T⌉ rounds, then acts on bounds Â_ij ± ε_j."""

    sigma: float | None = None  # None takes it from the reward family
    radius: Literal["paper", "released"] = "paper"
    clip: bool = False  # both bounds to [0, 1]
    scoring: Literal["played", "released"] = "played"
    doubling: bool = False

    def __post_init__(self) -> None:
        check_options(self)
        require_positive("policy.sigma", self.sigma, or_zero=True)

    def exploration_rounds(self, seen: Seen) -> int:
        return seen.arms * (math.isqrt(seen.horizon - 1) + 1)

    def radius_at_one_pull(self, seen: Seen) -> float:
        """ε_j √N_j."""
        sigma = seen.sigma if self.sigma is None else self.sigma
        size = seen.agents * seen.arms
        if self.radius == "released":  # the authors' code has no σ: it is theirs at σ = ½
            return 2 * sigma * math.sqrt(math.log(2 * size * (seen.horizon + 1)))
        return sigma * math.sqrt(2 * math.log(8 * size * seen.horizon))
