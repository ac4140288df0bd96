"""A user's folder with a policy of their own, which counts its seeds and can be held up."""

import psutil

from tests import commands
from tests.orchestrator.logged import Logged

POLICY = """
import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bandits import Policy


@dataclass
class Mine(Policy):
    tilt: float = 1.0

    def begin_seed(self):
        tally, gate = Path(os.environ["LAB"], "tally"), Path(os.environ["LAB"], "gate")
        with tally.open("a") as file:
            file.write("x")
        if self.tilt < 0:
            raise ValueError(f"no [bold]luck[/bold] at {self.tilt}")
        place = tally.stat().st_size
        while place > int(gate.read_text() or 0):
            time.sleep(0.05)

    def choose(self, seen, rng):
        if not seen.pulls.any():
            self.begin_seed()
        weights = rng.random(len(seen.pulls)) + self.tilt * np.arange(len(seen.pulls))
        return weights / weights.sum()
"""


class Lab:
    def __init__(self, folder):
        self.folder = folder
        self.store = folder / "fairbandit-store"
        self.logged = Logged(self.store / "mlflow.db")
        self.policy = folder / "my conf" / "mine.py"
        (self.policy.parent / "policy").mkdir(parents=True)
        (self.policy.parent / "policy" / "mine.yaml").write_text("_target_: mine.Mine\n")
        self.policy.write_text(POLICY)
        (folder / "tally").touch()
        self.allow(10**9)

    def allow(self, seeds):
        """Seeds after so many, counted from the first command on, wait."""
        (self.folder / "gate").write_text(str(seeds))

    @property
    def begun(self):
        return (self.folder / "tally").stat().st_size

    def start(self, *arguments, env=None, **options):
        usual = ("--config-dir", "my conf", "-m", "policy=mine", "horizon=50", "executor=inline")
        given = {argument.partition("=")[0] for argument in arguments}
        usual = [word for word in usual if word.partition("=")[0] not in given]
        env = {"LAB": self.folder, **(env or {})}
        return commands.start(self.folder, *usual, *arguments, env=env, **options)

    def run(self, *arguments, status=0, **options):
        return commands.finish(self.start(*arguments, **options), status)

    def processes(self):
        """All that this folder's commands started and is still alive, orphans too."""
        found = psutil.process_iter(["environ", "cmdline"])
        return [p for p in found if (p.info["environ"] or {}).get("LAB") == str(self.folder)]
