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
    """Plays the best fair policy on optimistic confidence bounds.

    It begins with m⌈√T⌉ rounds of round-robin. In every later round it solves this program, called
    P2, which is optimistic about welfare and what each agent gets, and pessimistic about what each
    is owed::

        maximise Σ_i U_i·π, subject to U_i·π ≥ C_i · max_j L_ij for all i
        U_ij = Â_ij + ε_j,    L_ij = Â_ij − ε_j,    ε_j = σ √(2 ln(8nmT) / N_j)

    It handles floors, silent agents, contexts and any welfare. `Policy` defines the symbols.

    The source is Algorithm 2 of Manupriya, Himanshu, Jagarlapudi and Ghalme (AAMAS 2025). Their
    code has `radius="released"`, `clip=True` and `scoring="released"`.

    Args:
        sigma: σ, 0 or more. The default, None, takes it from the reward family.
        radius: "paper" for the ε_j above, or "released" for 2σ √(ln(2nm(T + 1)) / N_j).
            Default "paper".
        clip: Whether U and L are clipped to [0, 1]. Default False.
        scoring: "played" scores what is played. "released" scores the rounds of round-robin on P2's
            solution, which is not played in them. Default "played".
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.
        explore_exponent: Each arm is first pulled ⌈T^explore_exponent⌉ times, which trades one
            regret for the other. It is from 0 to 1. Default 0.5.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    explore_exponent: float = 0.5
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
