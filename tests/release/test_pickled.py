"""What users pickled with cfb9745."""

import json
import pickle
import tarfile

import pytest

import bandits
from bandits.instances import describe
from tests.release import cases, learners

DECIDED = json.loads((cases.RECORDED / "cfb9745/pickled.json").read_text())


def unpickled(name):
    with tarfile.open(cases.RECORDED / "cfb9745/pickled.tar.xz") as archive:
        return pickle.load(archive.extractfile(f"{name}.pickle"))


@pytest.mark.parametrize("name", DECIDED)
def test_a_learner_decides_as_it_would_have(name):
    learner = unpickled(name)
    assert type(learner.seen) is bandits.Seen
    assert learners.resumed(learner, name) == DECIDED[name]


def test_other_public_objects_load_and_work():
    instance, optimum, trace, rewards, policy = unpickled("objects")
    assert "floor 0.1" in describe(instance)
    assert optimum.welfare == bandits.solve(instance).welfare
    again = bandits.simulate(bandits.Uniform(), instance, horizon=5, seeds=2)
    assert trace.curves().keys() == again.curves().keys()
    assert trace.shortfall.tolist() == again.shortfall.tolist()
    assert (rewards, policy) == (bandits.Gaussian(0.2), bandits.SGOC())
