"""Tasks and side jobs for the executors' tests. Actors import this module too."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from bandits import Scenario
from bandits.base.cache import cache_folder
from bandits.model.instance import Instance
from bandits.model.trace import Trace
from bandits.solvers.optimum import Optimum
from orchestrator.executors.base import CallDone, Failed, ShardDone, Task
from orchestrator.snapshots import PolicySpec

INSTANCE = Instance([[0.9, 0.2], [0.1, 0.6]], 0.0)
_OWN = """
import os, sys
from dataclasses import dataclass
import bandits

@dataclass
class Own(bandits.Policy):
    def choose(self, seen, rng):
        {first}
        return rng.dirichlet(1 + seen.pulls)
"""


def task(key, first="pass"):
    """A user's policy whose `choose` begins with the statement `first`."""
    policy = PolicySpec("own.Own", {}, _OWN.format(first=first))
    return Task(key, policy, Scenario(INSTANCE, 20), Optimum(np.array([1.0, 0.0]), 1.0))


def straggling(key, folder, then):
    """The first worker to prepare this task waits for `folder`/go, and then runs `then`."""
    start = f"""
    def start(self, seen):
        from pathlib import Path
        from tests.commands import wait_until
        if not Path({str(folder)!r}, "held").exists():
            Path({str(folder)!r}, "held").touch()
            wait_until(Path({str(folder)!r}, "go").exists)
            {then}
"""
    return replace(task(key), policy=PolicySpec("own.Own", {}, _OWN.format(first="pass") + start))


def outcomes(executor):
    """By key: the joined Trace, a side job's value, or the Failed event."""
    found, shards = {}, {}
    for event in executor.events():
        if isinstance(event, ShardDone):
            shards.setdefault(event.key, []).append(event.trace)
        elif isinstance(event, CallDone | Failed):
            assert event.key not in found
            found[event.key] = getattr(event, "value", event)
    for key, parts in shards.items():
        seeds = np.concatenate([part.seeds for part in parts])
        assert len(seeds) == len(set(seeds))
        found.setdefault(key, Trace.join(parts))
    return found


def bits(trace):
    return {name: v.tobytes() for name, v in trace.arrays().items() if name != "seconds"}


def surroundings():
    from threadpoolctl import threadpool_info

    threads = {pool["num_threads"] for pool in threadpool_info()}
    return {"home": Path.home(), "cache": cache_folder(), "cwd": os.getcwd(), "threads": threads}


def unsendable():
    return (number for number in ())
