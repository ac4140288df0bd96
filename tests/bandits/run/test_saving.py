import json
import pickletools
import zipfile
from collections import deque
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bandits
from bandits import InputError, Learner
from tests.release import learners


class Sharing(bandits.Policy):
    """Its arrays share memory, and it holds things that are no arrays."""

    def start(self, seen):
        self.table = np.ones((2, seen.arms), order="F")
        self.row, self.pulls = self.table[1, ::-1], seen.pulls
        self.last, self.own_rng = deque(maxlen=3), np.random.default_rng(5)
        self.turn = bandits.toolkit.next_turn

    def choose(self, seen, rng):
        self.last.append(self.own_rng.random())
        self.table[1, self.turn(seen)] += sum(self.last)
        return (self.row + self.pulls) / (self.row + self.pulls).sum()


def sharing():
    learner = Learner(Sharing(), agents=3, arms=3, horizon=400)
    for arm in learner.draw(9):
        learner.report(arm, [1, 0, 1])
    return learner


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    sharing().save(file := tmp_path_factory.mktemp("saved") / "learner.zip")
    return file


@pytest.mark.parametrize("name", learners.NAMES)
def test_a_loaded_learner_decides_as_the_saved_one_and_names_no_module_of_ours(name, tmp_path):
    learner, file = learners.stopped(name), tmp_path / "new" / "learner"
    learner.save(file)
    assert learners.resumed(Learner.load(str(file)), name) == learners.resumed(learner, name)
    with zipfile.ZipFile(file) as archive:
        words = {str(word) for _, word, _ in pickletools.genops(archive.read("state.pickle"))}
    assert not [word for word in words if "bandit" in word or word.startswith("numpy.random")]


def test_arrays_that_shared_memory_still_do(saved):
    assert learners.resumed(Learner.load(saved), "") == learners.resumed(sharing(), "")


@settings(max_examples=300)
@given(st.data())
def test_a_cut_or_changed_file_is_refused_by_name_or_loads_whole(saved, data):
    content, file = bytearray(saved.read_bytes()), saved.with_name("damaged.zip")
    at = data.draw(st.integers(0, len(content) - 1))
    content[at] ^= data.draw(st.integers(1, 255))
    file.write_bytes(content[: at if data.draw(st.booleans()) else None])
    try:
        learner = Learner.load(file)
    except InputError as error:
        assert f"{file} is damaged" in str(error)  # noqa: PT017
    else:  # the byte was one that zip does not use
        assert learner.draw(20).tolist() == sharing().draw(20).tolist()


def test_a_newer_or_missing_file_is_refused_by_name(tmp_path):
    with zipfile.ZipFile(file := tmp_path / "later.zip", "w") as archive:
        archive.writestr("format.json", json.dumps({"learner": 99, "version": "9.0"}))
    with pytest.raises(InputError, match=r"later\.zip has format 99, from fairbandit 9\.0"):
        Learner.load(file)
    with pytest.raises(InputError, match=r"absent\.zip: No such file"):
        Learner.load(tmp_path / "absent.zip")


def test_a_policy_that_cannot_be_found_is_named(saved, monkeypatch):
    monkeypatch.delitem(globals(), "Sharing")
    with pytest.raises(InputError, match=r"needs code that is not here.*Sharing"):
        Learner.load(saved)


def test_a_save_that_fails_leaves_the_earlier_file(tmp_path, monkeypatch):
    @dataclass
    class Local(Sharing):
        pass

    def no_space(descriptor):
        raise OSError(28, "No space left on device")

    sharing().save(file := tmp_path / "learner.zip")
    before = file.read_bytes()
    with pytest.raises(InputError, match="top level of a module"):
        Learner(Local(), agents=1, arms=2, horizon=5).save(file)
    monkeypatch.setattr("os.fsync", no_space)
    with pytest.raises(OSError, match=r"No space.*learner\.zip"):
        Learner(Sharing(), agents=1, arms=2, horizon=5).save(file)
    assert (list(tmp_path.iterdir()), file.read_bytes()) == ([file], before)
