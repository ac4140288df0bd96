"""What goes into a study and what stays out, for each kind of sweep."""

import io
import shutil
import sys

import numpy as np
import pandas as pd
import pytest

import fairbandit
from bandits import InputError
from fairbandit import export_study
from orchestrator.results.statistics import summarise
from orchestrator.study.privacy import Scrubber
from tests import commands
from tests.forked import NO_FIGURES
from tests.manual import ROOT
from tests.orchestrator.study import studies
from tests.release import cases

RESULTS = "outputs/results.npz"
SCRIPT = """
from pathlib import Path

import numpy as np

import fairbandit
from orchestrator.report import page

WEIGHTS = Path(__file__).resolve().parent / "weights.txt"
BESIDE = str(WEIGHTS)


class Drawn(fairbandit.Policy):
    def start(self, seen):
        self.weights = np.loadtxt(WEIGHTS) + np.loadtxt(BESIDE)

    def choose(self, seen, rng):
        return rng.dirichlet(self.weights)


def first_arm(means, guarantee, pi):
    return pi[0]


if __name__ == "__main__":
    page.plots_of = lambda grid: __import__("collections").defaultdict(list)
    means = np.array([[0.9, 0.1, 0.3], [0.2, 0.8, 0.4]])
    options = {"horizon": 30, "seeds": 3, "executor": "inline", "tracking": "none"}
    options |= {"instance": means, "metrics": {"first": first_arm}}
    fairbandit.sweep("hydra.sweep.dir=out", policy=Drawn(), **options)
"""
WORLD = """
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent


def make(table):
    return np.loadtxt(table)


def bonus(means, guarantee, pi):
    return pi[0] * BONUS


with closing(sqlite3.connect(HERE / "extra.db")) as database:
    BONUS = database.execute("select 2").fetchone()[0]
BONUS += sum(float(file.read_text()) for file in (HERE / "parts").glob("*.txt"))
"""
FAILING = """
    def start(self, seen):
        if self.strength < 0:
            raise ValueError(f"{__file__} refuses {self.api_key}")
"""


def verify(file, **options):
    return fairbandit.verify_study(file, run_code=True, seeds="all", progress=False, **options)


def assert_verifies(file, **options):
    found = verify(file, **options)
    assert found.ok, found
    assert found.seeds["outcome"].tolist() == ["identical"] * found.total


@pytest.mark.parametrize(
    "overrides",
    [
        ["welfare=min,gini", "guarantee=0.1", "nash_regret=true", "realised_shortfall=true"],
        ["instance=hidden_change", "restart=periodic", "restart.rounds=15"],
        ["instance=random_contexts", "rewards=gaussian", "feedback.delay=0,2", "aim=0.3"],
        ["stop.precision=0.0001", "stop.max_seeds=7", "floor=0.1", "first_seed=5"],
        [
            *("hydra/sweeper=optuna", "hydra.sweeper.n_trials=2", "policy=explore_first"),
            "policy.alpha=interval(0.3,0.7)",
        ],
    ],
    ids=["welfare", "phases", "contexts", "stopping", "tuned"],
)
def test_every_kind_of_sweep_is_verified_and_imported(sweep, overrides):
    chosen = [] if "policy=explore_first" in overrides else ["policy=uniform"]
    results = sweep(*chosen, *overrides)
    assert_verifies(export_study(results.folder, "a.zip").file)
    done = fairbandit.import_study("a.zip", tracking="none", progress=False)
    assert (done.agreeing, done.conflicts) == (len(results.seeds), {})
    theirs = fairbandit.load_results(done.folder).summary.drop(columns="policy.imported")
    pd.testing.assert_frame_equal(theirs, results.summary)


def test_a_scripts_code_travels_without_its_paths(here):
    (home := here / "home of the script").mkdir()
    (home / "script.py").write_text(SCRIPT)
    (home / "weights.txt").write_text("1 2 3\n")
    commands.fairbandit(home, program=(sys.executable, home / "script.py"))
    taken = export_study(home / "out", "a.zip").taken
    shutil.rmtree(home)
    assert "project/weights.txt" in taken
    assert studies.holding("a.zip", here, home.name, sys.base_prefix + "/lib") == []
    assert [name[-4:] for name in studies.holding("a.zip", "class Drawn")].count(".txt") == 2
    assert_verifies("a.zip")
    with pytest.raises(InputError, match=r"Use Python 3\.99"):
        verify(studies.altered("a.zip", "b.zip", versions={"python": "3.99.0"}))


