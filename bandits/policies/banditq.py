"""BanditQ (Sinha 2024), adapted here to many agents and floors that must be learned."""

import math
from dataclasses import dataclass

import numpy as np

from bandits.toolkit import (
    Arrivals,
    Play,
    Policy,
    Seen,
    check_options,
    compiled,
    exploration_rounds,
    exploring,
    owed,
    play,
    round_robin,
)


@dataclass(frozen=True, kw_only=True)
class BanditQ(Policy):
    """Keeps a queue of debt for each agent, and runs an adversarial bandit on the weighted rewards.

    It begins with m⌈√T⌉ rounds of round-robin. Then a scale-free learner follows the regularised
    leader under a log barrier, with a step size that it sets itself. With r_i the reward that agent
    i gets::

        the learner maximises Σ_i (Q_i + √T) r_i
        Q_i ← max(0, Q_i + C_i · max_j Â_ij − r_i)

    It reports the highest Q_i as `longest_queue`.

    It handles floors. It refuses silent agents, sees contexts pooled and ignores the scenario's
    welfare. `Policy` defines the symbols.

    It is our adaptation of Sinha (2024), and has no proof. `PerArmBanditQ` is the original.

    Args:
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.

    Raises:
        InputError: If the option has the wrong type.
    """

    doubling: bool = False
    uses_floors = True

    def __post_init__(self) -> None:
        check_options(self)

    def start(self, seen: Seen) -> None:
        m = seen.arms
        self.explore, self.arrivals = exploration_rounds(seen), Arrivals(seen)
        self.queues, self.due = np.zeros(seen.agents), np.zeros(seen.agents)
        self.gains, self.scale, self.steps = np.zeros(m), 1.0, 0  # G, S and s
        self.leader, self.trial, self.played = np.full(m, 1 / m), np.zeros(m), np.zeros(m)

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if self.explore > 0 and exploring(seen, self.explore):
            return round_robin(seen, self.explore)
        while self.arrivals.next(seen):
            if self.steps > 0:
                self.learn(seen)
        for i in range(seen.agents):
            best = seen.sums[0, i] / max(seen.pulls[0], 1)
            for j in range(1, seen.arms):
                best = max(best, seen.sums[j, i] / max(seen.pulls[j], 1))
            self.due[i] = owed(seen, i, best)
        mixing = min(0.5, math.sqrt(seen.arms / max(self.steps, 1)))
        for j in range(seen.arms):
            self.played[j] = (1 - mixing) * self.leader[j] + mixing / seen.arms
        self.steps += 1
        return play(self.played)

    @compiled(check_indices=False)
    def learn(self, seen: Seen) -> None:
        # Takes in one arm's new rewards. Late ones are weighed by the latest distribution.
        arm, gain = self.arrivals.arm, 0.0
        for i in range(seen.agents):
            reward = self.arrivals.rewards[i]
            self.queues[i] = max(self.queues[i] + self.arrivals.pulls * self.due[i] - reward, 0.0)
            gain += (self.queues[i] + math.sqrt(seen.horizon)) * reward / self.played[arm]
        self.gains[arm] += gain

        step = seen.arms / self.scale
        for j in range(seen.arms):
            self.trial[j] = (step * gain if j == arm else 0.0) - 1 / self.leader[j]
        maximise_with_log_barrier(self.trial)
        self.scale += gain * (self.trial[arm] - self.leader[arm])
        for j in range(seen.arms):
            ratio = self.trial[j] / self.leader[j]
            self.scale -= (ratio - 1 - math.log(ratio)) / step

        for j in range(seen.arms):
            self.leader[j] = seen.arms * self.gains[j] / self.scale
        maximise_with_log_barrier(self.leader)

    def reported_numbers(self) -> dict[str, float]:
        return {"longest_queue": self.queues.max()}


@compiled(check_indices=False)
def maximise_with_log_barrier(z: np.ndarray) -> None:
    """Replaces z with the distribution p that maximises Σ_j ln p_j + z·p.

    That is p_j = 1 / (ν − z_j). Newton's method on 1 / Σp = 1, which is concave and nearly
    linear in ν, rises to the root from ν = max z + 1.
    """
    top, above = z.max(), 1.0
    while True:
        total = squares = 0.0
        for j in range(z.size):
            share = 1 / (above + (top - z[j]))
            total += share
            squares += share * share
        if not total > 1 + 1e-12:
            break
        above += total * (total - 1) / squares
    for j in range(z.size):
        z[j] = 1 / (above + (top - z[j])) / total
