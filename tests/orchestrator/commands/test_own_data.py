"""From a researcher's file to `solve` and to a report, on the command line."""

import json
import shlex

import pytest

from tests.commands import fairbandit

RATINGS = "1\t11\t4\t1700000000\n1\t12\t2\t1700000977\n2\t11\t1\t1700002931\n2\t12\t5\t1700003908\n"
RANKINGS = "# DATA TYPE: soi\n# ALTERNATIVE NAME 1: Park\n# ALTERNATIVE NAME 2: Pool\n3: 1\n1: 2\n"


def solved(folder, *arguments, status=0):
    outcome = fairbandit(folder, "solve", "--json", *arguments, status=status)
    return [json.loads(line) for line in outcome.stdout.splitlines()], outcome.stderr


@pytest.mark.parametrize(
    ("kind", "content", "arm", "regret", "learnable"),
    [("ratings", RATINGS, "12", 20, True), ("preflib", RANKINGS, "Pool", 0, False)],
    ids=["ratings", "preflib"],
)
def test_a_sweep_runs_to_its_report(tmp_path, kind, content, arm, regret, learnable):
    (tmp_path / "data.txt").write_text(content)
    words = f"instance={kind} instance.path=data.txt executor=inline horizon=100 seeds=2"
    outcome = fairbandit(tmp_path, "-m", "policy=uniform,oracle", *words.split())
    regrets = [float(row["welfare_regret"]) for row in outcome.summary()]
    assert regrets == pytest.approx([regret, 0], abs=1e-6)
    page = (outcome.output / "report.html").read_text(encoding="utf-8")
    assert "data.txt" in page
    assert arm in outcome.text
    for said in outcome.text, page:
        assert ("nothing to learn" not in " ".join(said.split())) == learnable


def test_solve_says_when_there_is_nothing_to_learn(tmp_path):
    (tmp_path / "votes.soi").write_text(RANKINGS)
    words = "instance=file", "instance.path=votes.soi", "guarantee=null,0.25"
    (usual, lower), said = solved(tmp_path, "-m", *words)
    assert usual["nothing_to_learn"].endswith("can be met is 0.5. Try guarantee=0.25.")
    assert said.count("nothing to learn") == 1
    assert (lower["nothing_to_learn"], lower["welfare"]) == (None, pytest.approx(2.5))


def test_the_command_that_solve_prints_can_be_pasted_and_keeps_the_other_words(tmp_path):
    (tmp_path / "it's ${a} (2).csv").write_text("who,n votes,A,B\nAna,2,5,1\nLi,7,,2\n")
    path = 'instance.path="it\'s \\${a} (2).csv"'
    _, said = solved(tmp_path, "instance=file", path, "guarantee=0", status=2)
    outcome = fairbandit(tmp_path, *shlex.split(said.splitlines()[-1])[1:])
    facts = json.loads(outcome.stdout)
    assert (facts["arm_names"], facts["policy"], facts["guarantee"]) == (["A", "B"], [1, 0], 0)


def test_solve_with_floors(tmp_path):
    words = "instance=inline", "instance.means=[[0.8,0],[0,0.4]]", "floor=0.1,0.3"
    (met, unmet), said = solved(tmp_path, "-m", *words, status=2)
    assert (met["floor"], met["policy"]) == (0.1, pytest.approx([0.75, 0.25]))
    assert not unmet["feasible"]
    assert "Set floor=0.266666 or less" in " ".join(said.split())
