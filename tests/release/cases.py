"""What is held of the releases, measured through public names alone.

`record.py` runs these functions under a release, and the tests run them on today's code.
"""

import dataclasses
import hashlib
import inspect
import shutil
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import numpy as np

import bandits

HERE = Path(__file__).parent
RECORDED = HERE / "recorded"

POLICIES = {
    "DualHeuristic": [{"radius": "released", "clip": True, "scoring": "released"}],
    "ExploreFirst": [{"alpha": 0.4, "exploration": "random"}, {"doubling": True}],
    "FairThompson": [{"caution": 0.2, "curiosity": 0.3}],
    "NashEpsilonGreedy": [],
    "NashExploreFirst": [{"doubling": True}],
    "NashJones": [],
    "NashUCB": [],
    "Oracle": [],
    "RewardFairUCB": [
        {"radius": "released", "clip": True, "scoring": "released"},
        {"sigma": 0.05, "doubling": True},
    ],
    "Thompson": [],
    "UCB1": [],
    "Uniform": [],
}
REWARDS = ("Bernoulli", "Gaussian", "Beta")
INSTANCES = (
    *("paper_4x3", "paper_3x2", "random", "assorted", "opposed", "winner_takes_all"),
    *("lower_bound_welfare", "lower_bound_fairness", "nash_example"),
)
EXACT = ("rounds", "seeds", "welfare_regret", "fairness_regret", "shortfall", "arm_shares")

_BUILT_IN = (
    "dual_heuristic,explore_first,fair_thompson,nash_epsilon_greedy,nash_explore_first,"
    "nash_jones,nash_ucb,oracle,reward_fair_ucb,thompson,ucb1,uniform"
)
_SMALL = "executor=inline horizon=40 seeds=2"
SWEEPS = {  # the commands that filled the stored project, by their output folders
    name: f"{words} {_SMALL} hydra.sweep.dir=out/{name}".split()
    for name, words in {
        "built_in": f"-m policy={_BUILT_IN}",
        "own": "--config-dir mine -m policy=optimist,leader policy.bonus=0.1,1 tracking.name=own",
        "worlds": "-m policy=reward_fair_ucb rewards=gaussian,beta protocol=paper,released "
        "instance=random guarantee=0.2 nash_regret=true first_seed=5",
        "file": "policy=explore_first instance=file instance.path=votes.csv",
        "tuned": "-m hydra/sweeper=optuna hydra.sweeper.n_trials=3 hydra.sweeper.n_jobs=1 "
        "hydra.sweeper.sampler.seed=1 policy=explore_first policy.alpha=interval(0.3,0.9)",
    }.items()
}
FORMAT_2_SWEEPS = {  # likewise, of the project whose results.npz have format 2
    name: f"{words} {_SMALL} hydra.sweep.dir=out/{name}".split()
    for name, words in {
        "floors": "-m policy=sgoc,explore_first floor=0.1 stop.decided=true stop.max_seeds=8",
        "own_world": "--config-dir mine -m policy=leader +rewards._target_=world.Stars "
        "+metrics.poorest=world.poorest feedback.delay=0,3",
    }.items()
}
_DIAGONAL = "instance=inline instance.means=[[0.8,0],[0,0.5]] floor=0.1"
CFB9745_SWEEPS = {
    name: f"{words} {_SMALL} hydra.sweep.dir=out/{name}".split()
    for name, words in {
        "policies": "-m policy=glob(*)",
        "per_arm": "-m policy=per_arm/banditq,per_arm/doc,per_arm/sgoc,per_arm/spoc " + _DIAGONAL,
        "rewards": "-m policy=sgoc rewards=glob(*) feedback.delay=0,3 feedback.batch=1,2",
        "generators": "-m policy=uniform instance=frontier,hard," + ",".join(INSTANCES),
        "readers": "-m policy=uniform instance=file,ratings,preflib,pabulib,movielens "
        "instance.path=votes.csv,stars.csv,ranks.soc,city.pb,films paired=instance,instance.path "
        "guarantee=0.1",
        "own": "--config-dir mine -m policy=hopeful,weighted,leader nash_regret=true "
        "+instance._target_=hopeful.ladder +rewards._target_=world.Stars "
        "+metrics.poorest=world.poorest",
    }.items()
}
_FILES = {
    "votes.csv": "who,park,pool\nAda,0.9,0.2\nBo,0.1,0.6\nCy,0.5,0.4\n",
    "stars.csv": "user,item,rating\nAda,park,0.9\nAda,pool,0.2\nBo,park,0.1\nBo,pool,0.6\n",
    "ranks.soc": "# NUMBER ALTERNATIVES: 2\n# ALTERNATIVE NAME 1: park\n"
    "# ALTERNATIVE NAME 2: pool\n2: 1,2\n1: 2,1\n",
    "city.pb": "META\nkey;value\nvote_type;approval\nPROJECTS\nproject_id;cost\n1;5\n2;7\n"
    "VOTES\nvoter_id;vote\n1;1\n2;1,2\n3;2\n4;1\n",
    "films/movies.csv": "movieId,title,genres\n1,Up,Comedy\n2,Down,Comedy|Drama\n",
    "films/ratings.csv": "userId,movieId,rating,timestamp\n1,1,4,9\n1,2,3,9\n2,2,5,9\n",
}


