"""RewardFairUCB: Manupriya et al. 2025, Algorithm 2."""

from dataclasses import dataclass

import numpy as np

from bandits.toolkit import (
    ConfidenceLP,
    ConfidencePolicy,
    Play,
    Seen,
    compiled,
    exploration_rounds,
    exploring,
    next_turn,
    play,
    require_share,
    round_robin,
)


@dataclass(frozen=True, kw_only=True)
class RewardFairUCB(ConfidencePolicy):
    """After round-robin, plays P2's solution in every round: optimism about welfare and
    about what each agent gets, and pessimism about what each is owed."""

    explore_exponent: float = 0.5  # each arm is first pulled ⌈T^explore_exponent⌉ times
    uses_counts = uses_contexts = uses_welfare = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require_share("policy.explore_exponent", self.explore_exponent)

    def exploration_rounds(self, seen: Seen) -> int:
        return exploration_rounds(seen, self.explore_exponent)

    def start(self, seen: Seen) -> None:
        self.explore, self.width = self.exploration_rounds(seen), self.radius_at_one_pull(seen)
        self.scores_lp = self.scoring == "released"  # also while it explores
        self.lp = ConfidenceLP(seen, clip=self.clip)

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        in_turn = exploring(seen, self.explore)
        if in_turn and not self.scores_lp:
            return round_robin(seen, self.explore)
        choice = self.lp.solve(seen, self.width if seen.round >= seen.arms else 0.0)  # P2, or P1
        return play(choice, arm=next_turn(seen)) if in_turn else choice
