from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from bandits.base.errors import InputError
from orchestrator.config.stop_rule import StopRule
from orchestrator.report.grid import Grid
from orchestrator.report.tables import make_table
from orchestrator.results.comparisons import sequential_tests
from orchestrator.results.statistics import estimate, paired_tests
from orchestrator.results.stopping import next_seeds, stop_group
from orchestrator.results.summaries import SweepResult
from tests.orchestrator.report.sweeps import make_cell

PRECISE, DECIDED = StopRule(precision=0.05), StopRule(decided=True)


def runs(mean, deviation, seed=0):
    return np.random.default_rng(seed).normal(mean, deviation, 10_000)


def stop(rule, *sources, first=20):
    """What a sweep does with rivals whose two regrets are both `sources`' values."""
    counts = [first] * len(sources)
    while True:
        cells = [
            make_cell(at, {"policy": f"p{at}", "horizon": 1}, welfare=own[:n], fairness=own[:n])
            for at, (own, n) in enumerate(zip(sources, counts, strict=True))
        ]
        steps = next_seeds(rule, cells)
        if counts == (counts := [step.seeds for step in steps]):
            return [replace(c, stopped=step.stopped) for c, step in zip(cells, steps, strict=True)]


def verdicts(rule, cells):
    table = make_table(Grid(SweepResult("", "", ("policy",), cells, rule)), "comparisons")
    header, rows = table.records()
    return [row[header.index("welfare_regret_lower")] for row in rows]


def test_precision_stops_at_the_first_look_that_is_tight():
    values = runs(100, 130)
    [cell] = stop(PRECISE, values)
    count = len(cell.seeds)
    last, before = estimate(values[:count]), estimate(values[: int(count / 1.5)])
    assert cell.stopped == "precise"
    assert last.high / last.value <= 1.05 < before.high / before.value


def test_seeds_that_agree_do_not_stop_before_a_rare_outcome_could_show():
    values = np.full(10_000, 240.0)
    assert len(stop(PRECISE, values)[0].seeds) == 600
    values[129::130] = 5000
    [cell] = stop(PRECISE, values)
    found = estimate(cell.finals("welfare_regret"))
    assert found.low < values.mean() < found.high


def test_a_mean_of_0_is_measured_against_near_zero():
    [cell] = stop(PRECISE, runs(0, 0.5))  # σ√T is 0.5
    assert (cell.stopped, len(cell.seeds)) == ("precise", 2025)
    [cell] = stop(replace(PRECISE, near_zero=0, max_seeds=3000), runs(0, 0.5))
    assert (cell.stopped, len(cell.seeds)) == ("max_seeds", 3000)


def test_only_the_undecided_get_more_seeds_and_the_report_gives_the_same_verdicts():
    cells = stop(DECIDED, runs(100, 10, 1), runs(100, 10, 2), runs(900, 10, 3), first=50)
    assert [cell.stopped for cell in cells] == ["decided"] * 3
    assert len(cells[0].seeds) == len(cells[1].seeds) >= 600
    assert len(cells[2].seeds) == 50
    assert verdicts(DECIDED, cells) == ["tie", "A", "A"]


def test_max_seeds_leaves_a_close_pair_unclear_and_takes_no_seed_away():
    rule = replace(DECIDED, max_seeds=200)
    pair = runs(100, 50, 1), runs(101, 50, 2)
    cells = stop(rule, *pair)
    assert [(len(cell.seeds), cell.stopped) for cell in cells] == [(200, "max_seeds")] * 2
    assert verdicts(rule, cells) == ["unclear"]
    assert [len(cell.seeds) for cell in stop(rule, *pair, first=300)] == [300, 300]


def test_a_cell_may_have_its_own_max_seeds():
    assert next_seeds(PRECISE, [make_cell(params={"stop.max_seeds": 12})])[0].seeds == 12
    capped = make_cell(params={"stop.max_seeds": 8})
    found = next_seeds(DECIDED, [capped, make_cell(1, seeds=50)])
    assert found == [(8, "max_seeds"), (50, "rival at max_seeds")]


@pytest.mark.parametrize("rule", [PRECISE, DECIDED])
def test_a_failed_cell_gets_no_seeds_and_one_seed_is_a_start(rule):
    assert next_seeds(rule, [make_cell(failed=True)]) == [(0, "")]
    assert next_seeds(rule, [make_cell(failed=True), make_cell(1)])[0] == (0, "")
    assert all(len(cell.seeds) >= 30 for cell in stop(rule, runs(1, 1), runs(90, 1), first=1))


def test_rivals_are_the_cells_that_differ_in_policy_alone():
    def group(horizon=10, **swept):
        return stop_group(DECIDED, 0, {k.replace("_", "."): v for k, v in swept.items()}, horizon)

    assert group(policy="a", policy_alpha=1, instance_seed=0) == group(policy="b", instance_seed=0)
    assert len({group(instance_seed=0), group(instance_seed=1), group(20, instance_seed=0)}) == 3


def test_the_sequential_test_is_the_mixture_of_t_likelihood_ratios():
    values = np.random.default_rng(0).normal(1.2, 1, 30)
    t = values.mean() / stats.sem(values)
    mixture, _ = integrate.quad(
        lambda effect: stats.nct.pdf(t, 29, effect * 30**0.5) * stats.norm.pdf(effect, 0, 1 / 5),
        -0.5,
        2,
    )
    [(found, p)] = sequential_tests(values[:, None], family=1)
    assert p == pytest.approx(stats.t.pdf(t, 29) / mixture, rel=1e-4)
    assert sequential_tests(values[:, None] - found.low, family=1)[0][1] == pytest.approx(0.05)


@pytest.mark.parametrize("least_reach", [0, 0.5, 2])
def test_a_p_value_never_claims_more_than_its_interval(least_reach):
    values = np.random.default_rng(0).normal(np.linspace(-3, 3, 200), 1, (40, 200))
    for found, p in sequential_tests(values, 3, least_reach):
        assert (p < 0.05) == (not found.low <= 0 <= found.high)


def test_repeated_looks_fool_the_t_test_and_not_the_sequence():
    values = np.random.default_rng(0).normal(size=(1000, 500))

    def fooled(tests):
        looks = [[p < 0.05 for _, p in tests(values[:n], 1)] for n in range(10, 1001, 30)]
        return np.any(looks, axis=0).mean()

    assert fooled(sequential_tests) <= 0.05 < 0.2 < fooled(paired_tests)


@pytest.mark.parametrize(
    "given",
    [
        {"precision": 5},
        {"precision": "5%"},
        {"precision": float("nan")},
        {"margin": 0},
        {"decided": "yes"},
        {"near_zero": -1},
        {"max_seeds": 0.5},
    ],
)
def test_a_bad_rule_is_refused_by_its_key(given):
    with pytest.raises(InputError, match=f"stop.{next(iter(given))}"):
        StopRule(**given)
