"""The dual heuristic: Manupriya et al. 2025, Algorithm 3."""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import (
    ConfidenceLP,
    ConfidencePolicy,
    Play,
    Seen,
    Sum,
    compiled,
    exploring,
    next_turn,
    play,
    pull,
    round_robin,
)


@dataclass(frozen=True, kw_only=True)
class DualHeuristic(ConfidencePolicy):
    """Prices the guarantees once, and then pulls the arm with the highest priced upper bound.

    It begins with m⌈√T⌉ rounds of round-robin, and solves the dual of P1 of Â for multipliers λ.
    From then on it pulls the arm with the highest::

        Σ_i (1 + λ_i) Â_ij + ε_j,    ε_j = σ √(2 ln(8nmT) / N_j)

    While Â admits no fair policy there is no λ. It then plays the distribution with the least worst
    violation, and tries again in the next round.

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    The source is Algorithm 3 of Manupriya, Himanshu, Jagarlapudi and Ghalme (AAMAS 2025). Their
    code has `radius="released"`, `clip=True` and `scoring="released"`.

    Args:
        sigma: σ, 0 or more. The default, None, takes it from the reward family.
        radius: "paper" for the ε_j above, or "released" for 2σ √(ln(2nm(T + 1)) / N_j).
            Default "paper".
        clip: Whether the means and bounds in its programs are clipped to [0, 1]. Default False.
        scoring: "played" scores what is played. "released" scores the round-robin on the solution
            of P2, as in `RewardFairUCB`, and later rounds on P1 of Â, though it plays neither.
            Default "played".
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    def start(self, seen: Seen) -> None:
        m = seen.arms
        self.explore, self.width = self.exploration_rounds(seen), self.radius_at_one_pull(seen)
        self.scores_lp = self.scoring == "released"  # whatever it pulls
        self.lp = ConfidenceLP(seen, clip=self.clip, welfare=Sum())
        self.has_duals, self.priced = False, 0  # `priced` agents have a λ̂
        self.agents, self.duals = np.zeros(m, np.uint32), np.zeros(m)
        self.indices, self.indexed_at = np.zeros(m), np.zeros(m, np.int64)  # at so many pulls

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if not self.has_duals or self.scores_lp:
            in_turn = exploring(seen, self.explore)
            if in_turn and not self.scores_lp:
                return round_robin(seen, self.explore)
            choice = self.solve(seen, self.width if in_turn and seen.round >= seen.arms else 0.0)
            if in_turn:
                return play(choice, arm=next_turn(seen))
            if not self.has_duals:
                if choice.infeasible:
                    return choice
                self.keep_duals()
            if self.scores_lp:
                return play(choice, arm=self.best_arm(seen))
        return pull(seen, self.best_arm(seen))

    @compiled(check_indices=False)
    def solve(self, seen: Seen, radius: float) -> Play:
        # Apart from `choose`, which seldom needs it and is faster without it.
        return self.lp.solve(seen, radius)

    @compiled(check_indices=False)
    def keep_duals(self) -> None:
        self.has_duals, self.priced = True, self.lp.binding()
        for k in range(self.priced):
            self.agents[k], self.duals[k] = self.lp.binding_agent(k), self.lp.dual(k)

    @compiled(check_indices=False)
    def best_arm(self, seen: Seen) -> int:
        best = 0
        for j in range(seen.arms):
            pulls = seen.pulls[j]
            if pulls != self.indexed_at[j]:
                weighted = seen.totals[j]
                for k in range(self.priced):
                    weighted += self.duals[k] * seen.sums[j, self.agents[k]]
                self.indices[j] = weighted / pulls + self.width / math.sqrt(pulls)
                self.indexed_at[j] = pulls
            best = j if self.indices[j] > self.indices[best] else best
        return best
