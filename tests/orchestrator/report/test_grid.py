from dataclasses import replace

import pytest

from orchestrator.report.grid import Grid
from tests.orchestrator.report.sweeps import make_instance, make_sweep


def shape(sweep):
    grid = Grid(sweep)
    return [grid.title(c) for c in grid.contests], [variant.label() for variant in grid.variants]


@pytest.mark.parametrize(
    ("axes", "panels", "lines"),
    [
        ({}, ["toy"], ["explore_first"]),
        (
            {"policy": ["a"], "policy.alpha": [0.1 + 0.2, 1.0]},
            ["toy"],
            ["a alpha=0.3", "a alpha=1"],
        ),
        ({"policy": ["a"], "protocol": ["paper", "released"]}, ["toy"], ["a", "a (released)"]),
        ({"policy": ["a", "a"]}, ["toy"], ["a", "a #2"]),
        ({"policy": ["a"], "instance.seed": [0, 1]}, ["toy seed=0", "toy seed=1"], ["a"]),
        (
            {"policy": ["a"], "guarantee": [None, 0]},
            ["toy guarantee=null", "toy guarantee=0"],
            ["a"],
        ),
        ({"policy": ["a"], "horizon": [9, 1000]}, ["toy, T = 9", "toy, T = 1,000"], ["a"]),
        ({"policy": ["a"], "instance": ["x", "y"]}, ["toy", "toy #2"], ["a"]),
    ],
)
def test_policy_keys_make_lines_and_other_keys_make_panels(axes, panels, lines):
    assert shape(make_sweep(axes)) == (panels, lines)


def test_instances_whose_names_differ_need_no_keys():
    def each(swept):
        return {"instance": make_instance(name=swept["instance.path"][-5:])}

    sweep = make_sweep({"instance.path": ["data/a.csv", "data/b.csv"]}, each)
    assert shape(sweep)[0] == ["a.csv", "b.csv"]


def test_a_key_that_a_policy_lacks_is_not_in_its_name():
    sweep = make_sweep({"policy": ["a", "b"], "policy.alpha": [0.5]})
    sweep.cells[1] = replace(sweep.cells[1], swept={"policy": "b"})
    assert shape(sweep)[1] == ["a alpha=0.5", "b"]