def test_movielens_goes_in_as_a_checksum_and_the_readers_copy_is_checked(sweep, here):
    (data := here / "ml-latest-small").mkdir()
    (data / "movies.csv").write_text("movieId,title,genres\n1,A,Comedy\n2,B,Drama\n3,C,War\n")
    ratings = [f"{u},{m},{1 + (3 * u + u * m) % 5}.0,9" for u in (71, 72, 73) for m in (1, 2, 3)]
    (data / "ratings.csv").write_text("\n".join(["userId,movieId,rating,timestamp", *ratings]))
    instance = fairbandit.read_instance(data)
    np.save("plain.npy", instance.means)
    forms = [{"name": "movielens", "path": data}, {"name": "file", "path": "plain.npy"}]
    results = sweep(policy="uniform", instance=forms)
    shutil.copy(data / "ratings.csv", results.folder / "copied.csv")
    done = export_study(results.folder, "a.zip")
    assert done.instances == []
    assert {"report.html", "copied.csv"} <= done.left_out.keys()
    assert not [name for name in done.taken if "agents" in name]
    assert studies.holding("a.zip", instance.means[0].tobytes(), "userId", ratings[0]) == []

    np.save("other.npy", instance.means * 0.999)
    with pytest.raises(InputError, match=r"only a checksum .* --data PATH"):
        verify("a.zip")
    with pytest.raises(InputError, match=r"nothing in .*other\.npy matches"):
        verify("a.zip", data="other.npy")
    assert_verifies("a.zip", data=data.rename(here / "my copy"))
    assert len(fairbandit.load_results("a.zip", data=instance).replay(0, 1)) == 40
    assert len(fairbandit.load_results("a.zip", results.folder).summary) == 4


def test_the_papers_matrix_is_known_under_any_name(sweep, shared_data):
    shutil.copy(shared_data / "movielens_1m_user_genre.npy", "table.npy")
    for instance in {"name": "file", "path": "table.npy"}, np.load("table.npy"):
        done = export_study(sweep(policy="uniform", instance=[instance]).folder, "a.zip")
        assert studies.holding(done.file, np.load("table.npy")[:2].tobytes()) == []


@pytest.fixture
def own(sweep, here):
    studies.write_project(here)

    def run(*overrides):
        words = "policy=leaning", "instance=file", "instance.path=means.csv", *overrides
        return sweep(*words, config_dir="mine").folder

    return run


def test_data_that_the_user_names_is_withheld(own, here):
    with pytest.raises(InputError, match=r"mean\.csv cannot be withheld"):
        export_study(folder := own(), "a.zip", withhold="mean.csv")
    assert not list(here.glob("*.zip"))
    export_study(folder, "a.zip", withhold=["means.csv", "mine/weights.txt"])
    assert studies.holding("a.zip", "Ann", "Bob", "Cyd", "0.5 1.5", np.array(0.55).tobytes()) == []
    with pytest.raises(InputError, match=r"checksum of project/mine/weights\.txt"):
        verify("a.zip", data="means.csv")
    assert_verifies("a.zip", data=["means.csv", "mine"])
    done = fairbandit.import_study("a.zip", "tracking=none", data=["means.csv", "mine"])
    assert len(fairbandit.load_results(done.folder).replay(0, 0)) == 40


def test_what_has_changed_or_gone_since_the_sweep_is_named(own, here):
    folder = own()
    (here / "means.csv").write_text(studies.MEANS.replace("0.9", "0.5"))
    assert "means.csv has changed" in export_study(folder, "a.zip").notes[0]
    (here / "fairbandit-store").rename("moved")
    with pytest.raises(InputError, match=r"lacks 3 of the 3 seeds .* store=FOLDER"):
        export_study(folder, "a.zip")
    (here / "mine/weights.txt").write_text("1 1 1\n")
    with pytest.raises(InputError, match=r"weights\.txt has changed or gone"):
        export_study(folder, "a.zip", store="moved")
    assert_verifies("a.zip")


