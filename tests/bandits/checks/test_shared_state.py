"""A seed's result does not depend on what ran before it, or the run says why."""

import random
import warnings

import numpy as np
import pytest

import bandits
from tests.orchestrator.snapshots.projects import cells

INSTANCE = bandits.read_instance("paper_3x2")
POLICY = """
import collections, functools, itertools, random, time, types
import numpy as np
import bandits
{setup}
class Mine(bandits.Policy):
    {member}
    def choose(self, seen, rng, memory={{}}):
        {step}
        return np.array([v, 1 - v])
"""
CLOSURE = "def make():\n n = 0\n def tick():\n  nonlocal n\n  n += 1\n  return n\n return tick"
STATES = {  # the name of the cause: what comes before the class, in it, and in a round
    "Mine.count": ("", "count = np.zeros(1)", "self.count[0] += 1; v = 1 / self.count[0]"),
    "Mine.calls": ("", "calls = 0", "Mine.calls += 1; v = 1 / self.calls"),
    "Mine.new": ("", "pass", "Mine.new = getattr(self, 'new', 0) + 1; v = 1 / self.new"),
    "N": ("N = 0", "pass", "global N; N += 1; v = 1 / N"),
    "LOG": ("LOG = []", "pass", "LOG.append(0); v = 1 / len(LOG)"),
    "memory": ("", "pass", "memory[len(memory)] = 0; v = 1 / len(memory)"),
    "S.n": ("S = types.SimpleNamespace(n=0)", "pass", "S.n += 1; v = 1 / S.n"),
    "DEEP": (
        "DEEP = {0: [collections.deque()]}",
        "",
        "(q := DEEP[0][0]).append(0); v = 1 / len(q)",
    ),
    "n": (CLOSURE + "\ntick = make()", "pass", "v = 1 / tick()"),
    "Mine.late": ("", "late = 0", "Mine.late += 1; v = float(self.late > 2500)"),
}
HARMLESS = {
    "a class's cache": ("", "C = {}", "v = self.C.setdefault(seen.arms, 1 / seen.arms)"),
    "functools.cache": ("@functools.cache\ndef f(m): return 1 / m", "pass", "v = f(seen.arms)"),
    "a counter": ("", "calls = 0", "Mine.calls += 1; v = rng.random()"),
    "a scratch array": ("S = np.zeros(1)", "pass", "S[0] = rng.random(); v = S[0]"),
    "a global generator that start seeds": (
        "",
        "def start(self, seen): np.random.seed(1)",
        "v = np.random.random()",
    ),
}
CHANCE = {
    "np.random": ("", "pass", "v = np.random.random()"),
    "from random": ("", "pass", "v = random.random()"),
    "from R": ("R = np.random.default_rng(0)", "pass", "v = R.random()"),
    "another generator": ("", "", "v = np.random.default_rng().random() * (seen.round > 900)"),
    "such as the time": ("", "pass", "v = time.perf_counter() % 1"),
}


def notebook(setup, member, step):
    return cells(POLICY.format(setup=setup, member=member, step=step))


def simulate(names, seeds=3, instance=INSTANCE, **options):
    return bandits.simulate(names["Mine"](), instance, horizon=1000, seeds=seeds, **options)


@pytest.mark.parametrize("name", STATES)
def test_state_that_reaches_a_later_seed_is_refused_by_name_and_line(name):
    names = notebook(*STATES[name])
    for _ in range(2):
        with pytest.raises(bandits.PolicyError, match=rf"before it: {name} \(<cell \d+>, line \d+"):
            simulate(names)
    assert simulate(names, checks=False).seeds.tolist() == [0, 1, 2]


def test_a_seed_that_nothing_ran_before_is_right_and_the_next_is_refused():
    names = notebook(*STATES["LOG"])
    simulate(names, [3])
    with pytest.raises(bandits.PolicyError, match="LOG"):
        simulate(names, [3])


def test_so_is_a_cache_that_another_instance_filled():
    names = notebook("", "C = {}", "v = self.C.setdefault(0, 1 / seen.agents)")
    simulate(names)
    with pytest.raises(bandits.PolicyError, match=r"Mine\.C"):
        simulate(names, instance=bandits.Instance(np.full((5, 2), 0.5)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", HARMLESS)
def test_state_that_changes_no_result_is_let_be(name):
    names = notebook(*HARMLESS[name])
    unchecked = simulate(notebook(*HARMLESS[name]), checks=False)
    for _ in range(2):
        assert np.array_equal(simulate(names).arm_shares, unchecked.arm_shares)


def test_the_checks_leave_no_trace_in_the_users_objects():
    names = notebook("LOG = []", "pass", "LOG.append(seen.round); v = 0.5")
    simulate(names)
    assert names["LOG"] == [*range(1000)] * 3


@pytest.mark.parametrize("cause", CHANCE)
def test_chance_from_elsewhere_runs_with_a_warning(cause):
    place = "" if "time" in cause else r"\(<cell \d+>, line \d+\).*"
    with pytest.warns(UserWarning, match=f"cannot be repeated.*{place}{cause}"):
        simulate(notebook(*CHANCE[cause]))


@pytest.mark.parametrize(("cause", "module"), [("np.random", np.random), ("from random", random)])
def test_a_program_that_seeds_the_global_generator_keeps_its_numbers(cause, module):
    found = []
    for checks in True, False:
        module.seed(0)
        with warnings.catch_warnings(action="ignore"):
            found.append(simulate(notebook(*CHANCE[cause]), checks=checks).arm_shares)
    assert np.array_equal(*found)


@pytest.mark.parametrize(("after", "seeds"), [(10, 3), (900, 1), (2500, 3)])
def test_a_metric_with_a_clock_is_refused(after, seeds):
    class Clock:
        t = 0

        def __call__(self, means, guarantee, pi):
            self.t += 1
            return float(self.t > after)

    names = notebook("", "pass", "v = rng.random()")
    with pytest.raises(bandits.PolicyError, match=r"Clock\.t \(test_shared_state.py, line"):
        simulate(names, seeds, metrics={"late": Clock()})


def test_so_is_a_family_that_keeps_its_generator_on_the_class():
    class Cycling(bandits.Rewards):
        sigma, bounded, phase = 0.5, False, np.zeros(1)

        def draw(self, means, rng):
            self.phase += 1
            return means + 0.5 * np.sin(self.phase)

    names = notebook("", "pass", "v = 1 / (1 + seen.totals[0] ** 2)")
    with pytest.raises(bandits.PolicyError, match=r"Cycling\.phase"):
        simulate(names, rewards=Cycling())
