"""Equal keys mean equal results."""

import sys

import numpy as np
import pytest

import bandits
from orchestrator.keys import numpy_draws
from orchestrator.keys.revisions import REVISIONS
from tests.commands import finish, start
from tests.manual import ROOT
from tests.revisions import probes


@pytest.mark.parametrize("name", probes.NAMES)
def test_a_key_gives_its_pinned_results(name):
    probes.check(name)


def test_built_ins_do_not_depend_on_numpys_vector_instructions():
    found = np.show_config(mode="dicts")["SIMD Extensions"].get("found")
    if not found:
        pytest.skip("NumPy uses none on this processor")
    names = ["explore_first", "reward_fair_ucb", "dual_heuristic"]
    code = f"from tests.revisions import probes; list(map(probes.check, {names}))"
    without = {"NPY_DISABLE_CPU_FEATURES": " ".join(found)}
    finish(start(ROOT, "-c", code, env=without, program=[sys.executable]))


def test_a_changed_result_fails_until_the_revision_is_raised(monkeypatch):
    def bolder(policy):
        object.__setattr__(policy, "caution", 0.0)

    monkeypatch.setattr(bandits.FairThompson, "__post_init__", bolder)
    with pytest.raises(AssertionError, match="other results under the same key"):
        probes.check("fair_thompson")
    monkeypatch.setitem(REVISIONS, "FairThompson", 99)
    assert not probes.results("fair_thompson").keys() & probes.pinned("fair_thompson").keys()
    probes.check("uniform")
    probes.check("own_plain")


def test_a_policy_that_starts_to_refuse_one_scenario_fails(monkeypatch):
    def refuse_many_agents(policy, instance):
        if instance.agents > 4:
            raise bandits.InputError("Too many.")

    monkeypatch.setattr(bandits.FairThompson, "check_instance", refuse_many_agents)
    with pytest.raises(AssertionError, match="now refuses"):
        probes.check("fair_thompson")


def test_the_installed_samplers_draw_what_they_are_taken_to():
    assert numpy_draws.measure_draws() == numpy_draws.installed_draws()


def test_each_revision_is_of_something_built_in():
    assert all(name == "engine" or name in bandits.__all__ for name in REVISIONS)