def test_a_config_folder_that_has_gone_is_named(sweep, here):
    def run(folder):
        (here / folder / "policy").mkdir(parents=True)
        (here / folder / "policy/even.yaml").write_text("_target_: fairbandit.Uniform\n")
        return sweep("policy=even", config_dir=folder).folder

    first = run("job")
    shutil.rmtree("job")
    (note,) = export_study(first, "a.zip").notes
    assert "job is gone" in note
    assert_verifies("a.zip")
    again = export_study(run("mine"), "b.zip")
    assert (again.notes, "project/mine/policy/even.yaml" in again.taken) == ([], True)


@pytest.mark.parametrize(
    ("line", "words"),
    [("# from /home/ann/old.py", "absolute path"), ("API_KEY = 'abcd1234efgh'", "password")],
)
def test_code_with_a_path_or_a_secret_is_refused_unless_it_is_allowed(own, here, line, words):
    (here / "mine/tilting.py").write_text(studies.HELPER + line)
    with pytest.raises(InputError, match=rf"tilting\.py holds .*{words}.* in line 4"):
        export_study(folder := own(), "a.zip")
    export_study(folder, "a.zip", allow="mine/tilting.py")


def test_data_elsewhere_and_paths_in_labels_become_relative(sweep, here, monkeypatch):
    studies.write_project(here)
    policy = studies.POLICY.replace("strength: float = 1.0", "strength = 1\n    table: str = ''")
    policy = policy.replace('Path(__file__).with_name("weights.txt")', "self.table")
    (here / "mine/leaning.py").write_text(policy)
    (here / "other.txt").write_text("3 1 1\n")
    (here / "runs/today").mkdir(parents=True)
    monkeypatch.chdir(here / "runs/today")
    tables = f"policy.table={here}/mine/weights.txt,../../other.txt"
    export_study(sweep("policy=leaning", tables, config_dir=here / "mine").folder, "a.zip")
    assert studies.holding("a.zip", here, here.name) == []
    shutil.rmtree(here / "mine")
    assert_verifies("a.zip")


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        ("store=/lab/my work/kept x=/lab/my workshop", "store=./kept x=/lab/my workshop"),
        ("sqlite:////mnt/a/b.db file:///tmp/a/b", "sqlite:///…/b.db file://…/b"),
        ('File "/opt/x/y.py", on node-17', 'File "…/y.py", on a node'),
        ("http://ann:pw@host/a?token=abc&b=1", "http://host/a?token=***&b=1"),
        ("given by-the-job, password: hunter2", "given ***, password: ***"),
        ("1/2 and/or </tmp/a> https://a.org/home/b", "1/2 and/or </tmp/a> https://a.org/home/b"),
    ],
)
def test_text_loses_what_is_private_and_nothing_else(text, clean):
    assert Scrubber({"/lab/my work": "."}, ["by-the-job"], ["node-17"]).prose(text) == clean


def _with_seeds_changed(file, by):
    """A forgery in which all fits: the checksums, and the summaries too."""
    held = studies.members(file)

    def change(arrays):
        arrays["welfare_regret"][1, 17] += by

    seeds = studies.with_arrays(held["seeds/0.npz"], change)
    curve = summarise(fairbandit.Trace.from_arrays(np.load(io.BytesIO(seeds)))).curves

    def follow(index, arrays):
        name = index["cells"][0]["summary"]["curves"]["welfare_regret"]
        arrays[name] = np.stack(list(vars(curve["welfare_regret"]).values()))

    changes = {"seeds/0.npz": seeds, RESULTS: studies.with_index(held[RESULTS], follow)}
    return studies.altered(file, "forged.zip", changes)


def test_verify_tells_rounding_from_a_difference_and_a_wrong_label(own):
    file = export_study(own(), "a.zip").file
    for by, outcome in (1e-12, "rounding"), (1e-4, "different"):
        found = verify(_with_seeds_changed(file, by))
        assert found.seeds["outcome"].tolist() == ["identical", outcome, "identical"]
        assert (found.faults, found.ok) == ([], outcome == "rounding")

    def relabel(index, arrays):
        index["cells"][0]["params"]["policy.strength"] = 2.0

    changes = {RESULTS: studies.with_index(studies.members(file)[RESULTS], relabel)}
    found = verify(studies.altered(file, "b.zip", changes, versions={"numpy": "1.0"}))
    assert found.faults == ["In leaning, policy.strength is given as 2, but runs as 1."]
    assert found.versions["numpy"] == ("1.0", np.__version__)
    for name, content, outcome in (
        ("weights.txt", b"0.5 1.5 0.26\n", "different"),
        ("tilting.py", b"import nowhere\n", "failed"),
    ):
        changed = studies.altered(file, "b.zip", {f"project/mine/{name}": content})
        found = fairbandit.verify_study(changed, run_code=True, seeds=2, progress=False)
        assert (found.seeds["outcome"].tolist(), found.ok) == ([outcome] * 2, False)


