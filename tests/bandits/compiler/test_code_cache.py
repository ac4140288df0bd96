"""Compiled code is reused across processes and folders, and is never stale."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bandits

PROBE = """
import numpy as np
from bandits.engine.loop import draw_arms
(arm,) = draw_arms(np.array([0.0, 0, 0, 1]), np.array([0.5]))
print(float(arm), "loaded" if draw_arms.stats.cache_hits else "compiled")
"""
OWN = """
import os, pathlib
import constants
from bandits import compiled
from helper import inner, FACTOR

class Parent:
    @compiled
    def value(self):
        return self.part() + constants.VALUE

class Child(Parent):
    @compiled
    def part(self):
        return inner() * FACTOR

files = lambda: sorted(pathlib.Path(os.environ["FAIRBANDIT_CACHE"]).rglob("*.bin"))
before = files()
print(Child().value(), "loaded" if files() == before else "compiled")
"""
HELPER = "from bandits import compiled\nFACTOR = {}\n@compiled\ndef inner(): return {}"
NOTEBOOK = """
from bandits import compiled
K = 1
helper = compiled(lambda: K)
first = helper()
K = 2
if {again}:
    helper = compiled(lambda: K)
print(compiled(lambda: helper())())
"""


def run(folder, *arguments, cache):
    env = {**os.environ, "FAIRBANDIT_CACHE": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, cwd=folder, env=env, text=True).split()


@pytest.fixture
def copy(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(bandits.__file__).parent, tmp_path / "a" / "bandits", ignore=ignore)
    return tmp_path / "a"


def test_code_survives_a_move_but_not_an_edit_or_damage(copy, tmp_path):
    cache = tmp_path / "cache"
    assert run(copy, "-c", PROBE, cache=cache) == ["3.0", "compiled"]
    moved = copy.rename(tmp_path / "b")
    assert run(moved, "-c", PROBE, cache=cache) == ["3.0", "loaded"]
    for file in cache.rglob("*.bin"):
        file.write_bytes(file.read_bytes()[:-9])
    assert run(moved, "-c", PROBE, cache=cache) == ["3.0", "compiled"]
    with (moved / "bandits" / "solvers" / "pivots.py").open("a") as unrelated:
        unrelated.write("# an edit\n")
    assert run(moved, "-c", PROBE, cache=cache) == ["3.0", "compiled"]


def test_users_edits_to_callees_and_constants_in_other_files_take_effect(tmp_path):
    (tmp_path / "own.py").write_text(OWN)

    def with_values(factor, inner, value):
        (tmp_path / "helper.py").write_text(HELPER.format(factor, inner))
        (tmp_path / "constants.py").write_text(f"VALUE = {value}")
        return run(tmp_path, "own.py", cache=tmp_path / "cache")

    assert with_values(2, 3, 1) == ["7", "compiled"]
    assert with_values(2, 3, 1) == ["7", "loaded"]
    assert with_values(2, 3, 9) == ["15", "compiled"]
    assert with_values(2, 4, 9) == ["17", "compiled"]
    assert with_values(5, 4, 9) == ["29", "compiled"]


def test_a_constant_changed_after_its_first_use_does_not_spoil_the_cache(tmp_path):
    for again, value in (False, "1"), (True, "2"):
        assert run(tmp_path, "-c", NOTEBOOK.format(again=again), cache=tmp_path) == [value]


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path):
    (tmp_path / "file").touch()
    assert run(tmp_path, "-c", PROBE, cache=tmp_path / "file" / "cache") == ["3.0", "compiled"]
