"""Held plays, subclasses and reported numbers, in plain and in compiled policies."""

from dataclasses import dataclass

import numpy as np
import pytest

import bandits
from bandits import Instance, Policy, PolicyError, simulate
from bandits import toolkit as tk

PAPER = bandits.read_instance("paper_4x3")


@dataclass(frozen=True)
class Stages(Policy):
    """30 rounds in turn, 20 on arm 2, then stretches of 25 that it calls infeasible."""

    def start(self, seen):
        self.calls = 0

    def choose(self, seen, rng):
        self.calls += 1
        if tk.exploring(seen, 30):
            return tk.round_robin(seen, 30)
        if seen.round == 30:
            return tk.pull(seen, 2, rounds=20)
        return tk.play(np.array([0.5, 0.5, 0.0]), rounds=25.7, infeasible=True)

    def reported_numbers(self):
        return {"calls": self.calls}


@dataclass(frozen=True)
class CompiledStages(Stages):
    choose = tk.compiled(Stages.choose)


@pytest.mark.parametrize("kind", [Stages, CompiledStages])
@pytest.mark.parametrize("world", [{}, {"delay": 5}, {"rewards": bandits.Beta()}])
def test_a_held_play_is_not_asked_for_again(kind, world):
    trace = simulate(kind(), PAPER, horizon=100, seeds=2, **world)
    assert trace.arm_shares[1, -1] * 100 == pytest.approx([35, 35, 30])
    assert trace.infeasible_rounds.tolist() == [50, 50]
    assert trace.reported["calls"][1].tolist() == [1] * 30 + [2] * 20 + [3] * 25 + [4] * 25


def test_a_learner_holds_it_as_long():
    learner = bandits.Learner(Stages(), agents=1, arms=3, horizon=100)
    for arm in (first := learner.draw(30)):
        learner.report(arm, [1])
    assert first.tolist() == [1, 2, 0] * 10
    assert learner.draw(20).tolist() == [2] * 20
    assert set(learner.draw(50)) == {0, 1}


def test_a_hold_of_a_billion_rounds_is_a_few_calls():
    @dataclass
    class Doubling(Stages.__base__):
        def choose(self, seen, rng):
            self.rounds = seen.round, seen.pulls.sum()
            return tk.play(tk.uniform(seen), rounds=seen.round)

        def reported_numbers(self):
            return dict(zip(("played", "pulled"), self.rounds, strict=True))

    reported = simulate(Doubling(), PAPER, horizon=10**9, seeds=1).reported
    assert reported["played"][0, -1] == reported["pulled"][0, -1] == 2**29


@dataclass(frozen=True, kw_only=True)
class Gentle(bandits.RewardFairUCB):
    def choose(self, seen, rng):
        return 0.95 * super().choose(seen, rng) + 0.05 / seen.arms


@dataclass(frozen=True, kw_only=True)
class Narrow(bandits.RewardFairUCB):
    def start(self, seen):
        super().start(seen)
        self.width /= 2


def test_a_subclass_may_change_one_step_of_a_built_in():
    def regret(policy):
        return simulate(policy, PAPER, horizon=2000, seeds=4).fairness_regret[:, -1]

    assert regret(Gentle()).mean() < 0.95 * regret(bandits.RewardFairUCB()).mean()
    assert np.array_equal(regret(Narrow()), regret(bandits.RewardFairUCB(sigma=0.25)))


@dataclass
class Returning(Policy):
    what: object

    def choose(self, seen, rng):
        return self.what(seen)


@pytest.mark.parametrize(
    ("what", "error", "words"),
    [
        (lambda seen: tk.pull(seen, 3), IndexError, "arm that does not exist"),
        (lambda seen: tk.pull(seen, -1), IndexError, "arm that does not exist"),
        (lambda seen: tk.play([1, 0, 0], arm=3), PolicyError, "round 1, .* asked for arm 3"),
        (lambda seen: tk.play([1, 0, 0], arm=-2), PolicyError, "asked for arm -2"),
        (lambda seen: tk.play([1, 1, 0], rounds=9), PolicyError, "sum to 2"),
        (lambda seen: tk.play(None), PolicyError, "not a vector"),
    ],
)
def test_a_play_that_cannot_be_played_is_refused(what, error, words):
    with pytest.raises(error, match=words):
        simulate(Returning(what), PAPER, horizon=9, seeds=1)
    with pytest.raises(error, match=words):
        bandits.Learner(Returning(what), agents=4, arms=3, horizon=9).arm()


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        (lambda t: {"queue length": 1}, "another name"),
        (lambda t: {"shortfall": 1}, "already use"),
        (lambda t: {"envy": 1}, "also a metric"),
        (lambda t: {"a": np.nan}, "finite"),
        (lambda t: {"a": np.ones(2)}, "one finite number"),
        (lambda t: {"a": 1} if t < 3 else {}, "round 4.* same names"),
        (lambda t: 1.0, "dict"),
    ],
)
def test_unusable_reported_numbers_are_refused(numbers, words):
    class Reporting(Policy):
        def choose(self, seen, rng):
            self.t = seen.round
            return [1]

        def reported_numbers(self):
            return numbers(self.t)

    with pytest.raises(PolicyError, match=words):
        simulate(Reporting(), Instance([[1]]), horizon=9, seeds=1, metrics={"envy": lambda *_: 0})


def test_arrivals_are_each_reward_once():
    learner = bandits.Learner(bandits.Uniform(), agents=2, arms=3, horizon=9)
    arrivals, found = tk.Arrivals(learner.seen), []
    for reports in [(2, [1, 0.5])], [], [(2, [1, 0]), (0, [0, 1]), (2, [0, 0.25])]:
        for report in reports:
            learner.report(*report)
        while arrivals.next(learner.seen):
            found.append((arrivals.arm, arrivals.pulls, *arrivals.rewards))
    assert found == [(2, 1, 1, 0.5), (0, 1, 0, 1), (2, 2, 1, 0.25)]


@pytest.mark.parametrize("horizon", [1, 2, 99, 100, 101, 31622**2, 31622**2 + 1, 10**9])
def test_exploration_is_the_root_rounded_up(horizon):
    seen = bandits.Learner(Stages(), agents=1, arms=3, horizon=horizon).seen
    each = tk.exploration_rounds(seen) // 3
    assert (each - 1) ** 2 < horizon <= each**2


@pytest.mark.parametrize(("exponent", "each"), [(0, 1), (0.4, 100), (0.6, 1000)])
def test_reward_fair_ucb_explores_for_its_exponent(exponent, each):
    policy = bandits.RewardFairUCB(explore_exponent=exponent, sigma=0)
    trace = simulate(policy, Instance([[0, 1]]), horizon=100_000, seeds=1)
    assert trace.welfare_regret[0, -1] == pytest.approx(each)
