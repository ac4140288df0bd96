"""The examples of the pages on instances do what they say."""

import numpy as np
import yaml

from bandits.instances import load_instance, read_instance
from tests.manual import blocks

MEANS = [[0.9, 0.1], [0.25, 0.8]]


def test_the_tables_and_the_yaml_are_one_instance(saved):
    instances = [read_instance(saved(text)) for text in blocks("docs/matrices.md", "csv")]
    instances.append(load_instance(yaml.safe_load(blocks("docs/instances.md", "yaml")[0])))
    assert len(instances) == 3
    for instance in instances:
        assert (instance.means.tolist(), instance.guarantee.tolist()) == (MEANS, [0.3, 0.5])
        assert (instance.agent_names, instance.arm_names) == (("Ana", "Li"), ("Park", "Pool"))


def test_the_elections_and_the_ratings(saved):
    def means(page, ending):
        (text,) = blocks(f"docs/{page}.md", ending)
        return read_instance(saved(text, f"town.{ending}")).means.tolist()

    assert means("elections", "pb") == [[0.9, 0.1], [0, 0.8]]
    assert means("elections", "toi") == [[0.5, 1, 0.5], [0.5, 1, 0.5], [1, 0, 0]]
    assert means("ratings", "csv") == [[1, 0.2], [0, 0.7]]


def test_the_table_of_phases(saved):
    _, text = blocks("docs/instances.md", "csv")
    typed = {"means": [[[0.9, 0.1], [0.2, 0.5]], [[0.4, 0.8], [0.3, 0.6]]], "starts": [0, 0.25]}
    table, inline = read_instance("changing", path=saved(text)), read_instance("changing", **typed)
    assert table.digest == inline.digest


def test_the_python(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks("docs/instances.md", "python") + blocks("docs/matrices.md", "python"):
        exec(code, names)
    assert names["drawn"].means.shape == (20, 3)
    assert (names["town"].means.tolist(), names["town"].terms) == (MEANS, ("floor", 0.3))
    ring = load_instance({"_target_": "ring", "agents": 2}, find=names.get)
    assert np.array_equal(ring.means, [[1, 0.3], [0.3, 1]])
    assert read_instance("votes.npy").means.tolist() == MEANS
    assert read_instance("votes.npz").arm_names == ("Park", "Pool")
