"""A first policy's slips are named, and right programs that look like them run."""

import traceback

import pytest

import bandits
from tests.orchestrator.snapshots.projects import cells

INSTANCE = bandits.read_instance("paper_3x2")
POLICY = """
import numpy as np, scipy.special, bandits
from bandits import toolkit as tk
def share(arms): return 1 / arms
def tell(policy): policy.update()
TABLE = {{1: 2}}
class Mine(bandits.Policy):
    {}
    def choose(self, seen, rng):
        {}
        return np.full(2, 0.5)
"""


def policy(member, step="pass"):
    return cells(POLICY.format(member, step))["Mine"]()


def simulate(policy, **options):
    return bandits.simulate(policy, INSTANCE, horizon=50, seeds=1, **options)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("update", "through `seen`"),
        ("observe", "through `seen`"),
        ("strat", "mean start"),
        ("reset", "mean start"),
        ("reported_number", "mean reported_numbers"),
    ],
)
def test_a_method_that_nothing_calls_is_refused(name, said):
    mine = policy(f"table = {{}}\n    def {name}(self): pass", "self.table.update({})")
    match = rf"Mine.{name} \(<cell \d+>, line 9\) is never called.*{said}"
    with pytest.raises(bandits.PolicyError, match=match):
        simulate(mine)
    with pytest.raises(bandits.PolicyError, match=match):
        bandits.Learner(mine, agents=3, arms=2, horizon=5)
    simulate(mine, checks=False)


@pytest.mark.parametrize(
    ("member", "step"),
    [
        ("def update(self): pass", "self.update()"),
        ("def update(self): pass", "tell(self)"),
        ("def update(self): pass", "getattr(self, 'update')()"),
        ("def plot(self): pass", "pass"),
        ("def start(self, seen): pass\n    def reset(self): pass", "pass"),
        ("pass", "counts = seen.pulls.copy(); counts += 1"),
    ],
)
def test_what_only_looks_like_a_slip_runs(member, step):
    assert simulate(policy(member, step)).arm_shares[0, -1].tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("step", "field"),
    [
        ("counts = seen.pulls; counts += 1", "pulls"),
        ("seen.pulls[seen.pulls == 0] = 1", "pulls"),
        ("seen.pending[0] = 3", "pending"),
        ("seen.sums[:] *= 0.9", "sums"),
        ("seen.totals[1] += 1", "totals"),
        ("seen.guarantee[:] = 0", "guarantee"),
    ],
)
def test_a_write_to_seen_is_refused(step, field):
    with pytest.raises(bandits.PolicyError, match=rf"writes to seen.{field} \(<cell \d+>, line 10"):
        simulate(policy("pass", step))


@pytest.mark.parametrize(
    ("step", "said"),
    [
        ("share(2)", "add @compiled to share"),
        ("TABLE[1]", "TABLE is a list, a dict or a set"),
        ("x = absent", "absent is not defined"),
        ("np.einsum('i', seen.totals)", "Numba lacks numpy.einsum"),
        ("x = self.rate", r"There is no Mine.rate. Set it in start\(\).$"),
    ],
)
def test_a_compile_error_is_a_few_lines_with_the_mend(step, said):
    with pytest.raises(bandits.PolicyError, match=rf"line 10\): .*{said}") as caught:
        simulate(policy("@tk.compiled", step))
    assert len("".join(traceback.format_exception(caught.value)).splitlines()) < 15
