import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.special import logsumexp

import bandits
from bandits import InputError, Learner
from bandits.run import evidence
from bandits.run.sequences import BETS, bounds_in_unit_range, level_for, sub_gaussian_bounds
from benchmarks.learner import audited_run
from tests.bandits.run.test_service import MEANS, Restless

LEVEL = level_for(0.05)


def running_bounds(x, level=LEVEL):
    counts = np.broadcast_to(np.arange(1, x.shape[-1] + 1), x.shape)
    return bounds_in_unit_range(counts, x.cumsum(axis=-1), (x**2).cumsum(axis=-1), level)


@settings(max_examples=100)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=60), st.booleans())
def test_at_each_bound_the_bets_have_really_won_enough(rewards, as_coins):
    x = np.round(rewards * 3) if as_coins else np.array(rewards * 3)
    low, high = (bound[-1] for bound in running_bounds(x))
    assert 0 <= low <= x.mean() <= high <= 1
    for values, mean in (x, low), (1 - x, 1 - high):
        bets = BETS / (1 + BETS * mean)
        capital = logsumexp(np.log1p(np.outer(bets, values - mean)).sum(axis=1), b=1 / len(BETS))
        assert mean == 0 or capital >= LEVEL - 1e-7
        assert mean == 0 or not as_coins or capital == pytest.approx(LEVEL, abs=0.01)


@pytest.mark.parametrize(
    ("rounds", "of_coins", "of_grades"),
    [
        (50, (0.1133427, 0.547395), (0.1555341, 0.3068526)),
        (400, (0.2218487, 0.3865025), (0.1992096, 0.2467521)),
    ],
)
def test_the_bounds_are_confseqs_for_coins_and_hold_its_otherwise(rounds, of_coins, of_grades):
    """Where the mean over our bets of confseq 0.0.11's `betting_mart` reaches 40."""
    digits = np.arange(rounds) % 10
    coins, (low, high) = (
        np.array(running_bounds(x))[:, -1] for x in (1.0 * (digits < 3), digits / 20)
    )
    assert coins == pytest.approx(of_coins, abs=1e-6)
    assert low < of_grades[0] < of_grades[1] < high < low + 1.4 * np.ptp(of_grades)


def test_the_bounds_adapt_to_the_variance():
    world = np.random.default_rng(0)
    coins, steady = 1.0 * (world.random(5000) < 0.5), world.beta(50, 50, 5000)
    widths = [np.subtract(*running_bounds(x)[::-1])[-1] for x in (coins, steady)]
    assert widths[1] < widths[0] / 5 < 0.012


@pytest.mark.parametrize("family", ["coins", "skewed", "normal"])
def test_a_sequence_ever_errs_less_often_than_its_level_allows_but_not_never(family):
    world, shape, level = np.random.default_rng(1), (400, 300), np.log(4)
    if family == "normal":
        sums = world.normal(0.2, 2, shape).cumsum(axis=1)
        low, _ = sub_gaussian_bounds(np.ones(shape).cumsum(axis=1), sums, 2, level)
    else:
        x = 1.0 * (world.random(shape) < 0.2) if family == "coins" else world.beta(0.1, 0.4, shape)
        low, _ = running_bounds(x, level)
    assert 0 < (low > 0.2).any(axis=1).mean() < 0.25


@pytest.mark.parametrize("seed", range(20))
def test_the_least_that_was_received_solves_its_linear_program(seed):
    world = np.random.default_rng(seed)
    weights, heard = world.dirichlet([1] * 5, 2) * (world.random((2, 5)) < 0.8)
    low, middle, high = np.sort(world.random((3, 5)), axis=0)
    least = heard @ middle - 0.05
    best = linprog(weights, [-heard], [-least], bounds=np.c_[low, high]).fun
    found = evidence._least(*(x[:, None] for x in (weights, low, high, heard)), np.array([least]))
    assert found[0] == pytest.approx(best)


def test_adaptive_play_with_late_and_missing_answers_gets_true_verdicts():
    runs = [audited_run(bandits.ExploreFirst(alpha=0.5), seed, 600) for seed in range(12)]
    assert not any(run.false_verdict or run.missed for run in runs)
    assert {verdict for run in runs for verdict in run.verdicts} == {"met", "short", "undecided"}


