"""Follows each tutorial as it is written, in bash, from an empty folder.

A block whose label is a file's name is saved, and one labelled `output` is held against what the
block before it printed. A server gets a terminal of its own, and is stopped at the end.
"""

import contextlib
import os
import re
import shlex
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from tests import commands
from tests.cluster.network import Network
from tests.manual import DOCS, assert_shows, examples

_SERVERS = ("fairbandit ui", "fairbandit node")
_REFUSED = 2  # the exit status of a command that the page shows with an error
# The working folder and the variables carry over from block to block, as in one terminal.
_SAME_SHELL = """
shell=$PWD/shell; . "$shell"
trap '(export -p; printf "cd %q" "$PWD") >"$shell"' EXIT
"""


class Reader:
    """Works in `home`/tutorial. `start` runs a command in `home`, as `commands.start` does."""

    def __init__(self, home, start):
        self.folder, self.printed = home / "tutorial", []
        self._home, self._start = home, start
        self.folder.mkdir()
        (home / "shell").write_text("cd tutorial")

    @contextlib.contextmanager
    def follows(self, name):
        """The servers still run within the `with`."""
        found = examples(DOCS / "tutorials" / f"{name}.md")
        with contextlib.ExitStack() as servers:
            checks = []
            for (language, label, text), after in zip(found, [*found[1:], None], strict=True):
                promised = after.text if after and after.label == "output" else ""
                if label == "output":
                    continue
                if label:
                    (self.folder / label).parent.mkdir(parents=True, exist_ok=True)
                    (self.folder / label).write_text(text, encoding="utf-8")
                    continue
                if text.startswith(_SERVERS):
                    printed = servers.enter_context(self._serve(text, promised))
                else:
                    script = {"sh": text, "python": f"python -c {shlex.quote(text)}"}[language]
                    printed = self._type(script, _REFUSED if "Error: " in promised else 0)
                print(text, printed, sep="\n")
                self.printed.append(printed)
                checks.append((printed, promised))
            for printed, promised in checks:  # last, so that a failure shows every new output
                assert_shows(printed, promised)
            yield

    def _type(self, script, status):
        process = self._start("bash", "-ec", f"{_SAME_SHELL}\n{script}", stderr=subprocess.STDOUT)
        return commands.finish(process, status).stdout

    @contextlib.contextmanager
    def _serve(self, command, promised):
        """Waits until it has printed the last promised line."""
        log = self._home / "server.log"
        script = f"echo $$ >server.pid; cd tutorial; PYTHONUNBUFFERED=1 exec {command}"
        with log.open("w") as file:
            process = self._start("bash", "-c", script, stdout=file, stderr=file)
        try:
            ready = promised.splitlines()[-1].strip("… ")
            commands.wait_until(lambda: ready in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            yield log.read_text()
        finally:
            if process.poll() is None:
                commands.finish(self._start("bash", "-c", 'kill "$(<server.pid)"'))
            process.wait(60)


@pytest.fixture
def reader(tmp_path):
    env = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    return Reader(
        tmp_path,
        lambda *words, **rest: commands.start(tmp_path, *words, program=(), env=env, **rest),
    )


def test_a_first_comparison(reader):
    with reader.follows("1-first-comparison"):
        link = re.search(r"(?m)^Report: (http://127\.0\.0\.1\S+)", "".join(reader.printed))[1]
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(link) as page:
            assert page.status == 200
    assert "explore_first" in (reader.folder / "first/report.html").read_text("utf-8")
    assert (reader.folder / "fairness.pdf").read_bytes().startswith(b"%PDF")


def test_your_own_policy(reader):
    with reader.follows("2-own-policy"):
        assert (reader.folder / "tuned/figures/against_policy_scale.png").is_file()


def test_your_own_data(reader):
    with reader.follows("3-own-data"):
        assert (reader.folder / "radio/figures/agents.png").is_file()


@pytest.mark.system
@pytest.mark.xdist_group("cluster")
def test_a_cluster_and_a_shared_study():
    with Network() as network:
        machine = network.machine("alone")
        idle = machine.processes().keys()
        with Reader(machine.disk, machine.start).follows("4-cluster-and-sharing"):
            assert machine.tries_to_leave() == machine.name_look_ups() == 0
        commands.wait_until(lambda: machine.processes().keys() == idle, timeout=60)
