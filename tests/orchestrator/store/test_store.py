import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bandits.base.errors import InputError
from bandits.model.trace import Trace
from orchestrator.store import Store
from orchestrator.store.sweeps import SweepRecord

SPANS = st.builds(lambda a, n: range(a, a + n), st.integers(0, 12), st.integers(1, 6))


def trace(seeds):
    seeds = np.array(seeds)
    curve = np.outer(seeds, [1.0, 2.0]) + 0.1
    rest = (curve[:, :, None], seeds % 2, seeds / 7)
    return Trace(np.array([5, 10]), seeds, curve, -curve, 2 * curve, *rest, nash_regret=3 * curve)


def same(found, seeds):
    expected = trace(seeds).arrays()
    held = found.trace.arrays()
    return held.keys() == expected.keys() and all((held[k] == expected[k]).all() for k in held)


@given(saved=st.lists(SPANS, max_size=4), forgotten=SPANS, wanted=SPANS)
def test_any_shards_give_back_just_the_seeds_asked_for(tmp_path_factory, saved, forgotten, wanted):
    stored = Store(tmp_path_factory.mktemp("store")).seeds
    for span in saved:
        stored.save("key", trace(span), "node")
    stored.forget("key", forgotten)
    held = sorted(set().union(*saved).intersection(wanted).difference(forgotten))
    found = stored.load("key", wanted)
    assert found.missing(wanted) == [seed for seed in wanted if seed not in held]
    assert same(found, held) if held else found.trace is None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [1, 3000])
def test_named_curves_come_back_in_their_order(tmp_path, count):
    plain, stored = trace([0, 1, 2]), Store(tmp_path).seeds
    reported = {f"queue_{i}": plain.shortfall + i for i in reversed(range(count))}
    whole = dataclasses.replace(plain, metrics={"node": plain.shortfall}, reported=reported)
    stored.save("key", whole, "a node")
    stored.forget("key", range(1))
    found = stored.load("key", range(3))
    assert (list(found.trace.metrics), list(found.trace.reported)) == (["node"], list(reported))
    assert all((found.trace.curves()[k] == v[1:]).all() for k, v in whole.curves().items())
    assert found.nodes == {"a node"}


def test_damage_anywhere_in_a_file_is_noticed(tmp_path):
    stored = Store(tmp_path).seeds
    stored.save("key", trace([0, 1]), "node")
    (file,) = tmp_path.rglob("*.npy")
    whole = file.read_bytes()
    flipped = [whole[:i] + bytes([whole[i] ^ 1]) + whole[i + 1 :] for i in range(len(whole))]
    for content in [*flipped, b"", whole[:-1], whole + b"\0"]:
        file.write_bytes(content)
        found = stored.load("key", range(2))
        assert (found.trace, found.damaged, file.exists()) == (None, [file], False)


def test_forgetting_seeds_that_a_file_only_straddles_leaves_it(tmp_path):
    stored = Store(tmp_path).seeds
    stored.save("key", trace([0, 9]), "node")
    stored.forget("key", range(3, 5))
    assert same(stored.load("key", range(10)), [0, 9])


def test_a_file_under_the_wrong_key_is_not_believed(tmp_path):
    stored = Store(tmp_path).seeds
    stored.save("one", trace([0]), "node")
    (tmp_path / "seeds" / "one").rename(tmp_path / "seeds" / "other")
    assert stored.load("other", range(1)).damaged


@pytest.mark.parametrize(
    ("marker", "message"), [('{"format": 2}', "has format 2.*Upgrade"), ("{", "is damaged")]
)
def test_a_store_that_cannot_be_read_is_refused_and_left_alone(tmp_path, marker, message):
    (tmp_path / "format.json").write_text(marker)
    with pytest.raises(InputError, match=message):
        Store(tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == [marker]


def test_a_sweep_covers_only_one_of_the_same_name_whose_seeds_it_all_has():
    wide = SweepRecord("wide", None, [], [("a", 0, 10), ("b", 0, 10)])
    assert wide.covers(SweepRecord("fewer", None, [], [("b", 2, 5)]))
    assert not wide.covers(wide)
    assert not wide.covers(SweepRecord("more seeds", None, [], [("a", 0, 11)]))
    assert not wide.covers(SweepRecord("another cell", None, [], [("a", 0, 10), ("c", 0, 10)]))
    assert not wide.covers(SweepRecord("named", "alpha", [], [("a", 0, 10)]))
    assert not wide.covers(SweepRecord("tuned", None, [], []))


def test_seeds_with_pulls_join_those_of_an_earlier_release(tmp_path):
    stored = Store(tmp_path).seeds
    stored.save("key", trace([0]), "node")
    stored.save("key", dataclasses.replace(trace([1]), pulls=np.array([[10.0]])), "node")
    assert str(stored.load("key", range(2)).trace.pulls.tolist()) == "[[nan], [10.0]]"
