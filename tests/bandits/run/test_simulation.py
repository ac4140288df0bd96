from dataclasses import dataclass

import numpy as np
import pytest

import bandits
from bandits import (
    Bernoulli,
    InputError,
    Instance,
    Policy,
    PolicyError,
    Scenario,
    read_instance,
    simulate,
)
from bandits.run.simulation import Simulator

PAPER = read_instance("paper_4x3")


@pytest.mark.parametrize("kind", [bandits.RewardFairUCB, bandits.FairThompson])
def test_a_seed_is_the_same_alone_and_in_company(kind):
    instance = read_instance("random", agents=300, arms=4)
    together = simulate(kind(), instance, horizon=20_000, seeds=[5, 2, 3])
    alone = simulate(kind(), instance, horizon=20_000, seeds=[3])
    assert np.array_equal(together.arm_shares[2], alone.arm_shares[0])
    assert np.array_equal(together.fairness_regret[2], alone.fairness_regret[0])
    assert not np.array_equal(together.arm_shares[1], alone.arm_shares[0])


@pytest.mark.parametrize("rewards", [Bernoulli(), bandits.Gaussian(), bandits.Beta()])
@pytest.mark.parametrize(
    "policy", [bandits.ExploreFirst(exploration="random"), bandits.FairThompson()]
)
def test_drawing_rounds_in_blocks_keeps_the_distribution_of_results(policy, rewards):
    traces = [
        Simulator(policy, Scenario(PAPER, 3000, rewards), batched=batched).run(
            range(first, first + 300)
        )
        for batched, first in [(True, 0), (False, 300)]
    ]
    for metric in "welfare_regret", "fairness_regret":
        one, other = (getattr(trace, metric)[:, -1] for trace in traces)
        assert abs(one.mean() - other.mean()) < 4 * np.sqrt((one.var() + other.var()) / 300)


@pytest.mark.parametrize(
    ("horizon", "alpha"), [(100_000, 0.6), (1000, 2 / 3), (10**9, 1.0), (7, 0)]
)
def test_explore_first_explores_for_the_whole_part_of_t_to_the_alpha(horizon, alpha):
    trace = simulate(
        bandits.ExploreFirst(alpha=alpha), Instance([[0, 1]]), horizon=horizon, seeds=1
    )
    assert trace.welfare_regret[0, -1] == pytest.approx(round(horizon**alpha) / 2)


def test_doubling_does_not_depend_on_the_horizon():
    short, long = (
        simulate(bandits.RewardFairUCB(doubling=True), PAPER, horizon=horizon, seeds=2)
        for horizon in (1000, 2000)
    )
    at = np.searchsorted(long.rounds, 1000)
    assert long.fairness_regret[:, at] == pytest.approx(short.fairness_regret[:, -1])


def test_infeasible_rounds_are_counted():
    tight = Instance([[0.9, 0.3], [0.3, 0.9]], 2 / 3)  # only the even mix is fair
    counts = simulate(bandits.ExploreFirst(), tight, horizon=1000, seeds=30).infeasible_rounds
    assert set(counts) == {0, 1000 - int(1000**0.67)}


@dataclass
class Faulty(Policy):
    choice: object

    def choose(self, seen, rng):
        return self.choice if seen.round == 41 else [1, 0, 0]


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ([np.nan, 0.5, 0.5], "NaN"),
        ([np.inf, 0, 0], "infinite"),
        ([1.5, -0.5, 0], "negative"),
        ([0.5, 0.4, 0], "sum to 0.9"),
        ([0.5, 0.5], "2 numbers"),
        ([0.25] * 4, "4 numbers"),
        (np.eye(3), "9 numbers"),
        *((other, "not a vector") for other in (1, None, "arm", np.ones((1, 1, 3)) / 3)),
    ],
)
def test_a_choice_that_is_no_distribution_names_its_round(choice, words):
    with pytest.raises(PolicyError, match=f"In round 42, Faulty.choose returned .*{words}"):
        simulate(Faulty(choice), PAPER, horizon=100, seeds=1)


def test_compiled_policies_fail_as_clearly():
    @dataclass
    class Dividing(Policy):
        @bandits.compiled
        def choose(self, seen, rng):
            return seen.pulls / seen.round

    @dataclass
    class Unsupported(Policy):
        @bandits.compiled
        def choose(self, seen, rng):
            return np.linalg.matrix_transpose(seen.nothing)

    with pytest.raises(PolicyError, match=r"In round 1, Dividing\.choose returned NaN"):
        simulate(Dividing(), PAPER, seeds=1)
    with pytest.raises(
        PolicyError, match=r"cannot compile Unsupported.choose \(test_simulation.py"
    ):
        simulate(Unsupported(), PAPER, seeds=1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: simulate(bandits.Uniform(), PAPER, seeds=0), "seeds is 0"),
        (lambda: simulate(bandits.Uniform(), PAPER, seeds=[]), "no seeds"),
        (lambda: simulate(bandits.Uniform(), PAPER, seeds=[-1]), "a seed is -1"),
        (lambda: simulate(bandits.Uniform(), PAPER, horizon=2.5), "horizon is 2.5"),
        (lambda: simulate(bandits.Uniform(), Instance([[2]])), "normalise"),
        (lambda: simulate(bandits.Uniform(), [[1]]), "Instance"),
        (lambda: simulate(bandits.Uniform, PAPER), "not a policy"),
        (lambda: bandits.ExploreFirst(alpha=np.nan), "policy.alpha"),
        (lambda: bandits.RewardFairUCB(scoring="paper"), "policy.scoring"),
        (lambda: bandits.NashJones(delta=1), "policy.delta"),
        (lambda: bandits.Gaussian(-1), "rewards.sigma"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
