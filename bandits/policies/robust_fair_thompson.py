"""The successor of `fair_thompson`, made for hard instances too. Tuned, with no proof."""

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

LOOK_AHEAD = 20  # a doubt is taken to last this many times the rounds so far, or T if that is less
FORCED_SHARE = 0.05  # of the rounds, shared by the arms that must be pulled whatever the program
FEWEST_PULLS = 0.1  # times √t / m: the last resort, should the rewards belie their variances
HOLD_ROUNDS = 0.1  # a distribution is held until the rounds played have grown by this share,
HOLD_PULLS = 0.5  # or until an arm's pulls can be expected to have grown by this one
FEW_ARMS = 20  # with k times as many, a hold is at least k² rounds: their programs are slow
LUCK = 0.5  # an arm counts as someone's best as if it had so many more failures and successes
SKEW = 0.2  # over N, widens a deviation: a few rewards in [0, 1] are far from normal
INFEASIBLE_PRICE = 1000  # times n: the sum of the multipliers of a program with no solution
NEGLIGIBLE = 16  # a chance below exp(-NEGLIGIBLE) counts as none


@dataclass(frozen=True, kw_only=True)
class RobustFairThompson(Policy):
    """Samples only the welfare, and forces a pull of any arm that is worth learning more about.

    The guarantees stay on the estimates, so it explores fairly wherever it can. After one pull of
    each arm it repeats the steps below, given here for the sum and no contexts.

    First it solves P1 of Â, for a plan x and multipliers λ. With v_ij the variance of Â_ij, and π
    the distribution played last, each arm has::

        p_j = Σ_i (1 + λ_i) Â_ij                           its price
        d_j = √(Σ_i (1 + λ_i)² v_ij)                       the price's standard deviation
        s_j = 1 / (N_j / min(T, 20t) + min(x_j, π_j))      the rounds at stake for each pull
        O_j = Σ_i (1 + ρ λ_i) |C_i − x_j| √v_ij · q_ij     the loss if more is owed
        P_j = ρ d_j exp(−(max_k p_k − p_j)² / (2 d_j²))    the loss if its price is the highest

    Here ρ = 1 / max(1, max_i λ_i / n), and q_ij is a Chernoff bound on the probability that A_ij is
    so high that x leaves agent i short. Next it draws each E_j from the standard exponential
    distribution, and solves::

        maximise Σ_j (Σ_i Â_ij + d_j z_j + curiosity · s_j O_j) π_j,
        subject to Â_i·π ≥ max_j (C_i Â_ij + k_i max(0, C_i − x_j) √v_ij) for all i
        z_j = √(2 ln max(1, optimism · s_j / E_j)),    k_i = caution · (n − λ_i) / (n + λ_i)

    An arm is then forced in if curiosity · s_j (O_j + P_j) exceeds the welfare and fairness that a
    pull of it loses, or if N_j < 0.1 √t / m. Such arms share at least about 5% of the rounds. The
    result is held until t has grown by 10%, or an arm's pulls would have grown by half, and for at
    least (m/20)² rounds.

    For rewards from 0 to 1, variances come from the means, and small counts are smoothed. With
    floors, what is owed is known, so O and k are 0. It takes agents' rewards to be independent.

    It handles floors, silent agents, contexts and any welfare. `Policy` defines the symbols.

    The manual's page on policies has the exact equations, with the corrections for small counts
    that are left out here. It is this project's own policy, tuned by experiment, and has no proof.

    Args:
        optimism: The number of posterior draws for each round at stake, of which the best counts.
            It is 0 or more. Default 0.015.
        curiosity: The scale of what one more pull is worth, 0 or more. Default 0.06.
        caution: The margin on what is owed, in standard deviations, 0 or more. Default 0.3.
        doubling: Whether to start afresh on horizons of 2, 4, 8, … rounds, so that T need not be
            known. Default False.

    Raises:
        InputError: If an option has the wrong type or is out of range.
    """

    optimism: float = 0.015
    curiosity: float = 0.06
    caution: float = 0.3
    doubling: bool = False
    uses_floors = uses_counts = uses_contexts = uses_welfare = True

    def __post_init__(self) -> None:
        check_options(self)
        for key in "optimism", "curiosity", "caution":
            require_positive(f"policy.{key}", getattr(self, key), or_zero=True)

    def start(self, seen: Seen) -> None:
        self.plan, self.sample = LP(seen), LP(seen)
        self.multipliers, self.gets = np.zeros(seen.agents), np.zeros(seen.agents)
        self.prices, self.pi = np.zeros(seen.arms), np.zeros(seen.arms)
        self.forced = np.zeros(seen.arms, bool)

    @compiled(check_indices=False)
    def choose(self, seen: Seen, rng: np.random.Generator) -> Play:
        if exploring(seen, seen.arms):
            return round_robin(seen, seen.arms)
        self.make_plan(seen)
        self.weigh_doubts(seen, rng)
        self.add_margins(seen)
        sample, summed = self.sample, seen.welfare is None
        choice = sample.solve() if summed else sample.solve_welfare(seen, sample.table)
        self.force_arms(seen)
        return play(self.pi, self.rounds_to_hold(seen), choice.infeasible)

    @compiled(check_indices=False)
    def make_plan(self, seen: Seen) -> None:
        # Solves P1 of the estimates. Leaves its multipliers λ, what each agent gets from it, and
        # each arm's price Σ_i (w_i + λ_i) Â_ij, which is highest on the arms that it plays. w is
        # the welfare's supergradient there: under the sum, all 1.
        plan, summed = self.plan, seen.welfare is None
        plan.use_estimates(seen)
        self.set_floors(seen, plan.floors, False)
        for j in range(seen.arms):
            plan.gain[j] = self.gain_of(seen, j) if summed else 0.0
        infeasible = (plan.solve() if summed else plan.solve_welfare(seen, plan.table)).infeasible
        for j in range(seen.arms):
            plan.gain[j] = self.prices[j] = self.gain_of(seen, j)

        self.multipliers[:] = 0.0
        for k in range(plan.binding()):
            self.multipliers[plan.binding_agent(k)] = plan.dual(k)
        if infeasible and self.multipliers.sum() > 0:
            self.multipliers *= INFEASIBLE_PRICE * seen.agents / self.multipliers.sum()
        self.gets[:] = 0.0
        for j in range(seen.arms):
            for i in range(seen.agents):
                self.prices[j] += self.multipliers[i] * plan.table[j, i]
                self.gets[i] += plan.pi[j] * plan.table[j, i]

    @compiled(check_indices=False)
    def gain_of(self, seen: Seen, arm: int) -> float:
        # Σ_i w_i Â_ij.
        if seen.welfare is None and not seen.has_silence:
            return seen.totals[arm] / seen.pulls[arm]
        gain = 0.0
        for i in range(seen.agents):
            gain += self.plan.weight(i) * self.plan.table[arm, i]
        return gain

    @compiled(check_indices=False)
    def weigh_doubts(self, seen: Seen, rng: np.random.Generator) -> None:
        # Samples each arm's gain, and marks the arms that are worth even an unfair pull.
        plan, t = self.plan, seen.round
        lasting = min(LOOK_AHEAD * t, max(seen.horizon, t))
        welfare, dearest = (plan.pi * plan.gain).sum(), self.multipliers.max()
        arms, top_price = seen.arms // seen.contexts, 0.0
        # Multipliers have no bound, but a round can lose no more than every agent's reward.
        discount = 1 / max(1.0, dearest / seen.agents)
        for j in range(seen.arms):
            if j % arms == 0:  # an arm competes only within its context
                top_price = self.prices[j : j + arms].max()
            made = seen.pulls[j] + seen.pending[j]
            # The rounds at stake for each pull made. The plan's own pulls end a doubt sooner,
            # but only those that happen: a margin can take an arm out of what is played.
            stake = 1 / (made / lasting + min(plan.pi[j], self.pi[j]))
            variance, unfairness, owed_doubt = self.over_agents(seen, j, discount)
            deviation = math.sqrt(variance) + seen.bounded * SKEW * (1 + dearest) / seen.pulls[j]
            lead = top_price - self.prices[j]
            price_doubt = discount * deviation * math.exp(-_normal_surprise(lead, deviation**2))

            worth = self.curiosity * stake
            luck = deviation * _best_of(self.optimism * stake, rng)
            known = plan.gain[j] if seen.welfare is None else 0.0  # or `solve_welfare` adds it
            self.sample.gain[j] = known + luck + worth * owed_doubt
            cost = max(welfare - plan.gain[j], 0.0) + unfairness
            if seen.contexts > 1:  # the others make up for it, at the multipliers' prices
                cost, price_doubt = discount * lead, price_doubt * seen.shares[j // arms]
            starved = made < FEWEST_PULLS * math.sqrt(t) / seen.arms
            self.forced[j] = starved or worth * (owed_doubt + price_doubt) > cost

    @compiled(check_indices=False)
    def over_agents(self, seen: Seen, arm: int, discount: float) -> tuple[float, float, float]:
        # The variance of an arm's price, the unfairness of a pull of it, and the loss a round that
        # is to be feared from its being someone's best, and better than it looks.
        plan, arms = self.plan, seen.arms // seen.contexts
        chance, first = seen.shares[arm // arms], arm - arm % arms  # of its context
        variance = unfairness = doubt = 0.0
        for i in range(seen.agents):
            mean, share, pulls = plan.table[arm, i], seen.guarantee[i], max(seen.counts[arm, i], 1)
            # Half a success and half a failure keep the variance above 0.
            noise = _variance(seen, (seen.sums[arm, i] + 0.5) / (pulls + 1)) / pulls
            variance += (plan.weight(i) + self.multipliers[i]) ** 2 * noise
            unfairness += max(plan.floors[i] - mean, 0.0)
            if not seen.has_floor and share > 0:
                enough = max(self.gets[i], plan.floors[i]) / share  # a higher mean leaves i short
                if seen.contexts > 1:
                    spare = max(self.gets[i] - plan.floors[i], 0.0) / (share * chance)
                    enough = plan.table[first : first + arms, i].max() + spare
                surprise = _surprise(seen, mean, enough, pulls)
                if surprise < NEGLIGIBLE:
                    error = abs(share * chance - plan.pi[arm]) * math.sqrt(noise)
                    doubt += (1 + discount * self.multipliers[i]) * error * math.exp(-surprise)
        return variance, unfairness, doubt

    @compiled(check_indices=False)
    def add_margins(self, seen: Seen) -> None:
        # Asks a little more for each agent, but less for one whose multiplier is above n.
        plan, sample = self.plan, self.sample
        sample.use_estimates(seen)
        if seen.has_floor:  # nothing about what is owed is in doubt
            sample.floors[:] = plan.floors
            return
        self.set_floors(seen, sample.floors, True)

    @compiled(check_indices=False)
    def set_floors(self, seen: Seen, floors: np.ndarray, with_margins: bool) -> None:
        # From each agent's best arm in each context. It writes over `gets`.
        plan, most, arms = self.plan, self.gets, seen.arms // seen.contexts
        for i in range(seen.agents):
            floors[i] = 0.0
        for context in range(seen.contexts):
            chance = seen.shares[context]
            for i in range(seen.agents):
                most[i] = -np.inf
            for j in range(context * arms, (context + 1) * arms):
                for i in range(seen.agents):
                    mean = plan.table[j, i]
                    due = chance * _owed_by(seen, i, j, mean)
                    if with_margins:
                        dear = self.multipliers[i] / seen.agents
                        # An arm's error moves what it gives too, which cancels at π_j = C_i.
                        weight = max(seen.guarantee[i] * chance - plan.pi[j], 0.0)
                        error = weight * math.sqrt(
                            _variance(seen, mean) / max(seen.counts[j, i], 1)
                        )
                        due += self.caution * (1 - dear) / (1 + dear) * error
                    most[i] = max(most[i], due)
            for i in range(seen.agents):
                floors[i] += most[i]

    @compiled(check_indices=False)
    def force_arms(self, seen: Seen) -> None:
        arms = seen.arms // seen.contexts
        for context in range(seen.contexts):
            first, chance, total = context * arms, seen.shares[context], 0.0
            least = chance * FORCED_SHARE / max(self.forced[first : first + arms].sum(), 1)
            for j in range(first, first + arms):
                self.pi[j] = max(self.sample.pi[j], least * self.forced[j])
                total += self.pi[j]
            for j in range(first, first + arms):
                self.pi[j] /= total / chance

    @compiled(check_indices=False)
    def rounds_to_hold(self, seen: Seen) -> float:
        rounds = HOLD_ROUNDS * seen.round
        for j in range(seen.arms):
            if self.pi[j] > 0:
                more = max(HOLD_PULLS * (seen.pulls[j] + seen.pending[j]), 1.0)
                rounds = min(rounds, more / self.pi[j])
        return max(rounds, (seen.arms / FEW_ARMS) ** 2)


@compiled(check_indices=False)
def _owed_by(seen: Seen, agent: int, arm: int, mean: float) -> float:
    """What the agent is owed if this arm is its best. The highest of many estimates is lucky."""
    if seen.bounded:
        mean = min(mean, (seen.sums[arm, agent] + LUCK) / (seen.counts[arm, agent] + 2 * LUCK))
    return owed(seen, agent, mean)


@compiled
def _variance(seen: Seen, mean: float) -> float:
    """The most that one reward can vary."""
    return max(mean * (1 - mean), 0.0) if seen.bounded else seen.sigma**2


@compiled
def _surprise(seen: Seen, mean: float, truth: float, pulls: int) -> float:
    """−ln of Chernoff's bound on an estimate as low as `mean`, were the true mean `truth`."""
    if seen.bounded and truth >= 1:
        return math.inf
    surprise = _normal_surprise(truth - mean, seen.sigma**2 / pulls)
    if not seen.bounded or surprise == 0 or surprise >= NEGLIGIBLE:
        return surprise
    kl = (1 - mean) * math.log((1 - mean) / (1 - truth))
    return pulls * (kl + mean * math.log(mean / truth) if mean > 0 else kl)


@compiled
def _normal_surprise(excess: float, variance: float) -> float:
    if excess <= 0:
        return 0.0
    return excess**2 / (2 * variance) if variance > 0 else math.inf


@compiled
def _best_of(draws: float, rng: np.random.Generator) -> float:
    """The highest of so many draws with tail exp(−z²/2), in one step; 0 if there are none."""
    waiting = max(rng.standard_exponential(), 1e-300)
    return math.sqrt(2 * math.log(max(draws / waiting, 1.0)))
