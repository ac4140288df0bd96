"""Fair Thompson sampling: this project's own policy. It is tuned by experiment, with no proof.

It does well on random instances. On some hard ones its regret is linear in the horizon.
"""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import (
    LP,
    Play,
    Policy,
    Seen,
    check_options,
    compiled,
    exploring,
    owed,
    play,
    require_positive,
    round_robin,
)

HOLD_ROUNDS = 0.02  # a distribution is held until the rounds played have grown by this share,
HOLD_PULLS = 0.25  # or until an arm's pulls can be expected to have grown by this one


@dataclass(frozen=True, kw_only=True)
class FairThompson(Policy):
    """Plays the best fair policy of a posterior sample, with a margin on the guarantees.

    Its regret is linear on some instances, where a few seeds stop pulling an arm after early bad
    luck. Prefer `RobustFairThompson` for long horizons.

    After one pull of each arm, it repeatedly samples means S from a normal approximation of the
    posterior, with standard deviations s_ij. For rewards from 0 to 1, Â is first smoothed with half
    a success and half a failure. It then solves::

        maximise Σ_i S_i·π + Σ_j B_j π_j,
        subject to Σ_j (S_ij − k s_ij) π_j ≥ C_i · max_j (Â_ij + k s_ij) for all i
        k = caution · t^(1/7),    B_j = curiosity · D_j · t / N_j

    D_j is the amount by which the last distribution leaves agents short if S is right, summed over
    those whose best arm in S is j. The bonus B is needed because what an agent is owed depends on
    its best arm, which welfare may never ask for. The solution is held until t has grown by 2%, or
    an arm's pulls would have grown by 25%.

    It handles floors, silent agents and any welfare. It sees contexts pooled. `Policy` defines the
    symbols.

    The manual's page on policies has the exact equations, which also smooth the welfare of a
    sample. It is this project's own policy, tuned by experiment, and has no proof.

    Args:
        caution: The scale of the margin, 0 or more. Default 0.06.
        curiosity: The scale of the bonus, 0 or more. Default 0.7.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    caution: float = 0.06  # the margin is caution · t^(1/7) standard deviations
    curiosity: float = 0.7  # scales the bonus
    uses_floors = uses_counts = uses_welfare = True
    sample = np.zeros((0, 0))  # of the means; the sum needs none kept, unless agents are silent

    def __post_init__(self) -> None:
        check_options(self)
        for key in "caution", "curiosity":
            require_positive(f"policy.{key}", getattr(self, key), or_zero=True)

    def start(self, seen: Seen) -> None:
        self.lp = LP(seen)
        self.favourite = np.zeros(seen.agents, np.uint32)  # each agent's best arm in the sample
        self.best = np.zeros(seen.agents)  # its sampled mean
        if seen.welfare or seen.has_silence:
            self.sample = np.zeros((seen.arms, seen.agents))

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if exploring(seen, seen.arms):
            return round_robin(seen, seen.arms)
        self.pose_sample(seen, rng)
        self.add_curiosity(seen)
        choice = self.lp.solve_welfare(seen, self.sample) if self.sample.size else self.lp.solve()
        rounds = HOLD_ROUNDS * seen.round
        for j in range(seen.arms):
            if choice.pi[j] > 0:
                rounds = min(rounds, HOLD_PULLS * seen.pulls[j] / choice.pi[j])
        return play(choice, rounds=rounds)

    @compiled(check_indices=False)
    def pose_sample(self, seen: Seen, rng: np.random.Generator) -> None:
        # Rows promise less than the sample, and floors ask for more than the estimates.
        lp, n = self.lp, seen.agents
        margin = self.caution * seen.round ** (1 / 7)
        for i in range(n):
            lp.floors[i] = self.best[i] = -np.inf
        for j in range(seen.arms):
            pulls, total = seen.pulls[j], seen.totals[j]
            gain = n * (total + 1) / (n * pulls + 2) if seen.bounded else total / pulls
            for i in range(n):
                count = seen.counts[j, i]
                if seen.bounded:  # half a success and half a failure keep the spread above 0
                    mean = (seen.sums[j, i] + 0.5) / (count + 1)
                    spread = math.sqrt(mean * (1 - mean) / (count + 1))
                else:
                    count = max(count, 1)
                    mean, spread = seen.sums[j, i] / count, seen.sigma / math.sqrt(count)
                error = spread * rng.standard_normal()
                gain += error
                if self.sample.size:
                    self.sample[j, i] = mean + error
                lp.table[j, i] = mean + error - margin * spread
                lp.floors[i] = max(lp.floors[i], mean + margin * spread)
                if mean + error > self.best[i]:
                    self.favourite[i], self.best[i] = j, mean + error
            lp.gain[j] = 0.0 if self.sample.size else gain
        for i in range(n):
            lp.floors[i] = owed(seen, i, lp.floors[i])

    @compiled(check_indices=False)
    def add_curiosity(self, seen: Seen) -> None:
        # If the sample is right, the last π leaves some agents short. A pull of such an agent's
        # favourite removes about 1/N of that doubt, which would otherwise last some t rounds.
        lp = self.lp
        for i in range(seen.agents):
            short = owed(seen, i, self.best[i])
            for j in range(seen.arms):
                if lp.pi[j] > 0:
                    short -= lp.pi[j] * seen.sums[j, i] / max(seen.counts[j, i], 1)
            arm = self.favourite[i]
            lp.gain[arm] += self.curiosity * max(short, 0.0) * seen.round / seen.pulls[arm]
