import numpy as np
import pytest

from bandits import InputError, read_instance
from tests.bandits.readers.advice import played

NAMES = "".join(f"# ALTERNATIVE NAME {j}: {name}\n" for j, name in enumerate("XYZ", 1))


def election(kind, ballots, meta=""):
    return f"# DATA TYPE: {kind}\n# NUMBER ALTERNATIVES: 3\n{meta}{NAMES}{ballots}"


@pytest.mark.parametrize(
    ("kind", "ballots", "means"),
    [
        ("soc", "2: 2,1,3\n1: 3,2,1\n", [[2 / 3, 1, 1 / 3]] * 2 + [[1 / 3, 2 / 3, 1]]),
        ("soi", "1: 3,1\n1: 2\n", [[0.5, 0, 1], [0, 1, 0]]),
        ("toc", "1: 2,{1,3}\n1: {2, 3}, 1\n", [[0.5, 1, 0.5], [1 / 3, 5 / 6, 5 / 6]]),
        ("toi", "1: {1,2}\n0: 1\n1: 3\n", [[0.75, 0.75, 0], [0, 0, 1]]),
        ("cat", "1: 3,{},{1,2}\n1: {},{1,2},{}\n", [[0, 0, 1], [0.5, 0.5, 0]]),
        ("cat", "1: {1,3}\n", [[1, 0, 1]]),
    ],
)
@pytest.mark.parametrize(("name", "ending"), [("preflib", "txt"), ("file", "csv"), ("file", None)])
def test_each_type(saved, kind, ballots, means, name, ending):
    instance = played(saved(election(kind, ballots), f"e.{ending or kind}"), name)
    assert instance.means == pytest.approx(np.array(means))
    assert instance.arm_names == ("X", "Y", "Z")


@pytest.mark.parametrize(
    "content",
    [
        "2: 2,1\n1: 1,2\n",
        "2\n1,X\n2,Y\n3,3,2\n2,2,1\n1,1,2\n",
        "2\n0,X\n1,Y\n3,3,2\n2,1,0\n1,0,1\n",
    ],
)
@pytest.mark.parametrize("name", ["e.soc", "e.txt"])
def test_without_a_header_and_in_the_old_format(saved, content, name):
    assert read_instance(saved(content, name)).means.tolist() == [[0.5, 1], [0.5, 1], [1, 0.5]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (election("wmd", "1,2,1.0\n"), "type wmd: a weighted matching"),
        (election("pwg", "5,1,2\n"), "type pwg"),
        (election("soc", "2: 1,2\n"), "Line 6 .* ranks 2 of 3"),
        (election("soi", "2: 1,4\n"), "Line 6 .* alternative 4"),
        (election("soi", "2: 0,1\n"), "alternative 0"),
        (election("toi", "2: 1,{1,2}\n"), "twice"),
        (election("toi", "2: 1,{2,3\n"), "Line 6 .* not a count and an order"),
        (election("cat", "1: 1,2\n", "# NUMBER CATEGORIES: 3\n"), "2 categories, not 3"),
        (election("soi", "2: 1\n", "# NUMBER VOTERS: 3\n"), "cut short"),
        (election("soi", ""), "no ballots"),
        (election("soi", "99999999999: 1\n"), "too large"),
    ],
)
@pytest.mark.parametrize("name", ["preflib", "file"])
def test_faults_are_named(saved, content, message, name):
    with pytest.raises(InputError, match=message):
        played(saved(content, "e.txt"), name)


def test_a_table_is_sent_to_its_own_reader(saved):
    with pytest.raises(InputError, match="instance=file"):
        played(saved("0.5,0.2\n"), "preflib")
