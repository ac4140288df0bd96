"""The rival policies against their authors' saved results and an independent implementation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import rel_entr
from scipy.stats import gmean

from bandits import (
    SGOC,
    SPOC,
    BanditQ,
    FairLearn,
    InputError,
    Instance,
    Learner,
    LinConTS,
    NashZhang,
    PerArmBanditQ,
    PerArmDOC,
    PerArmSGOC,
    PerArmSPOC,
    VirtualQueue,
    check_policy,
    read_instance,
    simulate,
)
from bandits.model.trace import METRICS
from bandits.policies.banditq import maximise_with_log_barrier
from bandits.policies.per_arm import kl_upper_bound

X = Instance(np.diag([0.335, 0.203, 0.241, 0.781, 0.617]), floor=[0.167, 0.067, 0, 0, 0])
PER_ARM = [PerArmDOC(), PerArmSPOC(), PerArmSGOC(), PerArmBanditQ()]


def assert_agree(trace, answers, metrics=METRICS):
    """Each answer is a mean and its standard error."""
    for metric, (mean, error) in zip(metrics, answers, strict=False):
        values = getattr(trace, metric)[:, -1]
        ours = values.std(ddof=1) / np.sqrt(len(values))
        assert abs(values.mean() - mean) <= 4 * np.hypot(error, ours), (metric, values.mean())


@pytest.mark.parametrize(
    ("policy", "horizon", "answers"),
    [
        (PerArmDOC(), 99_501, [(-4132, 24), (2135, 12)]),
        (PerArmSPOC(), 99_501, [(2240, 21), (563.4, 4.5)]),
        (PerArmSGOC(), 99_501, [(3, 24), (159.8, 6.6)]),
        (PerArmBanditQ(), 100_000, [(-1210, 97), (8691, 95)]),
        (PerArmDOC(level=3.03), 99_501, [(-5033, 22), (2610, 12)]),
    ],
    ids=repr,
)
def test_the_authors_forms_give_their_saved_results(policy, horizon, answers):
    assert_agree(simulate(policy, X, horizon=horizon, seeds=40), answers)


@pytest.mark.parametrize(
    ("policy", "answers"),
    [
        (LinConTS(), [(101, 10), (326, 15), (71, 10)]),
        (LinConTS(explore_exponent=0), [(100, 10), (328, 15), (102, 10)]),
        (VirtualQueue(), [(339, 5), (19_570, 11), (0, 0)]),
        (VirtualQueue(margin=0), [(220, 5), (19_512, 12), (22, 4)]),
        (BanditQ(), [(646, 16), (1479, 16), (0, 0)]),
        (SPOC(), [(1057, 4), (58.9, 1.3), (0, 0)]),
        (SGOC(), [(212, 4), (173, 10), (14, 3)]),
    ],
    ids=repr,
)
def test_our_forms_agree_with_an_independent_implementation(policy, answers):
    assert_agree(simulate(policy, read_instance("paper_4x3"), seeds=30), answers)


@pytest.mark.parametrize(
    ("exponent", "horizon", "answer"),
    [
        (0, 10_000, (446, 33)),
        (0, 100_000, (4225, 321)),
        (0.5, 10_000, (114, 15)),
        (0.5, 100_000, (603, 75)),
    ],
)
def test_lin_con_ts_needs_its_round_robin(exponent, horizon, answer):
    instance = Instance([[0.9, 0.5, 0], [0.9, 0.5, 0], [0.2, 0.7, 0.9], [0.5, 0.5, 0]], 0.5)
    trace = simulate(LinConTS(explore_exponent=exponent), instance, horizon=horizon, seeds=30)
    assert_agree(trace, [answer], ["fairness_regret"])


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.integers(1, 6), st.sampled_from([0, 0.5, 1, 3]))
def test_fair_learn_never_falls_further_behind_than_its_tolerance(seed, arms, tolerance):
    rng = np.random.default_rng(seed)
    fractions, means = rng.random(arms) / arms, rng.random(arms)
    policy = FairLearn(tolerance=tolerance, diagonal=True)
    learner = Learner(policy, agents=arms, arms=arms, horizon=300, guarantee=fractions)
    for rounds in range(1, 301):
        arm = learner.arm()
        learner.report(arm, np.eye(arms)[arm] * (rng.random() < means[arm]))
        assert (np.floor(fractions * rounds) - learner.seen.pulls <= tolerance).all()


def nash_zhang_after_exploring(policy, means):
    """Its distribution once each arm has paid its exact means, and how often each has."""
    learner = Learner(policy, agents=4, arms=3, horizon=10_000)
    pulls = int(np.ceil(1 + 18 * np.log(3 * 10_000)))
    for _ in range(3 * pulls):
        assert learner.distribution() == pytest.approx([1 / 3] * 3)
        arm = learner.arm()
        learner.report(arm, means[:, arm])
    return learner.distribution(), pulls


def test_nash_zhang_without_its_bonus_plays_the_nash_optimum():
    means = read_instance("paper_4x3").means
    pi, _ = nash_zhang_after_exploring(NashZhang(scale=0), means)
    assert pi == pytest.approx([0.408, 0.523, 0.069], abs=1e-3)
    assert gmean(means @ pi) == pytest.approx(0.39316, abs=1e-5)


def test_nash_zhang_maximises_over_its_upper_bounds():
    means = read_instance("paper_4x3").means
    pi, pulls = nash_zhang_after_exploring(NashZhang(), means)
    b = np.log(4 * 3 * 10_000**2) / pulls
    upper = means + 4 * np.sqrt(means * b) + 8 * b
    assert (upper.T @ (1 / (upper @ pi))).max() == pytest.approx(4, abs=1e-4)  # no arm would gain


@pytest.mark.parametrize("policy", PER_ARM, ids=repr)
def test_the_authors_forms_conform_and_refuse_other_problems(policy):
    check_policy(policy)
    with pytest.raises(InputError, match="not a diagonal matrix"):
        simulate(policy, Instance([[0.9, 0.1], [0.2, 0.8]], floor=0.1), horizon=10, seeds=1)
    with pytest.raises(InputError, match="no floors"):
        simulate(policy, Instance(np.diag([0.9, 0.8]), 0.1), horizon=10, seeds=1)


@given(st.floats(0, 0.999), st.floats(1e-6, 5), st.floats(0, 1))
def test_the_kl_bound_is_the_root_from_any_guess(mean, allowed, guess):
    def excess(x):
        return rel_entr(mean, x) + rel_entr(1 - mean, 1 - x) - allowed

    top = 1 - 1e-13
    root = brentq(excess, mean, top, xtol=1e-14) if excess(top) > 0 else 1
    assert kl_upper_bound(mean, allowed, guess) == pytest.approx(root, abs=1e-8)


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=20))
def test_the_log_barrier_step_meets_its_optimality_condition(scores):
    p = np.array(scores)
    maximise_with_log_barrier(p)
    assert p.sum() == pytest.approx(1)
    assert np.ptp(1 / p + scores) < 1e-4