def test_imported_seeds_never_pass_as_ones_own_and_conflicts_are_told(own, here):
    mine = fairbandit.load_results(own())
    forged = _with_seeds_changed(export_study(mine.folder, "a.zip").file, 1.0)
    done = fairbandit.import_study(forged, "tracking=none", progress=False)
    assert (done.agreeing, done.conflicts) == (2, {"leaning": [1]})
    pd.testing.assert_frame_equal(fairbandit.load_results(own()).curves, mine.curves)
    fairbandit.import_study(forged, "tracking=none", store="new", progress=False)
    pd.testing.assert_frame_equal(fairbandit.load_results(own("store=new")).curves, mine.curves)


def test_folders_of_the_releases_are_exported_or_say_how(here):
    first = cases.stored_project(here / "first")
    with pytest.raises(InputError, match=r"(?s)an earlier release.*Run the sweep's command again"):
        export_study(first / "out/own", "a.zip")
    second = cases.stored_project(here / "second", "cfb9745/format_2")
    with pytest.raises(InputError, match="does not hold your code as it ran"):
        export_study(second / "out/own_world", "a.zip")
    commands.fairbandit(second, *cases.FORMAT_2_SWEEPS["own_world"], env=NO_FIGURES)
    assert verify(export_study(second / "out/own_world", "a.zip").file).ok
    export_study(second / "out/floors", "a.zip", store=second / "fairbandit-store")
    assert verify("a.zip").ok


def test_the_held_out_results_of_a_search_are_a_study_of_their_own(own):
    search = "hydra/sweeper=optuna", "hydra.sweeper.n_trials=2", "policy.strength=interval(1,2)"
    folder = own(*search, "held_out=true")
    done = export_study(folder, "a.zip")
    assert list(done.left_out) == ["held_out/results.npz"]
    assert {"outputs/held_out/seeds.csv", "outputs/optimization_results.yaml"} <= done.taken.keys()
    assert_verifies(export_study(folder / "held_out", "b.zip").file)


def test_an_instances_function_a_database_and_a_listed_folder_travel(sweep, here):
    (home := here / "mine").joinpath("parts").mkdir(parents=True)
    (home / "world.py").write_text(WORLD)
    (home / "parts/a.txt").write_text("0.25")
    (home / "extra.db").touch()
    (home / "table.txt").write_text("0.9 0.1\n0.2 0.7\n")
    instance = {"name": "made", "_target_": "world.make", "table": home / "table.txt"}
    words = "policy=uniform", "+metrics.bonus=world.bonus", "hydra.job.chdir=true"
    taken = export_study(sweep(*words, instance=[instance], config_dir=home).folder, "a.zip").taken
    names = "world.py", "parts/a.txt", "extra.db", "table.txt"
    assert {f"project/mine/{name}" for name in names} <= taken.keys()
    assert studies.holding("a.zip", here) == []
    shutil.rmtree(home)
    assert_verifies("a.zip")


def test_a_secret_option_is_hidden_and_a_failed_cell_is_kept(own, here):
    policy = studies.POLICY.replace("1.0\n", "1.0\n    api_key: str = ''\n")
    (here / "mine/leaning.py").write_text(policy.replace("    def start(self, seen):", FAILING))
    with pytest.raises(fairbandit.CellError) as failed:
        own("policy.api_key=open-sesame", "policy.strength=1,-1")
    done = export_study(failed.value.results.folder, "a.zip")
    assert "policy.api_key is given as ***" in done.notes[0]
    assert studies.holding("a.zip", "open-sesame", here, ROOT, sys.prefix) == []
    assert b"Traceback" in studies.members("a.zip")["outputs/fairbandit.log"]
    assert_verifies("a.zip")
    folder = fairbandit.import_study("a.zip", "tracking=none", progress=False).folder
    assert fairbandit.load_results(folder).summary["status"].tolist() == ["finished", "failed"]
