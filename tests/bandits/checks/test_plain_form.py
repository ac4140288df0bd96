"""Where compiled code means something else than the same code in Python, the run says so."""

from dataclasses import dataclass, field

import numpy as np
import pytest

import bandits
from bandits import toolkit as tk
from bandits.checks import plain_form

INSTANCE = bandits.read_instance("paper_3x2")
CASES = ("overflow", "negative power", "list times 2", "float32", "unbound", "owed", "same")


@dataclass
class Differing(tk.Policy):
    case: int
    w: list = field(default_factory=lambda: [0.2, 0.3])

    def start(self, seen):
        self.k, self.s = 3_000_000, np.float32(2**24)

    @tk.compiled
    def choose(self, seen, rng):
        if seen.round < 3:
            return np.array([0.5, 0.5])
        if self.case == 0:
            v = min(1.0, abs(1e19 / self.k**3))
        elif self.case == 1:
            v = 2 ** -(seen.round % 2)
        elif self.case == 2:
            v = (self.w * 2)[0]
        elif self.case == 3:
            self.s += np.float32(1)
            v = 1.0 * (self.s > 2**24)
        elif self.case == 5:
            v = tk.owed(seen, seen.agents, 0.5)
        elif self.case == 6:
            v = self.w.sum() * rng.random()  # as the manual has it, the list is an array
        return np.array([v, 1.0 - v])


@pytest.fixture(autouse=True)
def _as_a_new_version():
    plain_form._COMPARED.clear()


def simulate(name):
    return bandits.simulate(Differing(CASES.index(name)), INSTANCE, horizon=50, seeds=1)


@pytest.mark.parametrize("name", CASES[:4])
def test_the_round_in_which_they_part_is_named(name):
    said = r"Differing.choose \(test_plain_form.py, line \d+\) part in round 4 of seed 0"
    with pytest.warns(UserWarning, match=said):
        simulate(name)


def test_so_is_the_line_at_which_only_plain_code_raises():
    with pytest.warns(UserWarning, match=r"UnboundLocalError \(test_plain_form.py, line 41\)"):
        simulate("unbound")


def test_an_agent_out_of_range_raises_in_both():
    with pytest.raises(IndexError, match="agent that does not exist"):
        simulate("owed")


@pytest.mark.filterwarnings("error")
def test_code_that_means_the_same_gets_no_warning():
    assert 0 < simulate("same").arm_shares[0, -1, 0] < 0.5


def test_a_compiled_metric_is_compared_too():
    @tk.compiled
    def halves(means, guarantee, pi):
        return 2**-pi.size

    with pytest.warns(
        UserWarning, match="part in halves: compiled it comes to 0, and plain to 0.25"
    ):
        bandits.simulate(
            bandits.Uniform(), INSTANCE, horizon=9, seeds=1, metrics={"halves": halves}
        )
