import io

import numpy as np
import pandas as pd
import pytest

from bandits.base.errors import InputError
from bandits.instances import describe, read_instance
from bandits.readers.ratings import triples
from tests.bandits.readers.advice import advised, played, refusal
from tests.manual import blocks

TOWN = blocks("docs/instances.md", "csv")[0]
RATED = (
    "user,item,rating,district\nAna,Park,4,North\nBo,Park,1,South\nBo,Pool,3,South\n"
    "Li,Park,2,North\nZoe,Park,3,North\nZoe,Pool,1.2,North\n"
)
VOTED = (
    "META\nkey;value\nvote_type;cumulative\nmax_sum_points;20\nPROJECTS\nproject_id;name\n1;Park\n"
    "2;Pool\nVOTES\nvoter_id;vote;points;district\nAna;1;20;North\nBo;1,2;5,15;South\n"
    "Li;1;11;North\nZoe;1,2;14,6;North\n"
)
KINDS = [("file", TOWN), ("ratings", RATED), ("pabulib", VOTED)]
each_kind = pytest.mark.parametrize(("kind", "text"), KINDS, ids=[kind for kind, _ in KINDS])


def assert_town(instance):
    assert (instance.agent_names, instance.arm_names) == (("North", "South"), ("Park", "Pool"))
    assert instance.means == pytest.approx(np.array([[0.75, 0.1], [0.25, 0.75]]))
    assert instance.weights.tolist() == [3, 1]


@each_kind
def test_each_group_is_one_agent(saved, kind, text):
    assert_town(instance := played(saved(text), kind, groups="District"))
    assert instance.terms == ("guarantee", 0.5)
    assert "welfare=weighted counts each group by its size" in describe(instance)
    assert instance.with_terms(floor=0.1).weights.tolist() == [3, 1]


@pytest.mark.parametrize("text", [TOWN, RATED], ids=["matrix", "ratings"])
def test_every_form_of_a_table(tmp_path, saved, text):
    frame = pd.read_csv(io.StringIO(text))
    frame.to_excel(tmp_path / "t.xlsx", index=False)
    frame.to_parquet(tmp_path / "t.parquet")
    first = frame[["district", *frame.columns.drop("district")]]
    frames = [frame, first, frame.set_index("district"), frame.astype({"district": "category"})]
    frames.append(frame.set_index([frame.columns[0], "district"]))
    files = [tmp_path / "t.xlsx", tmp_path / "t.parquet", saved(first.to_csv(index=False))]
    for source in *frames, *files:
        assert_town(read_instance(source, groups="district"))
    assert_town(read_instance(first, groups=1))


@pytest.mark.parametrize("seed", range(12))
def test_numbered_groups_agree_with_pandas(saved, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(8, 400))  # past the rows from which a column's kind is told
    wide = pd.DataFrame(rng.integers(1, 101, (count, 3)) / 100, columns=["a", "b", "c"])
    wide.insert(seed % 4, "ward", rng.integers(0, 12, count))
    groups = wide.groupby("ward")
    long = wide.rename_axis("user").reset_index().melt(["user", "ward"], None, "item", "rating")
    long = long.sample(frac=1, random_state=seed)
    monkeypatch.setattr(triples, "_BLOCK", 500)
    for source, options in [
        (wide, {}),
        (saved(wide.to_csv(index=seed > 5), "wide.csv"), {}),
        (long, {"scale": 1}),
        (saved(long.to_csv(index=False).replace("\n", "\n# a remark\n", 2)), {"scale": 1}),
        (wide.to_numpy(), {"groups": seed % 4 + 1}),
    ]:
        instance = read_instance(source, **{"groups": "ward"} | options)
        assert instance.agent_names == tuple(map(str, groups.groups))
        assert instance.means == pytest.approx(groups.mean().to_numpy())
        assert instance.weights.tolist() == groups.size().tolist()


