"""Runs the command line as a user would: in a process of its own, from some folder."""

import csv
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from tests.forked import Forked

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
    return subprocess.Popen(
        [*program, *map(str, arguments)],
        cwd=folder,
        env=_environment(env),
        text=True,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
    )


def finish(process, status=0, timeout=600):
    """Waits for the process, and checks its exit status unless `status` is None."""
    try:
        stdout, stderr = process.communicate(timeout=timeout)
    finally:
        process.kill()
    return _checked(Outcome(process.returncode, stdout or "", stderr or ""), status)


def fairbandit(folder, *arguments, status=0, timeout=600, env=None, **options):
    """Forked, unless `options` or `env` bear on how Python or a library starts."""
    if options or any(name.startswith(("PYTHON", "MLFLOW")) for name in env or ()):
        return finish(start(folder, *arguments, env=env, **options), status, timeout)
    with tempfile.TemporaryDirectory() as scratch:
        outputs = [Path(scratch, name) for name in ("stdout", "stderr")]
        process = Forked("orchestrator", arguments, folder, _environment(env), outputs)
        try:
            found = process.wait(timeout)
        finally:
            process.kill()
        return _checked(Outcome(found, *(file.read_text() for file in outputs)), status)


def _environment(changes):
    changed = {**os.environ, "MLFLOW_TRACKING_URI": None, "FORCE_COLOR": None, **(changes or {})}
    return {name: str(value) for name, value in changed.items() if value is not None}


def _checked(outcome, status):
    assert status in (None, outcome.status), f"exit status {outcome.status}\n{outcome.text}"
    return outcome


def wait_until(condition, process=None, timeout=180):
    """Polls until `condition()` is true; fails at once if `process` ends first."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert process is None or process.poll() is None, finish(process, None).text
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value
