import numpy as np
import pytest
from scipy.stats import beta

import bandits
from bandits import Instance, Learner, read_instance, simulate

PAPER = read_instance("paper_4x3")


def test_uniform_has_its_closed_form_regret():
    trace = simulate(bandits.Uniform(), Instance([[1, 0], [0, 0.5]], [0.2, 0.7]), seeds=1)
    assert trace.welfare_regret[0] == pytest.approx(-0.1 * trace.rounds)  # π* is (0.3, 0.7)
    assert trace.fairness_regret[0] == pytest.approx(0.1 * trace.rounds)


def test_the_oracle_has_no_regret():
    trace = simulate(bandits.Oracle(), PAPER, seeds=1)
    assert trace.arm_shares[0, -1] == pytest.approx(np.array([7, 1, 7]) / 15)
    assert abs(trace.welfare_regret).max() + trace.fairness_regret.max() < 1e-6


def test_ucb1_with_one_agent_is_the_classical_algorithm():
    means, rng = np.array([0.3, 0.5, 0.6]), np.random.default_rng(0)
    learner = Learner(bandits.UCB1(), agents=1, arms=3, horizon=2000)
    sums, pulls = np.zeros(3), np.zeros(3)
    for t in range(2000):
        arm = learner.arm()
        if t >= 3:
            index = sums / pulls + np.sqrt(2 * np.log(t) / pulls)
            assert index[arm] == pytest.approx(index.max(), abs=1e-12)
        reward = rng.random() < means[arm]
        sums[arm] += reward
        pulls[arm] += 1
        learner.report(arm, [reward])


def test_thompson_with_one_agent_picks_an_arm_as_often_as_it_is_likely_best():
    chosen = []
    for seed in range(1500):
        learner = Learner(bandits.Thompson(), agents=1, arms=2, horizon=9, seed=seed)
        for arm, reward in [(0, 1), (0, 1), (0, 0), (1, 0), (1, 1), (1, 0)]:
            learner.report(arm, [reward])
        chosen.append(learner.arm() == 0)
    assert np.mean(chosen) == pytest.approx(beta(3, 2).expect(beta(2, 3).cdf), abs=0.045)


@pytest.mark.parametrize("rewards", [bandits.Bernoulli(), bandits.Gaussian()])
@pytest.mark.parametrize("policy", [bandits.UCB1(), bandits.Thompson()])
def test_welfare_policies_find_the_best_arm_and_ignore_fairness(policy, rewards):
    trace = simulate(policy, PAPER, seeds=5, rewards=rewards)
    assert trace.arm_shares[:, -1, 0].min() > 0.8
    assert trace.fairness_regret[:, -1].min() > 10_000


NASH = [bandits.NashExploreFirst, bandits.NashEpsilonGreedy, bandits.NashUCB, bandits.NashJones]


@pytest.mark.parametrize("kind", NASH)
def test_the_nash_optimum_misses_the_guarantees_of_the_papers_example(kind):
    trace = simulate(kind(), read_instance("nash_example"), seeds=2, nash_regret=True)
    assert trace.arm_shares[:, -1] == pytest.approx(0.5, abs=0.005)
    assert trace.fairness_regret[:, -1] == pytest.approx(100_000 / 6, rel=0.03)
    assert trace.nash_regret[:, -1].max() < 100


@pytest.mark.parametrize("kind", NASH)
def test_nash_policies_share_in_proportion_to_the_groups(kind):
    """With single-minded agents the Nash optimum is proportional: here (⅔, ⅓, 0)."""
    instance = Instance([[0.9, 0, 0], [0.8, 0, 0], [0, 0.9, 0]])
    trace = simulate(kind(), instance, horizon=300_000, seeds=1)
    mass = trace.arm_shares[0] * trace.rounds[:, None]
    late = (mass[-1] - mass[-20]) / (trace.rounds[-1] - trace.rounds[-20])
    assert late == pytest.approx([2 / 3, 1 / 3, 0], abs=0.03)


def test_jones_plays_the_maximiser_of_its_bounds():
    rng, learner = (
        np.random.default_rng(0),
        Learner(bandits.NashJones(), agents=4, arms=3, horizon=5000),
    )
    for _ in range(4000):
        learner.report(learner.arm(), rng.random(4) < PAPER.means[:, learner.arm()])
    means, b = bandits.estimates(learner.seen), 12 * np.log(48 * 4001 / 0.001) / learner.seen.pulls
    upper = np.minimum(1, means + 0.5 * (np.sqrt((1 - means) * b) + b))
    assert (upper.T @ (1 / (upper @ learner.distribution()))).max() == pytest.approx(4, abs=1e-5)


def test_nash_exploration_follows_its_rates():
    sure = Instance([[1, 0], [1, 0]])  # the Nash optimum is the first arm; only exploring leaves it
    t = np.arange(1, 100_001)
    each = np.ceil(0.05 * 100_000 ** (2 / 3) * np.log(400_000) ** (1 / 3))
    chances = np.minimum(0.05 * (8 * np.log(4 * t) / t) ** (1 / 3), 1)
    first = simulate(bandits.NashExploreFirst(), sure, seeds=1).arm_shares[0, -1, 1]
    greedy = simulate(bandits.NashEpsilonGreedy(), sure, seeds=20).arm_shares[:, -1, 1].mean()
    assert first * 100_000 == pytest.approx(each)
    assert greedy * 100_000 == pytest.approx(chances.sum() / 2, rel=0.05)
