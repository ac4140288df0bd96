import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bandits import Instance, simulate
from bandits.policies.explore_first import ExploreFirst
from orchestrator.results.statistics import (
    estimate,
    growth_exponent,
    paired_tests,
    seeds_needed,
    standard_error,
    summarise,
)
from tests.orchestrator.report.sweeps import make_trace

HORIZONS = [10**3, 10**4, 10**5]


def coverage(samples, truth):
    """The share of the columns of seeds × trials whose interval holds the truth."""
    found = np.array([estimate(column) for column in samples.T])
    return float(np.mean((found[:, 1] <= truth) & (truth <= found[:, 2])))


@given(st.integers(2, 60), st.integers(0, 2**32))
def test_bands_are_scipys_t_intervals_at_every_checkpoint(count, seed):
    welfare, fairness = np.random.default_rng(seed).normal(3, 2, (2, count))
    trace = make_trace(500, 3, welfare, abs(fairness))
    summary = summarise(trace)
    for metric, curve in summary.curves.items():
        values = getattr(trace, metric)
        low, high = stats.ttest_1samp(values, 0).confidence_interval(0.95)
        if metric != "welfare_regret":
            low = np.maximum(low, 0)
        np.testing.assert_allclose([curve.low, curve.high], [low, high], atol=1e-9)
        np.testing.assert_array_equal(summary.finals[metric], values[:, -1])
    assert standard_error(welfare) == pytest.approx(stats.sem(welfare))


def test_one_seed_has_no_interval_and_equal_seeds_have_no_width():
    alone = summarise(make_trace(10, 2, [1.0], [2.0])).curves["welfare_regret"]
    assert np.isnan([alone.low, alone.high]).all()
    value, low, high = estimate(np.full(7, 0.1))
    assert low == value == high


@pytest.mark.parametrize("count", [2, 5, 30])
def test_intervals_cover_a_normal_mean_95_times_in_100(count):
    samples = np.random.default_rng(count).normal(10, 3, (count, 4000))
    assert coverage(samples, 10) == pytest.approx(0.95, abs=0.012)


def test_coverage_of_a_skewed_regret_reaches_95_percent_with_enough_seeds():
    """Explore-First's fairness regret is 0 in most runs and large in a few. `-s` prints it."""
    means = np.array([[10, 20, 0], [30, 0, 33], [15, 10, 10], [0, 20, 10]]) / 33
    traces = (
        simulate(ExploreFirst(), Instance(means, 0.3), seeds=range(first, first + 2000))
        for first in range(0, 10_000, 2000)
    )
    runs = np.concatenate([trace.fairness_regret[:, -1] for trace in traces])
    rng = np.random.default_rng(0)
    covered = {
        count: coverage(rng.choice(runs, (count, 5000)), runs.mean())
        for count in (5, 10, 30, 100, 300)
    }
    print(f"skewness {stats.skew(runs):.2f}, seeds needed {seeds_needed(runs)}, {covered}")
    assert stats.skew(runs) > 1
    assert covered[10] < 0.93
    assert 30 < seeds_needed(runs) <= 100
    assert covered[100] == pytest.approx(0.95, abs=0.02)
    assert covered[300] == pytest.approx(0.95, abs=0.012)


def test_seeds_needed_follows_the_skewness_and_not_its_noise():
    rng = np.random.default_rng(0)
    assert seeds_needed(rng.exponential(size=200_000)) == pytest.approx(25 * 2**2, rel=0.1)
    assert np.mean([seeds_needed(rng.normal(size=20)) > 0 for _ in range(500)]) < 0.05
    assert seeds_needed(np.ones(9)) == seeds_needed(np.ones(1)) == 0


@given(st.integers(2, 40), st.integers(1, 200), st.integers(0, 2**32))
def test_paired_tests_are_scipys_with_bonferronis_correction(count, family, seed):
    a, b = np.random.default_rng(seed).normal([[0.7], [0]], 1, (2, count))
    [(found, p)] = paired_tests((a - b)[:, None], family)
    expected = stats.ttest_rel(a, b)
    assert p == pytest.approx(min(1, family * expected.pvalue))
    assert found[1:] == pytest.approx(tuple(expected.confidence_interval(1 - 0.05 / family)))


def test_differences_without_spread_are_certain_or_nil():
    (_, nil), (_, certain) = paired_tests(np.tile([0.0, 2.0], (6, 1)), 3)
    assert (nil, certain) == (1, 0)


@pytest.mark.parametrize("count", [8, 40])
def test_exponent_intervals_cover_the_true_exponent(count):
    rng, seeds, hits = np.random.default_rng(count), [np.arange(count)] * 3, []
    for _ in range(600):
        luck = rng.gamma(9, 1 / 9, count)  # which a seed's runs share
        regrets = [(t**0.6 * luck * rng.gamma(9, 1 / 9, count))[None] for t in HORIZONS]
        found = growth_exponent(HORIZONS, seeds, regrets)
        hits.append(found.low <= 0.6 <= found.high)
    assert np.mean(hits) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize("counts", [(6, 6, 6), (50, 20, 10), (5000, 5000, 5000)])
def test_exponent_of_a_sum_counts_a_negative_instance_as_zero(counts):
    regrets = [np.outer([t**0.5, -t], np.ones(n)) for t, n in zip(HORIZONS, counts, strict=True)]
    found = growth_exponent(HORIZONS, [np.arange(n) for n in counts], regrets)
    assert found == pytest.approx((0.5, 0.5, 0.5))


@pytest.mark.parametrize(
    ("last", "has_value"),
    [([-1.0] * 6, False), ([0.0] * 6, False), ([9.0, -8, 7, -6, 5, -4], True), ([1.0, 2], True)],
)
def test_no_exponent_interval_for_a_regret_near_zero_or_few_seeds(last, has_value):
    regrets = [np.ones((1, len(last))), np.array([last])]
    found = growth_exponent(HORIZONS[:2], [np.arange(len(last))] * 2, regrets)
    assert np.isfinite(found).tolist() == [has_value, False, False]


def test_summaries_and_tables_load_nothing_heavy():
    code = (
        "import sys, orchestrator.results.statistics\n"
        "from orchestrator.report import read_sweep, write_tables\n"
        "print(*{'scipy.stats', 'matplotlib', 'pandas', 'numba', 'cvxpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