def test_a_log_with_changes_and_repeats_gives_the_learners_own_audit(tmp_path):
    learner = Learner(Restless(), agents=3, arms=2, horizon=900, guarantee=0.5, response=0.5)
    world, rows, offered, present = np.random.default_rng(0), [], "0|1", [1, 1, 1, 0]
    for t in range(900):
        if t == 200:
            offered, present = "0|1|2", [1, 1, 1, 1]
            assert (learner.add_arm(), learner.add_agent()) == (2, 3)
        if t == 600:
            offered, present = "1|2", [1, 0, 1, 1]
            learner.retire_arm(0)
            learner.retire_agent(1)
        id, arm, _ = learner.decide()
        rows.append([id, arm, offered, *np.where(present, "", "absent")])
        got = np.where(world.random(4) < 0.8, world.beta(1, 1 / MEANS[:, arm] - 1), np.nan)
        for rewards in [got, 1 - got][: world.integers(3)]:
            learner.answer(id, rewards[: 3 + (t >= 200)])
            rows.append([id, "", "", *np.where(present, rewards, np.nan)])
    log = pd.DataFrame(rows, columns=["id", "arm", "offered", *(f"reward_{x}" for x in "abcd")])
    log.to_csv(file := tmp_path / "log.csv", index=False, sep=";", encoding="utf-8-sig")
    for other in None, [0.2, 0.3, 0.5]:
        audit = bandits.audit(file, guarantee=0.5, distribution=other)
        pd.testing.assert_frame_equal(audit, learner.audit(other).set_axis(audit.index))
    assert audit.rounds.to_dict() == {"a": 900, "b": 600, "c": 900, "d": 700}


@pytest.mark.parametrize("rewards", [bandits.Bernoulli(), bandits.Gaussian(0.3)])
def test_another_distribution_is_judged_from_the_same_log(rewards, tmp_path):
    log = bandits.replay(bandits.Uniform(), bandits.Instance(MEANS), horizon=6000, rewards=rewards)
    log.to_parquet(file := tmp_path / "log.parquet")
    audit = bandits.audit(file, guarantee=0.4, rewards=rewards, distribution=(pi := [0.9, 0, 0.1]))
    assert ((audit.received_low < MEANS @ pi) & (audit.received_high > MEANS @ pi)).all()
    assert audit.received.to_numpy() == pytest.approx(MEANS @ pi, abs=0.03)
    assert audit.verdict.tolist() == ["met", "short", "met", "met"]
    with pytest.warns(UserWarning, match=r"whatever is chosen. At most \d\d% ") as caught:
        bandits.audit(log, guarantee=0.95, rewards=rewards)
    with pytest.raises(bandits.InfeasibleError) as refusal:
        bandits.solve(bandits.Instance(MEANS, 0.95))
    assert int(str(caught[0].message).split("most ")[1][:2]) / 100 >= refusal.value.scale


def table(text):
    return pd.read_csv(io.StringIO(text.replace(" ", "\n")))


@pytest.mark.parametrize("rewards", [None, bandits.Gaussian(0.1)])
def test_an_arm_that_was_never_tried_may_be_the_best(rewards):
    log = table("arm,reward_a" + " 0,0.3" * 2000)
    assert bandits.audit(log, guarantee=0.5, rewards=rewards).verdict["a"] == "met"
    audit = bandits.audit(log, guarantee=0.5, rewards=rewards, arms=2)
    assert audit.verdict["a"] == "undecided"
    assert bandits.audit(log, floor=0.25, rewards=rewards, arms=2).verdict["a"] == "met"
    assert bandits.audit(log, rewards=rewards, arms=2, distribution=[0, 1]).received.isna().all()


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("choice,reward_a 0,1", {}, "has a column arm"),
        ("arm,reward_a", {}, "no decisions"),
        ("arm,reward_a 0,1 ,1", {}, "Row 2 of the log has no arm"),
        ("arm,reward_a 0,1 0,good", {}, "Row 2 of the log has 'good' under reward_a"),
        ("arm,reward_a 0,inf", {}, "Row 1 of the log has 'inf'"),
        ("arm,reward_a 0,1 0", {}, "Row 2 of .* has 1 cells"),
        ("arm,reward_a,reward_a 0,1,1", {}, "two columns reward_a"),
        ("arm,reward_a 0,4", {}, "reward 4, which is outside"),
        ("arm,reward_a 2,1", {"arms": 2}, "the arm '2', but the arms are 0, 1"),
        ("id,arm,reward_a 1,0,1 1,1,1", {}, "id 1 has two arms"),
        ("id,arm,reward_a 1,0,1 2,,1", {}, "Row 2 of the log has no arm"),
        ("arm,offered,reward_a 0,1|2,1", {}, "was not offered"),
        ("arm,reward_a 0,1", {"distribution": [0.5]}, "add up to 1"),
        ("arm,reward_a 0,1", {"confidence": 95}, "such as 0.95"),
        ("arm,reward_a 0,1", {"guarantee": 30}, "from 0 to 1"),
        ("", {}, "holds no table"),
    ],
)
def test_a_log_that_would_be_misread_is_refused(text, options, words, tmp_path):
    (file := tmp_path / "log.csv").write_text(text.replace(" ", "\n"))
    with pytest.raises(InputError, match=words):
        bandits.audit(file, **options)
