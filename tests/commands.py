"""Runs the command line as a user would: in a process of its own, from some folder."""

import csv
import os
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

PROGRAM = (sys.executable, "-m", "orchestrator")


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str

    @property
    def text(self):
        return self.stdout + self.stderr

    @property
    def output(self):
        """The output folder that the command printed."""
        return Path(re.search(r"^Outputs: (.*)$", self.stdout, re.MULTILINE)[1])

    @property
    def computed(self):
        """How many seeds it says that it computed."""
        return int(re.search(r"Seeds: ([\d,]+) computed", self.stdout)[1].replace(",", ""))

    def summary(self):
        with (self.output / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def seeds(self):
        """The bytes of seeds.csv."""
        return (self.output / "seeds.csv").read_bytes()


def start(folder, *arguments, env=None, program=PROGRAM, **options):
    """The running process. `env` adds variables; a value of None removes one."""
    environment = {**os.environ, "MLFLOW_TRACKING_URI": None, "FORCE_COLOR": None, **(env or {})}
    return subprocess.Popen(
        [*program, *map(str, arguments)],
        cwd=folder,
        env={name: str(value) for name, value in environment.items() if value is not None},
        text=True,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
    )


def finish(process, status=0, timeout=600):
    """Waits for the process, and checks its exit status unless `status` is None."""
    try:
        stdout, stderr = process.communicate(timeout=timeout)
    finally:
        process.kill()
    outcome = Outcome(process.returncode, stdout or "", stderr or "")
    assert status in (None, outcome.status), f"exit status {outcome.status}\n{outcome.text}"
    return outcome


def fairbandit(folder, *arguments, status=0, timeout=600, **options):
    return finish(start(folder, *arguments, **options), status, timeout)


def wait_until(condition, process=None, timeout=180):
    """Polls until `condition()` is true; fails at once if `process` ends first."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert process is None or process.poll() is None, finish(process, None).text
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value
