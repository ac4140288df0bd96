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
    """Gives the length of a round-robin that pulls each arm ⌈T^exponent⌉ times.

    Args:
        seen: What the policy knows.
        exponent: The power of the horizon T.

    Returns:
        The number of rounds, m⌈T^exponent⌉.
    """
    return seen.arms * math.ceil(seen.horizon**exponent * (1 - 1e-14))  # 100000**0.4 is 100.00…1


@portable
def confidence_radius(seen: Seen, sigma: float | None = None) -> float:
    """Gives the confidence radius of an arm with one pull. Divide it by √N for N pulls.

    Args:
        seen: What the policy knows.
        sigma: The sub-Gaussian scale σ. The default is `seen.sigma`.

    Returns:
        σ √(2 ln(8nmT)), for n agents, m arms and the horizon T.
    """
    scale = seen.sigma if sigma is None else sigma
    return scale * math.sqrt(2 * math.log(8 * seen.agents * seen.arms * seen.horizon))


@dataclass(frozen=True, kw_only=True)
class ConfidencePolicy(Policy):
    """The base class with the options that `RewardFairUCB` and `DualHeuristic` share.

    Such a policy explores for m⌈√T⌉ rounds, and then acts on the bounds Â_ij ± ε_j. A subclass
    defines `choose`, and must handle floors. `Policy` defines the symbols. The values "released"
    follow the code that Manupriya et al. (2025) released, where it differs from their paper::

        radius="paper"       ε_j = σ √(2 ln(8nmT) / N_j)
        radius="released"    ε_j = 2σ √(ln(2nm(T + 1)) / N_j)

    Args:
        sigma: σ, 0 or more. The default, None, takes it from the reward family.
        radius: Which ε_j to use. Default "paper".
        clip: Whether the bounds are clipped to [0, 1]. Default False.
        scoring: "played" scores what is played. "released" scores a program's solution in every
            round, even where another arm is pulled. Default "played".
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    sigma: float | None = None
    radius: Literal["paper", "released"] = "paper"
    clip: bool = False
    scoring: Literal["played", "released"] = "played"
    doubling: bool = False
    uses_floors = True

    def __post_init__(self) -> None:
        check_options(self)
        require_positive("policy.sigma", self.sigma, or_zero=True)

    def exploration_rounds(self, seen: Seen) -> int:
        """Gives the length of the policy's round-robin.

        Args:
            seen: What the policy knows.

        Returns:
            The number of rounds, which is m⌈√T⌉ unless a subclass has an option for it.
        """
        return exploration_rounds(seen)

    def radius_at_one_pull(self, seen: Seen) -> float:
        """Gives the confidence radius under the options `sigma` and `radius`.

        Args:
            seen: What the policy knows.

        Returns:
            ε_j √N_j, as `ConfidenceLP.solve` takes it.
        """
        sigma = seen.sigma if self.sigma is None else self.sigma
        size = seen.agents * seen.arms
        if self.radius == "released":  # the authors' code has no σ: it is theirs at σ = ½
            return 2 * sigma * math.sqrt(math.log(2 * size * (seen.horizon + 1)))
        return confidence_radius(seen, sigma)