def parameters(function):
    """Each parameter's name, kind and default."""
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def members(kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted({name for name in [*dir(kind), *fields] if not name.startswith("_")})


def results(policy, rewards):
    """By case: a hash of the curves, and the last welfare and Nash regrets of each seed."""
    wide = bandits.read_instance("random", agents=70, arms=5, seed=1)
    cases = [({}, bandits.read_instance("paper_4x3"), 3000), ({}, wide, 400)]
    cases += [(o, bandits.read_instance("opposed"), 1000) for o in POLICIES[policy]]
    found = {}
    for options, instance, horizon in cases:
        made, family = getattr(bandits, policy)(**options), getattr(bandits, rewards)()
        trace = bandits.simulate(
            made, instance, horizon=horizon, seeds=[0, 1, 77], rewards=family, nash_regret=True
        )
        arrays = [getattr(trace, name) for name in (*EXACT, "infeasible_rounds")]
        found[f"{instance.agents}x{instance.arms} {options}"] = {
            "curves": hash_of(*arrays),
            "welfare_regret": trace.welfare_regret[:, -1].tolist(),
            "nash_regret": trace.nash_regret[:, -1].tolist(),
        }
    return found


def learner_arms(policy):
    means = np.array([[0.7, 0.3], [0.1, 0.5], [1.0, 0.6]])
    world, arms = np.random.default_rng(0), ""
    learner = bandits.Learner(getattr(bandits, policy)(), agents=3, arms=2, horizon=80, seed=3)
    for _ in range(79):
        arms += str(arm := learner.arm())
        learner.report(arm, world.random(3) < means[:, arm])
    return arms


def instance_hash(name):
    instance = bandits.read_instance(name)
    return hash_of(instance.means, instance.guarantee)


def hash_of(*arrays):
    content = b"".join((np.asarray(a, dtype=float) + 0.0).tobytes() for a in arrays)
    return hashlib.sha256(content).hexdigest()[:16]


def new_project(folder):
    """A user's folder before any sweep."""
    shutil.copytree(HERE / "mine", folder / "mine", ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in _FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


def stored_project(folder, name="77a3696/project"):
    """That folder after its sweeps: with `fairbandit-store/`, and the outputs in `out/`."""
    with tarfile.open(RECORDED / f"{name}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4 on
        archive.extractall(folder)
    return new_project(folder)


def mlflow_runs(folder):
    """The id, status and lifecycle stage of each run in a project's store."""
    with closing(sqlite3.connect(folder / "fairbandit-store" / "mlflow.db")) as database:
        return sorted(database.execute("SELECT run_uuid, status, lifecycle_stage FROM runs"))


def grid_keys(grid, folder):
    """The number of a ready grid's cells, and a hash of their keys: all that decides a result."""
    from orchestrator.config.app import App
    from orchestrator.plan.cells import Plan

    np.save(folder / "matrix.npy", np.full((6039, 18), 0.5))
    words = [f"instance.path={folder / 'matrix.npy'}"] * ("movielens" in grid)
    words += ["instance.seed=100"] * (grid == "leaderboard")
    plan = Plan(folder)
    keys = [plan.add(config).key for config in App([f"+experiment={grid}", *words]).cells()]
    return {
        "cells": len(set(keys)),
        "keys": hashlib.sha256("".join(keys).encode()).hexdigest()[:16],
    }
