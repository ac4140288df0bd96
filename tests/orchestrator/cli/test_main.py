import json
import os
import pty
import re
import sys
from contextlib import suppress

import pytest

from tests.commands import fairbandit, finish


@pytest.mark.parametrize(("argument", "status"), [("--help", 0), ("policy.alpah=1", 2)])
def test_help_and_a_refused_key_import_nothing_heavy(tmp_path, argument, status):
    program = (sys.executable, "-X", "importtime", "-m", "orchestrator")
    outcome = fairbandit(tmp_path, argument, status=status, program=program)
    imported = set(re.findall(r"\| +(\w+)", outcome.stderr))
    assert "hydra" in imported
    assert not imported & {"ray", "mlflow", "cvxpy", "numba", "matplotlib"}
    assert "Traceback" not in outcome.text
    assert not list(tmp_path.iterdir())


def test_solve_prints_an_object_for_each_instance(tmp_path):
    outcome = fairbandit(tmp_path, "solve", "--json", "-m", "guarantee=null,0.9", status=2)
    fair, infeasible = map(json.loads, outcome.stdout.splitlines())
    assert (fair["agents"], fair["arms"], fair["feasible"]) == (4, 3, True)
    assert fair["policy"] == pytest.approx([7 / 15, 1 / 15, 7 / 15])
    assert fair["welfare"] == pytest.approx(1.628283, abs=1e-6)
    assert (infeasible["feasible"], infeasible["policy"]) == (False, None)
    assert "Multiply the guarantees by" in outcome.stderr
    assert not list(tmp_path.iterdir())


def test_solve_shows_users_names_as_text(tmp_path):
    (tmp_path / "votes.csv").write_text("who,[red]park[/red],:smile:\nAda,1,0\nBo,1,0\nCy,0,1\n")
    outcome = fairbandit(tmp_path, "instance=file", "instance.path=votes.csv", "solve")
    assert re.search(r"^\[red\]park\[/red\] +0\.500000\n:smile: +0\.500000$", outcome.stdout, re.M)
    assert "Fairness costs: 0.500000, 25.00%" in outcome.stdout
    assert "Binding agents: Ada, Bo, Cy" in outcome.stdout
    assert re.search(r"^Agent +\[red\]park\[/red\] +:smile:\nAda +1 +0$", outcome.stdout, re.M)
    assert re.search(r"^:smile: +0 +0\.3333 +1$", outcome.stdout, re.M)
    assert "at least 50% of what its favourite arm would give it" in outcome.stdout


def test_a_terminal_gets_a_bar_with_the_time_left(lab):
    ours, theirs = pty.openpty()
    terminal = {"TERM": "xterm", "COLUMNS": 100}
    lab.allow(1)
    process = lab.start("seeds=4", stdout=theirs, stderr=theirs, env=terminal)
    os.close(theirs)
    shown, bar = b"", re.compile(r"Computing seeds.*━.* of 4, 0:\d\d:\d\d left")
    with suppress(OSError):  # how Linux says that the other end has closed
        while chunk := os.read(ours, 4096):
            shown += chunk
            if bar.search(shown.decode(errors="replace")) or len(shown) > 200_000:
                lab.allow(4)
    os.close(ours)
    finish(process)
    assert bar.search(shown.decode())
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l")  # the cursor is back