@each_kind
@pytest.mark.parametrize(("cell", "kept"), [("", "(blank)"), ("NA", "NA")])
def test_a_row_with_no_group(saved, kind, text, cell, kept):
    path = saved(text.replace("South", cell))
    message = refusal(path, kind, groups="district")
    assert "so no group (1 of 4 in all)" in message
    assert {"file": "Row 3", "ratings": "The user 'Bo'", "pabulib": "Line 12"}[kind] in message
    assert played(**advised(message)).agent_names == (kept, "North")
    dropped = played(path, kind, groups="district", ungrouped="drop")
    assert (dropped.agent_names, dropped.weights.tolist()) == (("North",), [3])
    assert dropped.means[0] == pytest.approx([0.75, 0.1])


@pytest.mark.parametrize("text", [TOWN, RATED], ids=["matrix", "ratings"])
def test_a_frame_with_no_group_in_a_row(text):
    frame = pd.read_csv(io.StringIO(text.replace("South", "")))
    with pytest.raises(InputError, match=r"read_instance\(data, .*ungrouped='keep'"):
        read_instance(frame, groups="district")
    assert read_instance(frame, groups="district", ungrouped="keep").weights.tolist() == [1, 3]


@each_kind
def test_a_column_that_is_absent_or_empty(saved, kind, text):
    assert "no such column. Give '" in (message := refusal(saved(text), kind, groups="ward"))
    assert "'district'" in message
    path = saved(text.replace("North", "").replace("South", ""))
    assert "nor has any other" in refusal(path, kind, groups="district", ungrouped="drop")


def test_a_user_is_in_one_group_and_need_say_so_once(saved):
    moved = saved(RATED.replace("3,South", "3,North"))
    assert "'Bo' is in two groups, 'North' and 'South'" in refusal(moved, groups="district")
    for old in "1,South", "3,South":
        assert_town(played(saved(RATED.replace(old, old[:2])), groups="district"))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (TOWN, {"transpose": True}, "leave out instance.transpose"),
        ("district,district,a\nN,S,0.5\n", {}, "could be column 1 or column 2"),
        ("district\n1\n2\n", {}, "instance.groups leaves nothing"),
        ("district,a,b\nN,0.5,0.2\nS,0.1,0.2\nTotal,0.6,0.4\n", {}, "looks like a summary"),
        (
            "district,a,b,guarantee\nN,1,0,0.2\nN,0,1,0.3\n",
            {},
            "'N' has the guarantees 0.2 and 0.3",
        ),
        (blocks("docs/elections.md", "toi")[0], {}, "Leave out instance.groups"),
        (RATED, {"name": "ratings", "user_column": "district"}, "which is instance.groups"),
    ],
)
def test_refusals(saved, text, options, cause):
    assert cause in refusal(saved(text), groups="district", **options)


def test_guarantees_are_for_groups(saved):
    path = saved("district,a,b,guarantee\nS,1,0,0.2\nN,0,1,0.3\nS,1,1,0.2\n")
    assert read_instance(path, groups="district").guarantee.tolist() == [0.3, 0.2]
    assert read_instance(path, [0.1, 0], groups="district").guarantee.tolist() == [0.1, 0]


def test_other_options_apply_to_the_members(saved):
    path = saved("district,a,b\nN,4,2\nN,1,2\nN,,3\nS,1,\n")
    instance = read_instance(path, groups="district", missing="drop", normalise="agent_max")
    assert (instance.means.tolist(), instance.weights.tolist()) == ([[0.75, 0.75]], [2])
    assert "groups with no member left: S" in describe(instance)
    slip = read_instance(saved("district,a,b\nN,1.5,0.2\nN,0.1,0.3\n"), groups="district")
    assert "the members' own values run from 0.1 to 1.5" in describe(slip)


@each_kind
def test_groups_that_differ_only_in_case_are_noted(saved, kind, text):
    instance = played(saved(text.replace("South", "NORTH")), kind, groups="district")
    assert "'NORTH' and 'North' are two groups" in describe(instance)
