"""Phases and contexts from lists, arrays, tables and functions."""

import io
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from bandits import InputError, Instance
from bandits.instances import describe, load_instance, read_instance

MEANS = np.random.default_rng(0).integers(1, 20, (3, 2, 4, 3)) / 20
STARTS, SHARES = [0, 0.25, 0.6], [0.3, 0.7]
BOTH = Instance(MEANS, starts=STARTS, shares=SHARES)
KINDS = {
    "changing": ("changing", MEANS[:, 0], {"starts": STARTS}),
    "contextual": ("contextual", MEANS[0], {"shares": SHARES}),
    "both": ("changing", MEANS, {"starts": STARTS, "shares": SHARES}),
}
each_kind = pytest.mark.parametrize(("kind", "means", "keys"), KINDS.values(), ids=KINDS)
TWO = "phase,agent,news,sport\nspring,Ana,0.9,0.1\nspring,Li,0.2,0.5\n"
TWO += "autumn,Li,0.3,0.6\nautumn,Ana,0.8,0.4\n"
IN_TWO = [[[0.9, 0.1], [0.2, 0.5]], [[0.8, 0.4], [0.3, 0.6]]]


def frame():
    """The rows of MEANS, with the agents in another order in each phase and context."""
    rng = np.random.default_rng(1)
    rows = [
        [10 + 45 * p, "zy"[s], f"g{i}", *MEANS[p, s, i]]
        for p, s in np.ndindex(3, 2)
        for i in (rng.permutation(4) if p or s else range(4))
    ]
    return pd.DataFrame(rows, columns=["phase", "context", "agent", "a", "b", "c"])


@each_kind
def test_every_source_gives_the_instance_of_the_same_numbers(kind, means, keys, tmp_path):
    np.save(tmp_path / "a.npy", means)
    np.savez(tmp_path / "a.npz", means=means, **keys, arm_names=list("abc"))
    savemat(tmp_path / "a.mat", {"A": means, **keys})

    def function(**_):
        return means

    def made(function, **keys):
        return load_instance({"_target_": "f", **keys}, find=lambda _: function)

    found = [
        read_instance(kind, means=means.tolist(), **keys),
        read_instance(means, **{key: np.array(values) for key, values in keys.items()}),
        read_instance(tmp_path / "a.npy", **keys),
        *(read_instance(kind, path=tmp_path / name) for name in ("a.npz", "a.mat")),
        made(lambda: means, **keys),
        made(function, **keys),
        made(lambda: Instance(means, **keys)),
    ]
    assert {each.digest for each in found} == {Instance(means, **keys).digest}
    assert found[3].arm_names == ("a", "b", "c")


def test_phases_are_equal_unless_starts_are_given():
    instance = read_instance("changing", means=MEANS[:, 0], floor=0.1, label="mine")
    assert instance.first_rounds(300) == [0, 100, 200]
    assert describe(instance).startswith("mine: 3 phases × 4 agents × 3 arms")
    assert instance.terms == ("floor", 0.1)


@pytest.mark.parametrize("form", ["frame", "indexed", "csv", "xlsx", "parquet"])
def test_a_table_matches_agents_by_name(form, tmp_path):
    source = table = frame()
    if form == "indexed":
        source = table.set_index(["phase", "context", "agent"])
    elif form != "frame":
        write = {"csv": table.to_csv, "xlsx": table.to_excel, "parquet": table.to_parquet}[form]
        write(source := tmp_path / f"a.{form}", index=False)
    instance = read_instance(source, starts=STARTS, shares=SHARES)
    assert instance.digest == BOTH.digest
    assert (instance.phase_names, instance.context_names) == (("10", "55", "100"), ("z", "y"))
    assert (instance.agent_names[0], instance.arm_names) == ("g0", ("a", "b", "c"))


def test_a_table_may_hold_its_starts_shares_guarantees_and_groups(saved):
    table = frame()
    table["start"] = table.phase.map(dict(zip([10, 55, 100], STARTS, strict=True)))
    table["share"] = table.context.map(dict(zip("zy", SHARES, strict=True)))
    table["guarantee"], table["ward"] = 0.2, np.where(table.agent == "g0", "north", "south")
    path = saved(table.rename(columns={"phase": "week"}).to_csv(index=False))
    instance = read_instance(path, phase_column="week", groups="ward")
    merged = np.stack([MEANS[:, :, 0], MEANS[:, :, 1:].mean(axis=2)], axis=2)
    assert instance.means == pytest.approx(merged)
    assert (instance.starts.tolist(), instance.shares.tolist()) == (STARTS, SHARES)
    assert (instance.terms, instance.weights.tolist()) == (("guarantee", 0.2), [1, 3])


