"""`seen.squares` is the sum of the squared rewards, however they were drawn."""

from dataclasses import dataclass

import numpy as np
import pytest

import bandits
from bandits import toolkit as tk

INSTANCE = bandits.Instance([[0.5, 0.2], [0.9, 0.4]])
VARIANCES = {  # of a reward with mean 0.5
    bandits.Bernoulli(): 0.25,
    bandits.Correlated(): 0.25,
    bandits.Gaussian(0.3): 0.09,
    bandits.Beta(4): 0.05,
}


@dataclass
class Blind(tk.Policy):
    rounds: int

    def choose(self, seen, rng):
        return tk.play([0.7, 0.3], self.rounds)

    def start(self, seen):
        self.seen = seen

    def reported_numbers(self):
        return {"pulls": self.seen.pulls[0], "sum": self.seen.sums[0, 0]}


class Asking(Blind):
    def reported_numbers(self):
        return super().reported_numbers() | {"second": self.seen.squares[0, 0]}


@pytest.mark.parametrize("rewards", VARIANCES, ids=repr)
@pytest.mark.parametrize(
    ("rounds", "feedback"), [(1, {}), (7, {}), (900, {}), (7, {"batch": 30, "delay": 5})]
)
def test_they_are_those_of_the_replayed_rewards_and_change_nothing_else(rewards, rounds, feedback):
    options = {"horizon": 3000, "rewards": rewards, **feedback}
    told, blind = (
        bandits.simulate(kind(rounds), INSTANCE, seeds=1, **options).reported
        for kind in (Asking, Blind)
    )
    assert np.array_equal(told["sum"], blind["sum"])
    pulls, total, squares = (told[name][0, -1] for name in ("pulls", "sum", "second"))
    replayed = bandits.replay(Asking(rounds), INSTANCE, **options).query("arm == 0").reward_0
    assert squares == pytest.approx((replayed[: int(pulls)] ** 2).sum())
    assert squares / pulls - (total / pulls) ** 2 == pytest.approx(VARIANCES[rewards], rel=0.12)


def test_they_are_not_summed_for_a_policy_that_does_not_ask():
    place = bandits.Seen._fields.index("squares")

    class Hidden(Blind):
        def reported_numbers(self):
            return {"known": np.isfinite(self.seen[place]).all()}

    def known():
        options = {"horizon": 9, "seeds": 1, "rewards": bandits.Gaussian()}
        return bandits.simulate(Hidden(1), INSTANCE, **options).reported["known"][0, -1]

    assert not known()
    Hidden.uses_squares = True
    assert known()


def test_a_learner_sums_them():
    learner = bandits.Learner(Blind(1), agents=2, arms=2, horizon=5)
    for rewards in [0.5, 1], [0.1, 0]:
        learner.report(1, rewards)
    assert learner.seen.squares == pytest.approx(np.array([[0, 0], [0.26, 1]]))
