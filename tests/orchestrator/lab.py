"""A user's folder with a policy of their own, which counts its seeds and can be held up."""

import psutil

from tests import commands
from tests.orchestrator.logged import Logged

POLICY = """
import os
import time
import traceback
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bandits import Policy


@dataclass
class Mine(Policy):
    tilt: float = 1.0

    def begin_seed(self):
        lab = Path(os.environ["LAB"])
        if self.tilt < 0:
            raise ValueError(f"no [bold]luck[/bold] at {self.tilt}")
        if any(frame.name == "_again" for frame in traceback.extract_stack()):
            return  # a check plays it again
        with (lab / "tally").open("a") as file:
            file.write("x")
        place = (lab / "tally").stat().st_size
        while place > int(os.readlink(lab / "gate")):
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
        (link := self.folder / "next gate").symlink_to(str(seeds))  # a link is no data to a sweep
        link.replace(self.folder / "gate")

    @property
    def begun(self):
        return (self.folder / "tally").stat().st_size

    def start(self, *arguments, **options):
        return self._with(commands.start, *arguments, **options)

    def run(self, *arguments, **options):
        return self._with(commands.fairbandit, *arguments, **options)

    def _with(self, runner, *arguments, env=None, **options):
        usual = ("--config-dir", "my conf", "-m", "policy=mine", "horizon=50", "executor=inline")
        given = {argument.partition("=")[0] for argument in arguments}
        usual = [word for word in usual if word.partition("=")[0] not in given]
        env = {"LAB": self.folder, **(env or {})}
        return runner(self.folder, *usual, *arguments, env=env, **options)

    def processes(self):
        """All that this folder's commands started and is still alive, orphans too."""
        found = psutil.process_iter(["environ", "cmdline"])
        return [p for p in found if (p.info["environ"] or {}).get("LAB") == str(self.folder)]
