"""A study of format 1, as it is and as it must be refused. Nothing here runs its code."""

import io
import json
import pickle
import stat
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import fairbandit
from bandits import InputError
from orchestrator.store.study_file import StudyFile, inside
from orchestrator.study import importing
from tests.orchestrator.study import studies
from tests.orchestrator.study.studies import FIXTURE, altered, members

RESULTS = "outputs/results.npz"


def take_in(file, **options):
    return fairbandit.import_study(file, "tracking=none", progress=False, **options)


def assert_refused(file, words, here):
    before = studies.files_in(here)
    for read in take_in, fairbandit.load_results:
        with pytest.raises(InputError, match=words) as refusal:
            read(file)
        assert file.name in str(refusal.value)
    assert studies.files_in(here) == before


def test_a_study_of_format_1_opens(here):
    assert json.loads(members(FIXTURE)["study.json"])["format"] == 1
    published = pd.read_csv(io.BytesIO(members(FIXTURE)["outputs/seeds.csv"]))
    for results in map(fairbandit.load_results, (FIXTURE, take_in(FIXTURE).folder)):
        pd.testing.assert_frame_equal(results.seeds[list(published)], published)
        assert results.summary["policy"].tolist() == ["leaning", "uniform"]
        assert set(results.summary["policy.imported"]) == {"format_1"}
        assert len(results.seed_curves()) == 2 * 4 * 40
    assert studies.holding(FIXTURE, "/tmp", "/home", "/root", "/work") == []


@pytest.mark.parametrize(
    "name",
    [
        "../up",
        "project/../../up",
        "/rooted",
        "C:/drive",
        "project\\..\\up",
        "a//b",
        "a\nb",
        "a/./b",
    ],
)
def test_a_name_that_could_leave_the_target_is_refused(here, name):
    assert_refused(altered(FIXTURE, here / "a.zip", {name: b"x"}), "not a plain path", here)


@given(st.text("ab./\\:\0", max_size=8))
def test_whatever_name_is_accepted_stays_inside(tmp_path_factory, name):
    try:
        inside(name)
    except ValueError:
        return
    folder = tmp_path_factory.getbasetemp().resolve()
    assert folder in (folder / name).resolve().parents


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"format": 2}, "has format 2, and this fairbandit reads up to 1"),
        ({"format": "1"}, "gives no format"),
        ({"working_folder": "../up"}, "working_folder"),
        ({"folders": ["outputs"]}, "folders"),
        ({"withheld": {"project/../../up": "0"}}, "withheld"),
        ({"withheld": {"project/means.csv": "0"}}, "name of another"),
        ({"versions": None}, "versions"),
    ],
)
def test_a_newer_or_unsound_manifest_is_refused(here, fields, words):
    assert_refused(altered(FIXTURE, here / "a.zip", **fields), words, here)


@pytest.mark.parametrize(
    ("changes", "fit", "words"),
    [
        ({"project/means.csv": b"1,2\n"}, False, "means.csv does not match its checksum"),
        ({"project/means.csv": None}, False, "means.csv is missing"),
        ({"project/extra.py": b""}, False, "extra.py is not in its manifest"),
        ({"project/MEANS.csv": b""}, True, "name of another"),
        ({"project/means.csv/below": b""}, True, "name of another"),
        ({RESULTS: None}, True, "results.npz"),
        ({RESULTS: b"PK nothing"}, True, "results.npz cannot be read"),
    ],
)
def test_members_that_are_not_as_listed_are_refused(here, changes, fit, words):
    assert_refused(altered(FIXTURE, here / "a.zip", changes, fit=fit), words, here)


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize(
    ("name", "mode", "words"),
    [("project/means.csv", 0, "twice"), ("project/link", stat.S_IFLNK, "is a link")],
)
def test_a_repeated_name_and_a_link_are_refused(here, name, mode, words):
    with zipfile.ZipFile(file := altered(FIXTURE, here / "a.zip"), "a") as archive:
        (entry := zipfile.ZipInfo(name)).external_attr = (mode | 0o644) << 16
        archive.writestr(entry, "..")
    assert_refused(file, words, here)


