"""After an edit to anything that users' code reads, no old result is given."""

import os
import random
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import fairbandit
from orchestrator.report import read_sweep
from tests.orchestrator.snapshots.projects import cells, write

POLICY = """
import configparser, functools, glob, importlib.util, json, os, runpy, shutil, sqlite3
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
import numpy as np, pyarrow.parquet, fairbandit
{before}
@dataclass
class P(fairbandit.Policy):
    paths: tuple[str, ...] = ("{name}",)
    def choose(self, seen, rng):
        v = float({read}) if seen.round == {when} else 0.0
        return np.array([v, 1 - v])
"""
MODULE = """
def imported():
    spec = importlib.util.spec_from_file_location("s", "by_spec.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module
"""
# By the name of the data: how it is read, and what the module does first.
WAYS = {
    "no_suffix": ("np.loadtxt('no_suffix')", ""),
    "in_an_option": ("np.loadtxt(self.paths[0])", ""),
    "computed": ("Path(''.join(['comp', 'uted'])).read_text()", ""),
    "mine/beside": ("(Path(__file__).parent / ('be' + 'side')).read_text()", ""),
    "on_import": ("V", "V = np.loadtxt('on_import')"),
    "cached": ("load()", "load = functools.cache(lambda: np.loadtxt('cached'))"),
    "threaded": ("ThreadPoolExecutor().submit(np.loadtxt, 'threaded').result()", ""),
    "low_level": ("os.read(os.open('low_level', os.O_RDONLY), 99)", ""),
    "m.csv": ("fairbandit.read_instance('m.csv').means[0, 0]", ""),
    "c.ini": ("(c := configparser.ConfigParser()).read('c.ini') and c['s']['v']", ""),
    "p.db": ("sqlite3.connect('p.db').execute('select v from t').fetchone()[0]", ""),
    "run.py": ("runpy.run_path('run.py')['V']", ""),
    "by_spec.py": ("imported().V", MODULE),
    "listed": ("os.listdir('listed')[0]", ""),
    "MY_V": ("os.environ['MY_V']", ""),
    "start.parquet": ("pyarrow.parquet.read_table('start.parquet')['v'][0].as_py()", ""),
}
HORIZON = 600


def save(name, v):
    if name == "MY_V":
        os.environ[name] = str(v)
    elif name == "p.db":
        with closing(sqlite3.connect(name)) as database:
            database.executescript(f"drop table if exists t; create table t as select {v} as v")
    elif name == "listed":
        for file in Path().glob("listed/*"):
            file.unlink()
        write(Path(), {f"listed/{v}": ""})
    elif name.endswith(".parquet"):
        pd.DataFrame({"v": [v]}).to_parquet(name)
    else:
        forms = {".csv": "{},0.1\n0.3,0.4\n", ".ini": "[s]\nv={}\n", ".py": "V = {}\n"}
        write(Path(), {name: forms.get(Path(name).suffix, "{}").format(v)})


def text_of(name, when=None):
    """All that can be observed is read long after the start, which is all that is played again."""
    read, before = WAYS[name]
    when = (0 if name == "start.parquet" else HORIZON - 1) if when is None else when
    return POLICY.format(name=name, read=read, before=before, when=when)


def played(policies, **keys):
    """Each policy's v, from its share of the first arm."""
    keys = {"instance": "paper_3x2", "horizon": HORIZON, "seeds": 2, "executor": "inline", **keys}
    results = fairbandit.sweep(policy=policies, progress=False, **keys)
    cells = read_sweep(results.folder).cells
    return [round(HORIZON * c.summary.arm_shares[-1, 0], 6) for c in cells], [c.key for c in cells]


@pytest.fixture(autouse=True)
def _as_it_was(monkeypatch):
    monkeypatch.setenv("MY_V", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)


@pytest.mark.parametrize(("place", "executor"), [("files", "ray"), ("notebook", "inline")])
def test_just_the_cells_whose_data_was_edited_are_computed_again(place, executor, capsys):
    names = [name for name in WAYS if place == "files" or name not in ("mine/beside", "on_import")]
    if place == "files":
        policies = [f"way{k}" for k in range(len(names))]
        write(Path("mine"), {f"{p}.py": text_of(n) for p, n in zip(policies, names, strict=True)})
        write(Path("mine/policy"), {f"{p}.yaml": f"_target_: {p}.P" for p in policies})
    else:
        policies = [cells(text_of(name))["P"]() for name in names]
    rng, values, before = random.Random(place), {}, None
    half = rng.sample(names, len(names) // 2)
    for edited in names, half, [name for name in names if name not in half]:
        for name in edited:
            save(name, v := rng.randrange(1, 1000) / 1000)
            values[name] = v
        folder = {"config_dir": "mine"} if place == "files" else {}
        found, keys = played(policies, executor=executor, **folder)
        assert dict(zip(names, found, strict=True)) == values
        if before:
            assert {n for n, a, b in zip(names, before, keys, strict=True) if a != b} == {*edited}
        before = keys
    said = " ".join(capsys.readouterr().err.split())
    for reason in "no_suffix has changed", "variable MY_V has changed", "played again, differs":
        assert reason in said


CHECKED = """
import numpy as np, fairbandit
class Naming(fairbandit.Policy):
    def choose(self, seen, rng): return fairbandit.toolkit.play([0.5, 0.5], arm=0)
class Chancy(fairbandit.Policy):
    def choose(self, seen, rng): return np.random.dirichlet([1, 1])
class Counting(fairbandit.Policy):
    calls = 0
    def choose(self, seen, rng):
        Counting.calls += 1
        return np.array([1, self.calls]) / (1 + self.calls)
"""


@pytest.mark.parametrize(("place", "executor"), [("files", "inline"), ("notebook", "ray")])
def test_what_the_checks_find_is_in_the_report_and_stays_with_stored_seeds(place, executor):
    names, keys = ("Naming", "Chancy", "Counting"), {"executor": executor}
    policies = [cells(CHECKED)[name]() for name in names]
    if place == "files":
        write(Path("mine"), {f"policy/{name}.yaml": f"_target_: own.{name}" for name in names})
        write(Path("mine"), {"own.py": CHECKED})
        policies, keys["config_dir"] = list(names), "mine"
    found = []
    for _ in range(2):
        with pytest.raises(fairbandit.CellError, match=r"before it: Counting\.calls") as caught:
            played(policies, **keys)
        results = caught.value.results
        page = (results.folder / "report.html").read_text()
        assert "scored on the arms that it pulled" in page
        assert "cannot be repeated" in page
        assert "100% (100%)" in results.table("pulls").leading_arms[0]
        found.append([cell.key for cell in read_sweep(results.folder).cells])
    assert [a == b for a, b in zip(*found, strict=True)] == [True, False, True]