def test_words_keep_the_order_of_the_file_unless_one_is_given(saved):
    assert read_instance("changing", path=saved(TWO)).means.tolist() == IN_TWO
    turned = read_instance(saved(TWO), phase_names=["autumn", "spring"])
    assert turned.means.tolist() == IN_TWO[::-1]
    dated = TWO.replace("spring", "2024-10").replace("autumn", "2024-03")
    assert read_instance("changing", path=saved(dated)).means.tolist() == IN_TWO[::-1]
    numbered = saved(TWO.replace("Ana", "1").replace("Li", "2"))
    assert read_instance("changing", path=numbered).means.tolist() == IN_TWO
    nameless = read_instance("changing", path=saved(re.sub("agent,|Ana,|Li,", "", TWO)))
    assert nameless.means.tolist() == [IN_TWO[0], IN_TWO[1][::-1]]


def test_options_of_a_matrix_span_all_the_phases(saved):
    path = saved(TWO.replace("0.", "").replace("Li,3", "Li,"))
    instance = read_instance("changing", path=path, normalise="agent_max", missing="arm_mean")
    assert instance.means * [[9], [8]] == pytest.approx(
        np.array([[[9, 1], [2, 5]], [[8, 4], [8, 6]]])
    )
    turned = read_instance("changing", path=saved(TWO), transpose=True)
    assert turned.means.tolist() == np.swapaxes(IN_TWO, 1, 2).tolist()
    assert turned.arm_names == ("Ana", "Li")


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (TWO.replace("autumn,Li", "autumn,Ana"), {}, "the phase 'autumn' has 2 rows for 'Ana'"),
        (TWO.replace("autumn,Li,0.3,0.6\n", ""), {}, "the phase 'autumn' has no row for 'Li'"),
        (TWO.replace("autumn,Li", ",Li"), {}, "Row 4, column 1 of means.csv names no phase"),
        (TWO.replace("phase", "season"), {}, "Set instance.phase_column"),
        (TWO, {"phase_column": "season"}, "no such column"),
        (TWO, {"phase_names": ["spring", "fall"]}, "List each of those once"),
        (TWO, {"shares": [0.5, 0.5]}, "names the context of each row"),
        (TWO, {"starts": [0, 1.5]}, "Phase 2 starts at 1.5"),
        (TWO.replace("sport", "start"), {}, "the phase 'spring' has several numbers in 'start'"),
        (TWO.replace("sport", "guarantee"), {}, "the phase 'autumn' gives 'Ana' the guarantee 0.4"),
        (TWO.replace("0.6", ""), {}, "instance=changing instance.path"),
        (TWO, {"means": IN_TWO}, "and not both"),
    ],
)
def test_a_table_is_refused_by_name(text, keys, cause, saved):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_instance("changing", path=saved(text), **keys)


@pytest.mark.parametrize(
    ("kind", "keys", "cause"),
    [
        ("changing", {}, "needs instance.means or instance.path"),
        ("changing", {"means": IN_TWO[0]}, "a matrix for each phase"),
        ("changing", {"means": [IN_TWO[0], [[1, 0]]]}, "The means of phase 2 are 1 × 2"),
        (
            "changing",
            {"means": [IN_TWO[0], [[1, None]] * 2]},
            "column 2 of changing 2x2x2, phase 2",
        ),
        ("changing", {"means": IN_TWO, "starts": [0, 0.2, 0.4]}, "have 2 phases"),
        ("changing", {"means": IN_TWO, "phase_names": ["a"]}, "1 phase names for 2 phases"),
        ("changing", {"means": IN_TWO, "groups": "ward"}, "an array, with no columns"),
        ("changing", {"means": MEANS}, "Set instance.shares"),
        ("contextual", {"means": IN_TWO}, "Set instance.shares"),
        ("contextual", {"means": IN_TWO, "shares": [0.5, 0.4]}, "Give context 2 the rest, 0.5"),
        ("contextual", {"means": np.array(IN_TWO) * 1j, "shares": SHARES}, "complex"),
    ],
)
def test_an_array_is_refused_by_name(kind, keys, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_instance(kind, **keys)


def test_other_kinds_point_to_these(saved):
    np.save(content := io.BytesIO(), MEANS[0])
    with pytest.raises(InputError, match="instance=changing or instance=contextual"):
        read_instance(saved(content.getvalue(), "a.npy"))
    with pytest.raises(InputError, match=r"For phases give instance\.starts"):
        load_instance({"_target_": "f"}, find=lambda _: lambda: MEANS[0])


def test_ratings_are_passed_on(saved):
    path = saved(
        "userId,movieId,rating,timestamp,screen\n1,7,4,9e8,tv\n1,9,2,1e9,web\n2,7,5,1e9,tv\n"
    )
    assert read_instance(path, context_column="screen").shares == pytest.approx([2 / 3, 1 / 3])
    with pytest.raises(InputError) as refusal:
        read_instance("changing", path=path)
    words = dict(word.split("=") for word in shlex.split(str(refusal.value).split("solve ")[1]))
    assert (words["instance"], words["instance.periods"]) == ("ratings", "2")
