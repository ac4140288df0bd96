import re
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
import yaml

import fairbandit
from bandits.base.errors import InputError
from orchestrator.config.references import cited_by, references_in
from orchestrator.config.start import CONF
from orchestrator.report import read_sweep, write_tables
from tests import commands
from tests.forked import NO_FIGURES
from tests.manual import ROOT, blocks
from tests.orchestrator.lab import Lab

OURS = references_in([CONF])
ALWAYS = {"fairbandit", "manupriya2025multiagent"}
NO_PAPER = {"fair_thompson", "robust_fair_thompson", "windowed_reward_fair_ucb"}
MINE = "@misc{mine,\n  title = {{Ünë} 100\\% at x@y},\n}"


def keys(text):
    return set(re.findall(r"(?m)^@\w+\{(\w+),", text))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A sweep, and the same again once its policy has a reference."""
    lab = Lab(tmp_path_factory.mktemp("cited"))
    lines = ("seeds=1", "tracking=none")
    before = lab.run(*lines, env=NO_FIGURES)
    (lab.policy.parent / "references.bib").write_text(
        f"@broken{{\n% fairbandit: policy=other\n@misc{{other,}}\n"
        f"% fairbandit: policy=mine\n{MINE}\n"
    )
    return lab, before, lab.run(*lines, env=NO_FIGURES)


def written(study, folder, **changes):
    sweep = read_sweep(study[1].output)
    write_tables(replace(sweep, cells=[replace(sweep.cells[0], **changes)]), folder)
    return (folder / "references.bib").read_text()


def test_a_users_reference_is_cited_and_changes_no_key_or_number(study):
    _, before, after = study
    assert keys((before.output / "references.bib").read_text()) == ALWAYS
    text = (after.output / "references.bib").read_text()
    assert keys(text) == {*ALWAYS, "mine"}
    assert f"% Cited for policy=mine\n{MINE}" in text
    assert f"version {fairbandit.__version__}}}" in text
    assert (after.computed, after.seeds()) == (0, before.seeds())


def test_report_writes_them_from_the_store_alone(study):
    lab, _, after = study
    (lab.policy.parent / "references.bib").unlink()
    again = commands.fairbandit(lab.folder, "report", "tracking=none", env=NO_FIGURES)
    assert len({(x.output / "references.bib").read_bytes() for x in (again, after)}) == 1


def test_each_built_in_policy_has_one_paper_or_cites_the_software():
    names = [yaml.safe_load(file.read_text())["name"] for file in CONF.glob("policy/**/*.yaml")]
    assert sorted(x.mark[7:] for x in OURS if x.mark.startswith("policy=")) == sorted(names)
    software = {x.mark for x in OURS if keys(x.entry) == {"fairbandit"}}
    assert software == {"*", *(f"policy={name}" for name in NO_PAPER)}


def test_each_built_in_mark_names_a_choice_that_exists():
    for mark in {x.mark for x in OURS} - {"*", "policy.doubling=true"}:
        assert (CONF / f"{mark.replace('=', '/')}.yaml").is_file()


@pytest.mark.parametrize(
    ("params", "target", "cited"),
    [
        ({"instance": "movielens"}, "mine.Mine", {"harper2015movielens"}),
        ({"policy.doubling": True}, "mine.Mine", {"besson2018doubling"}),
        ({"policy.doubling": False}, "mine.UCB1", set()),
        ({}, "bandits.UCB1", {"auer2002finite"}),
        ({}, "bandits.policies.per_arm.PerArmDOC", {"baudry2024guaranteed"}),
    ],
)
def test_a_cell_cites_its_data_its_options_and_our_class(study, tmp_path, params, target, cited):
    params = read_sweep(study[1].output).cells[0].params | params
    text = written(study, tmp_path, params=params, recipe={"policy": {"_target_": target}})
    assert keys(text) == ALWAYS | cited


def test_a_users_own_bibliography_in_the_output_folder_stays(study, tmp_path):
    (tmp_path / "references.bib").write_text(MINE)
    assert written(study, tmp_path) == MINE
    assert keys((tmp_path / "fairbandit-references.bib").read_text()) == ALWAYS


@pytest.mark.skipif(not shutil.which("bibtex"), reason="bibtex is not installed")
def test_bibtex_takes_every_entry_with_no_warning(study, tmp_path):
    theirs = [["instance.path=a@b{", "@misc{FairBandit, author={A}, title={B}}"]]
    written(study, tmp_path, recipe={"references": [*theirs, *OURS]})
    (tmp_path / "paper.aux").write_text("\\citation{*}\n\\bibstyle{plain}\n\\bibdata{references}\n")
    ran = subprocess.run(["bibtex", "paper"], cwd=tmp_path, capture_output=True, text=True)
    assert (ran.returncode, "warning" in ran.stdout.lower()) == (0, False), ran.stdout
    assert (tmp_path / "paper.bbl").read_text().count("\\bibitem") == len({x.entry for x in OURS})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"% fairbandit: mine\n@misc{a,}", "line 1: 'mine' is not KEY=VALUE"),
        (b"% fairbandit: policy=a policy=b\n@misc{a,}", "commas between"),
        (b"\n% fairbandit: policy=a\n", "line 2: no entry follows"),
        (b"% fairbandit: policy=a\n@string{a = {b}}", "no entry follows"),
        (b"% fairbandit: policy=a\n@misc{a, title={b}", "Close its braces"),
        (b"% fairbandit: policy=a\n@misc{a, title={\xe9}}", "as UTF-8"),
    ],
)
def test_a_faulty_marked_entry_is_refused_and_an_unmarked_one_is_not(tmp_path, content, message):
    (tmp_path / "references.bib").write_bytes(content)
    with pytest.raises(InputError, match=message):
        references_in([tmp_path])
    (tmp_path / "references.bib").write_bytes(content.replace(b"fairbandit:", b""))
    assert references_in([tmp_path]) == ()


def test_the_manuals_example_is_cited(tmp_path):
    (example,) = blocks("docs/citing.md", "bibtex")
    (tmp_path / "references.bib").write_text(example, newline="\r\n")
    (found,) = cited_by({"policy": "leader"}, references_in([tmp_path]))
    assert example.strip().endswith(found.entry)


def test_citation_cff_is_valid_and_has_this_version():
    file = ROOT / "CITATION.cff"
    assert yaml.safe_load(file.read_text())["version"] == fairbandit.__version__
    check = ["-m", "check_jsonschema", "--builtin-schema", "vendor.citation-file-format", file]
    subprocess.run([sys.executable, *check], check=True)
