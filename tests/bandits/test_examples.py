"""The manual's policies and world, the examples, and copies of the built-in policies' files."""

import inspect
import shlex
import shutil
import sys

import numpy as np
import pytest

import bandits
from bandits import read_instance, simulate
from orchestrator.snapshots import PolicySpec
from tests.bandits.built_ins import configured
from tests.commands import fairbandit
from tests.manual import ROOT, blocks, write_own_policy

PAPER = read_instance("paper_4x3")


def loaded(source, name):
    return PolicySpec(f"mine.{name}", {}, source).build()


def example(file, name):
    return loaded((ROOT / "examples" / f"{file}.py").read_text("utf-8"), name)


def played(policy, instance=PAPER, horizon=2000):
    return simulate(policy, instance, horizon=horizon, seeds=6)


def test_the_manuals_three_steps_conform_and_agree(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(write_own_policy(tmp_path).parent)
    *steps, checking = blocks("docs/own-policy.md", "python")
    exec(checking, names := {})
    del sys.modules["optimist"]
    plain, held, fast = (loaded(step, "Optimist") for step in steps)
    for policy in held, fast:
        bandits.check_policy(policy, late_feedback=True)
    for step, policy in zip(steps, (plain, held), strict=False):
        source = step.replace("    def choose", "    @tk.compiled\n    def choose")
        assert np.array_equal(
            played(loaded(source, "Optimist")).arm_shares, played(policy).arm_shares
        )
    each_round = loaded(steps[1].replace("0.02 * seen.round", "1"), "Optimist")
    assert played(fast).arm_shares == pytest.approx(played(each_round).arm_shares, abs=1e-9)
    assert 200 < played(held, horizon=100_000).reported["solves"][0, -1] < 300
    assert names["trace"].fairness_regret[:, -1].min() > 0


def test_the_manuals_world_runs_alike_from_python_and_the_shell(tmp_path, monkeypatch):
    world, calling = blocks("docs/own-world.md", "python")
    (tmp_path / "mine" / "rewards").mkdir(parents=True)
    (tmp_path / "mine" / "world.py").write_text(world)
    (tmp_path / "mine/rewards/ratings.yaml").write_text(blocks("docs/own-world.md", "yaml")[0])
    monkeypatch.syspath_prepend(tmp_path / "mine")
    exec(calling, names := {})
    del sys.modules["world"]
    command = shlex.split(blocks("docs/own-world.md", "sh")[0])[1:]
    one_star, five_stars = fairbandit(tmp_path, *command, "executor=inline").summary()
    expected = names["trace"].metrics["poorest"][:, -1].mean()
    assert float(five_stars["poorest"]) == pytest.approx(expected) != float(one_star["poorest"])


@pytest.mark.parametrize(
    "instance", [PAPER, read_instance("random", agents=200, arms=5), PAPER.with_terms(floor=0.2)]
)
def test_the_short_reward_fair_ucb_is_the_built_in_one(instance):
    ours, short = bandits.RewardFairUCB(), example("fair_ucb", "FairUCB")
    assert np.array_equal(played(short, instance).arm_shares, played(ours, instance).arm_shares)


def test_the_gentle_subclass_is_fairer_than_its_parent():
    gentle, parent = (
        played(policy, horizon=100_000).fairness_regret[:, -1]
        for policy in (example("gentle", "Gentle"), bandits.RewardFairUCB())
    )
    assert gentle.max() < parent.min()


@pytest.mark.parametrize(("file", "name"), [("phased", "Phased"), ("gentle", "Gentle")])
def test_the_examples_conform(file, name):
    bandits.check_policy(example(file, name), late_feedback=True)


@pytest.mark.parametrize("name", ["oracle", "fair_thompson"])
def test_a_copy_of_a_built_ins_file_gives_its_results(name):
    """`python -m benchmarks own_policies` compares them all."""
    kind = type(configured(name))
    copy = loaded(inspect.getsource(inspect.getmodule(kind)), kind.__name__)
    assert not isinstance(copy, kind)
    assert np.array_equal(played(copy).arm_shares, played(kind()).arm_shares)


@pytest.mark.system
def test_the_examples_run_from_the_wheel_on_ray(tmp_path):
    from tests.orchestrator.commands.test_install import install

    place, empty = install(tmp_path, "wheel")
    shutil.copytree(ROOT / "examples", empty / "examples")
    words = "--config-dir examples -m policy=fair_ucb,phased,gentle,reward_fair_ucb seeds=4"
    installed = {"program": [place / "bin" / "fairbandit"], "env": {"PYTHONPATH": None}}
    rows = fairbandit(empty, *words.split(), "executor=ray", **installed).summary()
    assert [row["status"] for row in rows] == ["finished"] * 4
    short, phased, gentle, built_in = (float(row["fairness_regret"]) for row in rows)
    assert short == built_in > max(phased, gentle)
    assert 50 < float(rows[1]["phases"]) < 150
