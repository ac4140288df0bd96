"""Means that change, contexts and restarts, against an independent implementation's answers."""

from dataclasses import dataclass

import numpy as np
import pytest

import bandits
from bandits import InputError, Instance, Restart, simulate, solve
from bandits import toolkit as tk
from bandits.checks.ignored import ignored_by
from tests.bandits.run.test_welfare import PAPER, assert_near

ROLLED = Instance([PAPER.means, np.roll(PAPER.means, 1, axis=1)], 0.3, starts=[0, 0.5])
BEFORE = [[0.9, 0.1, 0.1], [0.2, 0.5, 0.1]]
HARD = Instance([BEFORE, [[0.9, 0.1, 0.1], [0.2, 0.5, 0.9]]], 0.5, starts=[0, 0.5])
SLOTS = Instance(
    [
        [[0.8, 0.1, 0.1], [0.1, 0.3, 0.5], [0.1, 0.4, 0.7]],
        [[0.9, 0.2, 0.1], [0.1, 0.3, 0.2], [0.1, 0.7, 0.45]],
        [[0.5, 0.2, 0], [0.2, 0.9, 0.6], [0.1, 0.5, 0.8]],
    ],
    0.5,
    shares=[0.2, 0.3, 0.5],
)
AT_HALF = [(0, 0, 1), (0.761905, 0.238095, 0), (0, 1, 0)]
AT_SIX_TENTHS = [(0.633333, 0, 0.366667), (1, 0, 0), (0, 0.293333, 0.706667)]
BOTH_HALVES = [(0.466667, 0.066667, 0.466667), (0.466667, 0.466667, 0.066667)]


def finals(trace):
    return trace.welfare_regret[:, -1], trace.fairness_regret[:, -1]


@pytest.mark.parametrize(
    ("instance", "policy", "uniform", "explore_first"),
    [
        (ROLLED, BOTH_HALVES, (3232.323, 0), (2243, 26, 1783, 44)),
        (
            HARD,
            [(5 / 6, 1 / 6, 0), (9 / 14, 0, 5 / 14)],
            (27380.952, 8333.333),
            (2992, 52, 10564, 25),
        ),
        (SLOTS, AT_HALF, (25214.286, 3666.667), (698, 14, 609, 18)),
        (SLOTS.with_terms(0.6), AT_SIX_TENTHS, (13633.333, 11633.333), (-356, 69, 1355, 25)),
    ],
)
def test_the_right_answers(instance, policy, uniform, explore_first):
    assert solve(instance).policy == pytest.approx(np.array(policy), abs=1e-6)
    even = simulate(bandits.Uniform(), instance, seeds=1)
    assert np.ravel(finals(even)) == pytest.approx(uniform, abs=1e-3)
    oracle = simulate(bandits.Oracle(), instance, seeds=1, restart=Restart("periodic", 999))
    assert np.ravel([*finals(oracle), oracle.shortfall[:, -1]]) == pytest.approx(0, abs=1e-6)
    assert oracle.plans.ravel() == pytest.approx(np.ravel(policy), abs=1e-6)
    welfare, fairness = finals(simulate(bandits.ExploreFirst(), instance, seeds=600))
    assert_near(welfare, *explore_first[:2])
    assert_near(fairness, *explore_first[2:])


def test_what_is_gained_over_being_fair_in_each_context():
    assert solve(SLOTS).welfare == pytest.approx(1.397143, abs=1e-6)
    assert solve(SLOTS.with_terms(0.6)).welfare == pytest.approx(1.281333, abs=1e-6)
    alone = [solve(SLOTS.context(s)).welfare for s in range(3)]
    assert SLOTS.shares @ alone == pytest.approx(1.316905, abs=1e-6)
    for instance in *(SLOTS.with_terms(0.6).context(s) for s in range(3)), SLOTS.with_terms(0.62):
        with pytest.raises(bandits.InfeasibleError):
            solve(instance)


@pytest.mark.parametrize(
    ("name", "option", "mean", "deviation"),
    [
        ("SlidingWindowUCB", {"window": 206}, 308.7, 13.7),
        ("DiscountedUCB", {"discount": 0.99}, 292.8, 15.0),
    ],
)
def test_the_figures_of_smpybandits(name, option, mean, deviation):
    means = [(0.3, 0.5, 0.9), (0.3, 0.2, 0.9), (0.3, 0.2, 0.1), (0.7, 0.2, 0.1), (0.7, 0.5, 0.1)]
    instance = Instance(np.array(means)[:, None], 0, starts=np.arange(5) / 5)
    trace = simulate(getattr(bandits, name)(**option), instance, horizon=5000, seeds=400)
    assert_near(trace.welfare_regret[:, -1], mean, deviation / 60**0.5)


@pytest.mark.parametrize("name", ["Thompson"])
def test_a_policy_that_never_forgets_loses_what_smpybandits_found(name):
    means = [(0.3, 0.5, 0.9), (0.3, 0.2, 0.9), (0.3, 0.2, 0.1), (0.7, 0.2, 0.1), (0.7, 0.5, 0.1)]
    instance = Instance(np.array(means)[:, None], 0, starts=np.arange(5) / 5)
    trace = simulate(getattr(bandits, name)(), instance, horizon=5000, seeds=200)
    assert_near(trace.welfare_regret[:, -1], 444, 106 / 40**0.5)