def test_a_file_that_unpacks_to_too_much_is_refused_until_it_is_allowed(here):
    file = altered(FIXTURE, here / "a.zip", {"outputs/zeros": bytes(101 * 10**6)})
    assert_refused(file, "too large.*--max-size 102", here)
    assert len(fairbandit.load_results(file, max_size=102).seeds) == 8
    np.savez_compressed(inner := io.BytesIO(), index=np.zeros(10**6))
    nested = altered(FIXTURE, here / "b.zip", {RESULTS: inner.getvalue()})
    assert_refused(nested, "compressed within", here)


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(1, FIXTURE.stat().st_size), st.integers(0, 255))
def test_damage_anywhere_is_refused_or_changes_nothing(here, from_the_end, flip):
    content = bytearray(FIXTURE.read_bytes())
    content[-from_the_end] ^= flip
    (file := here / "a.zip").write_bytes(content if flip else content[:-from_the_end])
    try:
        with StudyFile(file) as study:
            found = {name: study.read(name) for name in study.manifest.files}
    except InputError as error:
        found = str(error)
    assert "a.zip" in found or found.items() < members(FIXTURE).items()


class Touching:
    def __init__(self, file):
        self.file = str(file)

    def __reduce__(self):
        return open, (self.file, "w")


def test_nothing_in_the_file_is_run(here, monkeypatch):
    ran, held = here / "ran", members(FIXTURE)
    (here / "named.py").write_text(f"open({str(ran)!r}, 'w')\n")
    monkeypatch.syspath_prepend(here)
    monkeypatch.setenv("CANARY", str(ran))

    def name_code(index, arrays):
        for cell in index["cells"]:
            for group in "policy", "rewards", "welfare", "instance":
                cell["recipe"][group]["_target_"] = "named.Thing"
            cell["params"]["policy.note"] = "${oc.env:CANARY}"

    code = json.loads(held["study.json"])["code"]
    code["leaning.Leaning"]["pickle"] = "objects/a.pickle"
    changes = {
        RESULTS: studies.with_index(held[RESULTS], name_code),
        "objects/a.pickle": pickle.dumps(Touching(ran)),
        "outputs/.hydra/config.yaml": f"a: !!python/object/apply:open [{ran}, w]".encode(),
        "outputs/report.html": b"<script>theirs</script>",
    }
    folder = take_in(file := altered(FIXTURE, here / "a.zip", changes, code=code)).folder
    for results in map(fairbandit.load_results, (file, folder, [file, folder])):
        assert len(results.table("ranking")) == 2
    page = (folder / "report.html").read_text()
    assert "${oc.env:CANARY}" in page
    assert "theirs" not in page

    pickled = studies.with_arrays(held["seeds/0.npz"], lambda a: a.update(x=[Touching(ran)]))
    with pytest.raises(InputError, match=r"seeds/0\.npz cannot be read"):
        take_in(altered(FIXTURE, here / "b.zip", {"seeds/0.npz": pickled}))
    with pytest.raises(InputError, match="run_code=True"):
        fairbandit.verify_study(file)
    assert not ran.exists()
    assert "named" not in sys.modules


def test_a_summary_or_a_table_that_does_not_follow_from_the_seeds_is_refused(here):
    def flatter(index, arrays):
        arrays[index["cells"][0]["summary"]["finals"]["welfare_regret"]][2] -= 1e-6

    held = members(FIXTURE)
    table = pd.read_csv(io.BytesIO(held["outputs/summary.csv"]))
    table.loc[0, "welfare_regret"] -= 1e-3
    for changes in (
        {RESULTS: studies.with_index(held[RESULTS], flatter)},
        {"outputs/summary.csv": table.to_csv(index=False).encode()},
    ):
        with pytest.raises(InputError, match="does not follow from the seeds"):
            take_in(altered(FIXTURE, here / "a.zip", changes))
    assert studies.files_in(here) == [here / "a.zip"]


def test_it_goes_into_a_new_folder_or_its_own_and_leaves_edits_alone(here):
    (here / "taken").mkdir()
    (here / "taken/mine.txt").touch()
    with pytest.raises(InputError, match="holds something else"):
        take_in(FIXTURE, folder="taken")
    (take_in(FIXTURE).folder / "project/means.csv").write_text("edited")
    before = studies.files_in(here)
    assert (take_in(FIXTURE).folder / "project/means.csv").read_text() == "edited"
    assert studies.files_in(here) == before
    with pytest.raises(InputError, match="pass on the file"):
        fairbandit.export_study("imported/format_1", "again.zip")
    with pytest.raises(InputError, match="seeds=3 does not apply"):
        take_in(FIXTURE, seeds=3)


def test_an_import_that_is_cut_short_leaves_no_folder_seed_or_sweep(here, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(importing, "Receipts", interrupt)
    with pytest.raises(KeyboardInterrupt):
        take_in(FIXTURE)
    assert [path.name for path in here.iterdir()] == ["fairbandit-store"]
    assert not [path for path in here.rglob("*") if path.suffix in (".npy", ".npz", ".txt")]
