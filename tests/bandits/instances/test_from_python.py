"""Instances from Python objects and from a user's function."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from bandits import InputError, Instance, read_instance
from bandits.instances import as_instance, load_instance

MEANS = [[0.9, 0.1], [0.25, 0.8]]
FRAME = pd.DataFrame(MEANS, ["Ana", "Li"], ["Park", "Pool"])


@pytest.mark.parametrize(
    "data", [MEANS, np.array(MEANS), sparse.csr_array(MEANS), pd.DataFrame(MEANS), Instance(MEANS)]
)
def test_every_form_of_one_matrix_has_one_digest(data):
    assert as_instance(data).digest == read_instance(data).digest == Instance(MEANS).digest
    assert as_instance(data, floor=0.2).digest == Instance(MEANS, floor=0.2).digest
    assert as_instance(data).agent_names is as_instance(data).arm_names is None


@pytest.mark.parametrize(
    "frame", [FRAME, FRAME.reset_index(names="who"), FRAME.convert_dtypes(), FRAME.astype(object)]
)
def test_a_frame_keeps_its_labels_and_guarantees(frame):
    instance = as_instance(frame.assign(guarantee=[0.3, 0.5]), label="town")
    assert (instance.means.tolist(), instance.guarantee.tolist()) == (MEANS, [0.3, 0.5])
    assert (instance.agent_names, instance.arm_names) == (("Ana", "Li"), ("Park", "Pool"))
    assert instance.name == "town"


def test_a_long_frame_is_read_as_ratings():
    long = FRAME.rename_axis("user").reset_index().melt("user", var_name="item")
    for frame in long, long.set_index(["user", "item"]):
        assert read_instance(frame, scale=1).means.tolist() == MEANS
        assert as_instance(frame).means == pytest.approx(np.array(MEANS) / 0.9)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([0.5, 0.2], "a row for each agent"),
        (None, "a row for each agent"),
        ([[1j]], "real numbers"),
        (FRAME.assign(town=["Rome", "Oslo"]), "'town' .* instance.skip_columns"),
        (FRAME[:0], "empty"),
        (np.ma.masked_equal(MEANS, 0.1), "Row 1, column 2 .* missing"),
    ],
)
def test_faults_are_named(data, message):
    with pytest.raises(InputError, match=message):
        as_instance(data)


def diagonal(size, top=1.0):
    return top * np.eye(size)


def town():
    return Instance(MEANS, floor=0.3)


def load(target, *terms, **options):
    return load_instance({"_target_": target, **options}, *terms, find=globals().get)


def test_a_function_is_called_with_the_other_keys():
    instance = load("diagonal", 0.2, name="mine", size=2, top=4, normalise="max")
    assert (instance.name, instance.digest) == ("mine", Instance(np.eye(2), 0.2).digest)
    assert load_instance({"_target_": "numpy.identity", "n": 3}).arms == 3


def test_a_function_may_set_its_own_terms():
    assert (load("town").name, load("town").terms) == ("town", ("floor", 0.3))
    assert load("town", 0.1).terms == ("guarantee", 0.1)


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("diagonal", {}, "missing a required argument: 'size'"),
        ("diagonal", {"size": 2, "tip": 1}, "'tip'"),
        ("diagonal", {"size": -1}, r"raised ValueError at line \d+ of test_from_python.py"),
        ("diagonal", {"size": 0}, "diagonal returned a ndarray"),
        ("MEANS", {}, "no function"),
    ],
)
def test_a_function_s_faults_are_named(target, options, message):
    with pytest.raises(InputError, match=message):
        load(target, **options)


def test_a_target_that_is_not_there():
    with pytest.raises(InputError, match="cannot be imported"):
        load_instance({"_target_": "no_such_module.f"})
