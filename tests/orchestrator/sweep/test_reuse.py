"""Which stored seeds of users' code a sweep takes, shown without its report."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from bandits.base.errors import InputError
from orchestrator.config.app import App
from orchestrator.executors.base import ShardDone
from orchestrator.executors.inline import InlineExecutor
from orchestrator.executors.worker import Worker
from orchestrator.plan.cells import Plan
from orchestrator.snapshots import forget_packages, mirror
from orchestrator.store.seeds import StoredSeeds
from orchestrator.sweep import stalls
from orchestrator.sweep.conversions import task_of
from orchestrator.sweep.inputs import Inputs
from orchestrator.sweep.reuse import Reuse
from tests.orchestrator.snapshots.projects import write

POLICY = """
import functools, os, time, numpy as np, pyarrow, fairbandit
from dataclasses import dataclass
from pathlib import Path
{}
@dataclass
class P(fairbandit.Policy):
    path: str = "a"
    def choose(self, seen, rng):
        v = float({}) if seen.round == 399 else 0.0
        return np.array([v, 1 - v, 0])
"""
IN_C = "pyarrow.OSFile('a').read()"


@pytest.fixture(autouse=True)
def _forgetting():
    yield
    forget_packages()


def project(read, before="", **files):
    texts = {"mine/p.py": POLICY.format(before, read), "mine/policy/p.yaml": "_target_: p.P"}
    write(Path(), texts | files)


class Sweep:
    """Computes what is missing. `again` has the options `path` of the cells that it computed."""

    def __init__(self, *words, policy="p", store="seeds", compute=True):
        forget_packages()
        self.said, self.again, self.seeds = [], [], StoredSeeds(Path(store).absolute())
        self.reuse = Reuse(self.seeds, lambda cell, reason: self.said.append(reason))
        plan = Plan(Path.cwd(), version_of=self.reuse.version_of)
        app = App(["-m", "--config-dir=mine", f"policy={policy}", "horizon=400", *words])
        self.cells = [plan.add(config) for config in app.cells()]
        worker = Worker("here")
        for cell in self.cells if compute else ():
            if not self.seeds.files(cell.key):
                shard = self.play(worker, cell)
                self.seeds.save(cell.key, shard.trace, "here", shard.provenance)
                self.again.append(cell.params["policy.path"])

    def play(self, worker, cell, files=None):
        task = task_of(cell, files or self.reuse.inputs.files_for(cell.key))
        return list(worker.run(task, [0], pause=9))[-1].event


def test_an_edit_that_is_undone_finds_the_first_seeds():
    for content, again in ("0.1", ["a"]), ("0.2", ["a"]), ("0.1", []):
        project("np.loadtxt('a')", a=content)
        assert Sweep().again == again


@pytest.mark.parametrize(
    ("read", "before", "again"),
    [
        ("np.loadtxt(self.path)", "", ["b"]),
        ("load('b')", "load = functools.cache(lambda p: np.loadtxt(p))", ["a", "b"]),
        ("D.get(0) or D.setdefault(0, np.loadtxt('b'))", "D = {}", ["a", "b"]),
    ],
)
def test_a_cell_rests_on_what_it_read_and_on_what_another_left_in_memory(read, before, again):
    project(read, before, a="0.1", b="0.2")
    Sweep("policy.path=a,b")
    write(Path(), {"b": "0.3"})
    assert Sweep("policy.path=a,b").again == again


def test_a_file_that_appears_counts():
    project("0.5 if os.path.exists('flag') else 0")
    Sweep()
    write(Path(), {"flag": ""})
    assert Sweep().said == [f"{Path('flag').absolute()} has changed"]


@pytest.mark.parametrize(
    "read",
    [
        "len(os.environ['JOB']) * 0",
        "Path('log').open('a').write('x') * Path('log').stat().st_size * 0",
        "Path('scratch').write_text(os.environ['JOB']) * int(Path('scratch').read_text()) * 0",
    ],
)
def test_what_changes_and_does_not_matter_computes_nothing(monkeypatch, read):
    project(read)
    for job, again in ("1", ["a"]), ("2", []):
        monkeypatch.setenv("JOB", job)
        assert Sweep().again == again


def test_our_own_files_are_no_data():
    project("len(Path(fairbandit.__file__).read_text()) * 0")
    sweep = Sweep()
    (provenance,) = sweep.seeds.samples(sweep.cells[0].key)
    assert [read for read, _ in provenance.reads if read.on_disk] == []


def test_a_late_read_in_c_counts_once_it_is_declared():
    for content in "0.1", "0.2":
        project(IN_C, a=content)
        assert Sweep("depends_on=[a]").again == ["a"]
    assert Sweep("depends_on=[a]").again == []
    with pytest.raises(InputError, match="depends_on names b, which is not there"):
        Sweep("depends_on=[b]")


def test_a_librarys_version_counts(tmp_path, monkeypatch):
    library = write(tmp_path / "site-packages", {"helping.py": "X = 1"})
    monkeypatch.syspath_prepend(library)
    project("0.5", "import helping")
    for version, said in ("1", []), ("1", []), ("2", ["the version of helping has changed"]):
        write(library, {"helping-1.dist-info/METADATA": f"Name: helping\nVersion: {version}\n"})
        assert Sweep().said == said
    del sys.modules["helping"]


def test_a_copy_of_the_project_that_shares_the_store_is_judged_on_its_own_data(tmp_path):
    os.chdir(write(tmp_path / "one", {"x": ""}))
    project("Path(__file__).with_name('a').read_text()", **{"mine/a": "0.1"})
    Sweep(store=tmp_path / "seeds")
    for name, content, again in ("two", "0.1", []), ("three", "0.2", ["a"]):
        os.chdir(write(shutil.copytree(tmp_path / "one", tmp_path / name), {"mine/a": content}))
        assert Sweep(store=tmp_path / "seeds").again == again


def test_one_text_in_two_folders_is_two_cells_if_the_data_beside_it_differs():
    text = POLICY.format("", "Path(__file__).with_name('a').read_text()")
    for name, content in ("one", "0.1"), ("two", "0.2"):
        files = {"p.py": text, "a": content}
        write(Path("mine", name), files | {f"../policy/{name}.yaml": f"_target_: {name}.p.P"})
    for count in 2, 0:
        sweep = Sweep(policy="one,two")
        traces = (sweep.seeds.load(cell.key, range(1)).trace for cell in sweep.cells)
        assert [400 * trace.arm_shares[0, -1, 0] for trace in traces] == pytest.approx([0.1, 0.2])
        assert len(sweep.again) == count


def test_seeds_that_cannot_be_repeated_are_never_reused():
    project("np.random.random()")
    assert [Sweep().said for _ in range(2)] == [[], ["its results cannot be repeated"]]


def test_seeds_from_a_run_with_no_checks_are_kept_apart():
    project("0.5")
    unchecked = Sweep("checks=false")
    assert "checks=false" in unchecked.cells[0].notes[0]
    assert Sweep().again == ["a"]


@pytest.mark.parametrize(("read", "again"), [("0.5", []), ("np.loadtxt('a')", ["a"])])
def test_seeds_of_an_earlier_release_stay_in_use_if_their_code_reads_no_file(read, again):
    project(read, a="0.5")
    sweep = Sweep(compute=False)
    sweep.seeds.save(sweep.cells[0].key, sweep.play(Worker("here"), sweep.cells[0]).trace, "here")
    assert [Sweep().again for _ in range(2)] == [again, []]


def test_seeds_that_another_sweep_stores_meanwhile_must_hold_too(monkeypatch):
    project("os.environ['V']")
    monkeypatch.setenv("V", "0.1")
    other = Sweep(store="other")
    (provenance,) = other.seeds.samples(other.cells[0].key)
    assert Sweep(compute=False).reuse.allows(other.cells[0], provenance)
    monkeypatch.setenv("V", "0.2")
    assert not Sweep(compute=False).reuse.allows(other.cells[0], provenance)


def test_a_file_that_changes_during_a_sweep_is_refused():
    project("np.loadtxt('a')", a="0.1")
    sweep, inputs, here = Sweep(compute=False), Inputs(), os.uname().nodename
    inputs.require_same(sweep.play(Worker(here), sweep.cells[0]).provenance, here)
    write(Path(), {"a": "0.25"})
    with pytest.raises(InputError, match="a changed during the sweep"):
        inputs.require_same(sweep.play(Worker(here), sweep.cells[0]).provenance, here)


@pytest.mark.parametrize(
    "read",
    [
        "np.loadtxt('data/a')",
        "np.loadtxt('data/a') if os.path.exists('data/a') else 0",
        "np.loadtxt('data/' + os.listdir('data')[0])",
        "pyarrow.OSFile('data/a').read()",
        "np.loadtxt(Path('data/a').with_name(Path('name').read_text()))",
    ],
)
def test_a_node_that_lacks_the_files_is_sent_them(tmp_path, read):
    project(read, **{"data/a": "0.5", "name": "a"})
    sweep, worker = Sweep(compute=False), Worker("far")
    (cell,), inputs, node = sweep.cells, sweep.reuse.inputs, write(tmp_path / "node", {"x": ""})
    for _ in range(4):
        files = inputs.files_for(cell.key)
        os.chdir(node)
        event = sweep.play(worker, cell, files)
        mirror.enter(mirror.DriverFiles(str(node)))
        os.chdir(tmp_path)
        if not inputs.send_what_was_missed(cell.key, event.provenance, "far"):
            break
    assert isinstance(event, ShardDone), event.error
    assert 400 * event.trace.arm_shares[0, -1, 0] == pytest.approx(0.5)
    inputs.require_same(event.provenance, "far")


def test_a_cell_that_makes_no_progress_is_named(monkeypatch):
    project("os.read(int(os.environ['PIPE']), 3)")
    out, into = os.pipe()
    monkeypatch.setenv("PIPE", str(out))
    monkeypatch.setattr(stalls, "PATIENCE", 0.2)
    sweep, executor, named = Sweep("checks=false", compute=False), InlineExecutor(), []
    executor.submit(task_of(cell := sweep.cells[0], Inputs().files_for(cell.key)), [0])
    with stalls.watching_for_stalls(
        executor, lambda key: (named.append(key), os.write(into, b"0"))
    ):
        assert any(isinstance(event, ShardDone) for event in executor.events())
    assert named == [cell.key]