@pytest.mark.parametrize(
    "name", ["RewardFairUCB", "SPOC", "RobustFairThompson", "WindowedRewardFairUCB"]
)
def test_a_policy_on_the_toolkit_uses_contexts(name):
    policy = getattr(bandits, name)()
    welfare, fairness = finals(simulate(policy, SLOTS, seeds=2))
    assert (np.maximum(welfare, 0) + fairness).mean() < 0.6 * (25214 + 3667)
    assert ignored_by(policy, bandits.Scenario(SLOTS)) is None
    thin = simulate(policy, SLOTS.with_terms(0.607), horizon=2000, seeds=10)  # often infeasible
    assert thin.plans.sum(axis=-1) == pytest.approx(1)


def test_a_blind_policy_runs_on_the_pooled_problem():
    views = []

    class Blind(bandits.Policy):
        def check_instance(self, instance):
            assert instance.means == pytest.approx(SLOTS.pooled().means)

        def choose(self, seen, rng):
            views.append(tk.estimates(seen))
            return tk.play([0.2, 0.3, 0.5], rounds=50_000)

    trace = simulate(Blind(), SLOTS, seeds=1, checks=False)
    assert views[-1] == pytest.approx(SLOTS.pooled().means, abs=0.02)
    assert trace.plans[0, 0] == pytest.approx(np.tile([0.2, 0.3, 0.5], (3, 1)))
    assert "Blind is blind to contexts" in ignored_by(Blind(), bandits.Scenario(SLOTS))


@pytest.mark.parametrize("plan", [np.ones((3, 3)), np.eye(9)[0], np.eye(2), [[2, -1, 0]] * 3])
def test_what_is_no_plan_is_refused(plan):
    class Wrong(bandits.Policy):
        uses_contexts = True

        def choose(self, seen, rng):
            return plan

    with pytest.raises(bandits.PolicyError, match="a plan of 3 such rows"):
        simulate(Wrong(), SLOTS, seeds=1, checks=False)


def test_one_phase_and_one_context_are_the_plain_problem():
    layered = Instance(PAPER.means[None, None], 0.3, starts=[0], shares=[1])
    assert (layered.digest, layered.means.shape) == (PAPER.digest, (4, 3))
    one, other = (
        simulate(bandits.RewardFairUCB(), x, horizon=3000, seeds=2) for x in (layered, PAPER)
    )
    assert (one.fairness_regret == other.fairness_regret).all()
    assert one.plans is None


def test_doubling_is_a_restart():
    own = simulate(bandits.RewardFairUCB(doubling=True), PAPER, horizon=3000, seeds=2)
    wrapped = simulate(bandits.RewardFairUCB(), PAPER, horizon=3000, seeds=2, restart="doubling")
    assert (own.fairness_regret == wrapped.fairness_regret).all()


@dataclass
class Clocked(bandits.Policy):
    def start(self, seen):
        self.asked = 0

    def choose(self, seen, rng):
        assert seen.round == self.asked <= seen.pulls.sum()  # it misses none of its own rounds
        self.asked += 1
        return np.array([0.8, 0.2, 0])


@pytest.mark.parametrize(
    ("restart", "expected"), [("told", [1501]), (Restart("periodic", 1100), [1101, 2201])]
)
def test_any_policy_is_restarted(restart, expected):
    frame = bandits.replay(Clocked(), HARD, horizon=3000, restart=restart, checks=False)
    assert frame["round"][frame.restarted].tolist() == expected


@pytest.mark.parametrize("rewards", [bandits.Bernoulli(), bandits.Gaussian()])
def test_the_test_finds_a_change_in_an_arm_that_the_policy_never_pulls(rewards):
    terms = {"horizon": 20_000, "restart": "on_change", "rewards": rewards, "checks": False}
    frame = bandits.replay(Clocked(), HARD, **terms)
    (found,) = frame["round"][frame.restarted]
    assert 10_000 < found < 15_000
    assert not bandits.replay(Clocked(), HARD.phase(0), **terms).restarted.any()


