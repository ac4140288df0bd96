"""What users pickled with cfb9745, and the learners that they saved with 2be1a18."""

import json
import pickle
import tarfile

import pytest

import bandits
from bandits.instances import describe
from tests.release import cases, learners

DECIDED = json.loads((cases.RECORDED / "cfb9745/pickled.json").read_text())
SAVED = json.loads((cases.RECORDED / "2be1a18/saved.json").read_text())


def unpickled(name):
    with tarfile.open(cases.RECORDED / "cfb9745/pickled.tar.xz") as archive:
        return pickle.load(archive.extractfile(f"{name}.pickle"))


@pytest.mark.parametrize("name", DECIDED)
def test_a_learner_decides_as_it_would_have(name):
    learner = unpickled(name)
    assert type(learner.seen) is bandits.Seen
    assert learners.resumed(learner, name) == DECIDED[name]


def loaded(name, folder):
    with tarfile.open(cases.RECORDED / "2be1a18/saved.tar.xz") as archive:
        (folder / "learner").write_bytes(archive.extractfile(f"{name}.zip").read())
    return bandits.Learner.load(folder / "learner")


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_learner_decides_as_it_would_have(name, tmp_path):
    assert learners.resumed(loaded(name, tmp_path), name) == SAVED[name]


@pytest.mark.parametrize("is_pickled", [True, False])
def test_an_earlier_learner_can_be_answered_changed_and_audited(is_pickled, tmp_path):
    learner = unpickled("own") if is_pickled else loaded("own", tmp_path)
    offered, decision = learner.arm(), learner.decide()
    assert (decision.id, decision.arm) == (1, offered)
    learner.extend(1000)
    learner.save(tmp_path / "again")
    learner = bandits.Learner.load(tmp_path / "again")
    assert learner.answer(1, [1, 0, 1])
    learner.report(learner.seen.pending.argmax(), [1, 0, 1])
    audit, truth = learner.audit(), 0.4 * learners.MEANS.max(axis=1)
    assert (learner.rounds_left, *audit.loc[0, ["rounds", "reports"]]) == (849, 151, 147)
    assert ((audit.owed_low > 0) & (audit.owed_low < truth) & (truth < audit.owed_high)).all()


def test_other_public_objects_load_and_work():
    instance, optimum, trace, rewards, policy = unpickled("objects")
    assert "floor 0.1" in describe(instance)
    assert optimum.welfare == bandits.solve(instance).welfare
    again = bandits.simulate(bandits.Uniform(), instance, horizon=5, seeds=2)
    assert trace.curves().keys() == again.curves().keys()
    assert trace.shortfall.tolist() == again.shortfall.tolist()
    assert (rewards, policy) == (bandits.Gaussian(0.2), bandits.SGOC())
