"""`fairbandit.sweep`, called as a script or a notebook does."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import fairbandit
from orchestrator.executors.ray.environment import pool_environment, private_folder
from tests import commands
from tests.manual import blocks
from tests.orchestrator import world
from tests.orchestrator.logged import Logged

SMALL = {"horizon": 30, "seeds": 3, "executor": "inline"}

GUEST = """
import logging, os, signal, sys, warnings
from dataclasses import dataclass

import hydra, matplotlib, mlflow, psutil, ray
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from omegaconf import OmegaConf

import fairbandit

ray.init(address="local", num_cpus=1, resources={"TPU": 0}, include_dashboard=False)
theirs = ray.put("theirs")
os.environ["MLFLOW_TRACKING_URI"] = "sqlite:///theirs.db"
run = mlflow.start_run()
logging.basicConfig(filename="theirs.log", level=logging.INFO, force=True)
matplotlib.use("svg")
matplotlib.rcParams["lines.linewidth"] = 7
ConfigStore.instance().store("config", {"mine": 1})
OmegaConf.register_new_resolver("now", lambda pattern: "then")
hydra.initialize(version_base=None)


def state():
    root = logging.getLogger()
    return dict(
        folder=os.getcwd(),
        environment=dict(os.environ),
        path=list(sys.path),
        logging=(root.handlers[:], root.level, logging.raiseExceptions, warnings.showwarning),
        signals=[signal.getsignal(x) for x in (signal.SIGINT, signal.SIGTERM)],
        matplotlib=dict(matplotlib.rcParams),
        hydra=(GlobalHydra.instance().hydra, hydra.compose("config")),
        resolver=OmegaConf.create({"a": "${now:x}"}).a,
        mlflow=(mlflow.active_run().info.run_id, mlflow.get_run(run.info.run_id).info.status),
        ray=(ray.get(theirs), ray.get_runtime_context().gcs_address),
        processes={child.pid for child in psutil.Process().children()},
    )


@dataclass
class Lazy(fairbandit.Policy):
    def choose(self, seen, rng):
        return [1, 0, 0]


before = state()
moves = "hydra.job.chdir=true", "+hydra.job.env_set.NEW=1"
results = fairbandit.sweep(*moves, policy=Lazy(), horizon=30, seeds=2, executor="ray")
assert results.summary.status.tolist() == ["finished"]
after = state()
assert not (changed := {k: (v, after[k]) for k, v in before.items() if after[k] != v}), changed
assert len(mlflow.search_runs(experiment_names=["fairbandit"])) == 2
"""

INTERRUPTED = """
import os, signal, time
from dataclasses import dataclass
from pathlib import Path

import psutil

import fairbandit


@dataclass
class Slow(fairbandit.Policy):
    def start(self, seen):
        with open("tally", "a") as tally:
            tally.write("x")
        if Path("tally").stat().st_size == 30:
            os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.1)

    def choose(self, seen, rng):
        return [1, 0, 0]


signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
keys = dict(policy=Slow(), horizon=5, seeds=32, executor="inline")
try:
    fairbandit.sweep(**keys)
    raise AssertionError("not interrupted")
except KeyboardInterrupt as error:
    kept = error  # as a notebook keeps its last traceback, and all that it refers to
assert len(fairbandit.sweep(**keys).seeds) == 32
assert Path("tally").stat().st_size < 30 + 32
assert not psutil.Process().children()
"""


def run_script(text, **options):
    Path("script.py").write_text(text)
    return commands.fairbandit(".", program=(sys.executable, "script.py"), **options)


def test_python_and_the_shell_share_one_store(capsys):
    names = {}
    example = blocks("docs/python.md", "python")[0]
    exec(example.replace("seeds=10", "seeds=10, executor='inline'"), names)
    assert "Seeds: 40 computed, 0 from the store" in capsys.readouterr().err
    line = "-m policy=reward_fair_ucb,explore_first policy.alpha=0.5 horizon=1e3,1e4 seeds=10"
    shell = commands.fairbandit(".", *line.split())
    assert shell.computed == 0
    assert shell.seeds() == (names["results"].folder / "seeds.csv").read_bytes()
    Logged(Path("fairbandit-store/mlflow.db")).assert_complete(4)


def test_a_failed_cell_raises_once_the_others_are_done(capsys):
    with pytest.raises(fairbandit.CellError, match="faulty: ZeroDivisionError: no luck") as caught:
        fairbandit.sweep(
            policy=[world.Faulty(), world.Greedy()], instance=np.eye(2), progress=False, **SMALL
        )
    assert caught.value.results.summary.status.tolist() == ["failed", "finished"]
    out, err = capsys.readouterr()
    assert (out, err.splitlines()[-1]) == ("", "FAILED faulty: ZeroDivisionError: no luck")
    assert "Computing" not in err
    assert err.count("nothing to learn in matrix") == 1
    with pytest.raises(ZeroDivisionError):
        caught.value.results.replay(0, 0)


def test_an_interrupted_call_can_be_made_again():
    assert "another process" not in run_script(INTERRUPTED, timeout=300).stderr
    Logged(Path("fairbandit-store/mlflow.db")).assert_complete(1)


@pytest.mark.system
def test_a_script_with_no_main_guard_is_left_as_it_was():
    folder = private_folder()
    try:  # the script's own Ray is kept from outside addresses as ours is
        run_script(GUEST, env=pool_environment(folder, embedded=True))
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    assert "fairbandit" not in Path("theirs.log").read_text()