@pytest.mark.parametrize(
    ("means", "terms", "words"),
    [
        ([BEFORE, np.eye(2, 3)], {"starts": [0, 0.5], "guarantee": 0.55}, "of instance, phase 2"),
        ([BEFORE] * 3, {"starts": [0, 0.6, 0.4]}, "Phase 3 starts at 0.4, and phase 2 at 0.6"),
        ([BEFORE] * 2, {"starts": [0, 500]}, "shares of the horizon"),
        ([BEFORE] * 2, {"starts": [0.1, 0.5]}, "Phase 1 starts at 0.1"),
        ([BEFORE] * 4, {"starts": [0, 0.5]}, "2 entries, but the means have 4 phases"),
        (
            [BEFORE] * 2,
            {"shares": [0.5, 0.4]},
            "add up to 0.9, not 1. Give context 2 the rest, 0.5",
        ),
        ([BEFORE] * 2, {"shares": [1, 0]}, "share of context 2 is 0"),
        (
            [BEFORE, np.eye(2)],
            {"shares": [0.5, 0.5]},
            "context 2 are 2 × 2, and those of context 1 2 × 3",
        ),
        ([BEFORE, [[1, 0], [1]]], {"starts": [0, 0.5]}, "phase 2 are not rows"),
        (BEFORE, {"starts": [0, 0.5]}, "phases × agents × arms"),
        ([BEFORE] * 2, {}, "For phases give starts"),
        ([BEFORE, np.full((2, 3), np.nan)], {"shares": [0.5, 0.5]}, "instance, context 2 is nan"),
        ([BEFORE, np.full((2, 3), 2)], {"starts": [0.5]}, "instance, phase 2 is 2"),
    ],
)
def test_a_bad_instance_is_refused_by_its_phase_or_context(means, terms, words):
    with pytest.raises(InputError, match=words):
        simulate(bandits.Uniform(), Instance(means, **terms), seeds=1)


@pytest.mark.parametrize(
    "given", [("often",), ("periodic",), ("periodic", 0), ("told", 5), ("on_change", None, 0)]
)
def test_a_bad_restart_is_refused(given):
    with pytest.raises(InputError, match="restart"):
        Restart(*given)


def serve(learner, rounds, rng):
    for k, context in enumerate(rng.choice(3, rounds, p=SLOTS.shares)):
        if k % 3 == 0:
            decision = learner.decide(context)
            learner.answer(decision.id, rng.random(3) < SLOTS.means[context, :, decision.arm])
        else:
            arm = learner.arm(context) if k % 3 == 1 else learner.draw(1, context)[0]
            rewards = rng.random(3) < SLOTS.means[context, :, arm]
            learner.report(arm, rewards, None if k % 3 == 1 else context)


def test_a_learner_serves_the_plan_and_audits_across_contexts(tmp_path):
    terms = {"agents": 3, "arms": 3, "horizon": 20_000, "guarantee": 0.5, "shares": SLOTS.shares}
    learner = bandits.Learner(bandits.ExploreFirst(alpha=0.9), **terms)
    serve(learner, 7500, np.random.default_rng(0))
    assert np.ptp(learner.seen.pulls.reshape(3, 3), axis=1).max() < 50
    assert bandits.estimates(learner.seen) == pytest.approx(SLOTS.by_pair, abs=0.07)
    believed = bandits.estimates(learner.seen).reshape(3, 3, 3).swapaxes(0, 1)
    plan = solve(Instance(believed, 0.5, shares=SLOTS.shares)).policy
    assert learner.distribution() == pytest.approx(plan, abs=0.05)
    learner.save(tmp_path / "saved")
    again = bandits.Learner.load(tmp_path / "saved")
    assert (again.draw(500, 1) == (arms := learner.draw(500, 1))).all()
    assert np.bincount(arms, minlength=3) / 500 == pytest.approx(learner.distribution(1), abs=0.07)
    audit = bandits.Learner.load(tmp_path / "saved").audit(np.array(AT_HALF))
    gets = np.einsum("s,sij,sj->i", SLOTS.shares, SLOTS.means, AT_HALF)
    assert audit.received.to_numpy() == pytest.approx(gets, abs=0.03)
    assert audit.owed.to_numpy() == pytest.approx(SLOTS.owed, abs=0.02)
    assert ((audit.owed_low <= SLOTS.owed) & (audit.owed_high >= SLOTS.owed)).all()
    for call in learner.arm, lambda: learner.arm(3), learner.add_arm:
        with pytest.raises(InputError, match="context"):
            call()
    with pytest.raises(InputError, match="blind to contexts"):
        bandits.Learner(bandits.DualHeuristic(), **terms)


@dataclass
class Honest(bandits.Policy):
    uses_contexts: bool

    def start(self, seen):
        self.lp = tk.LP(seen)

    def choose(self, seen, rng):
        if tk.exploring(seen, 10):
            return tk.round_robin(seen, 10)
        self.lp.use_estimates(seen)
        return tk.play(self.lp.solve_fair(seen), rounds=seen.round / 4)


@pytest.mark.parametrize("restart", ["told", "on_change", Restart("periodic", 50)])
@pytest.mark.parametrize("sees_contexts", [False, True])
@pytest.mark.filterwarnings("error")
def test_the_checks_find_no_fault_in_an_honest_policy(restart, sees_contexts):
    both = Instance([SLOTS.means, SLOTS.means[..., ::-1]], 0.5, starts=[0.4], shares=SLOTS.shares)
    terms = {"horizon": 3000, "seeds": 8, "restart": restart, "nash_regret": True}
    trace = simulate(Honest(sees_contexts), both, **terms)
    assert trace.pulls.sum(axis=1) == pytest.approx(3000)
    assert (np.diff(trace.nash_regret) >= -1e-6).all()
