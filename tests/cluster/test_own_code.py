"""A user's code reaches nodes that have none of it."""

import pytest

from tests.commands import fairbandit, finish
from tests.orchestrator.snapshots.projects import write
from tests.orchestrator.test_own_code import GRID, PROJECT, SCRIPT

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("cluster")]


def test_a_project_of_several_files(cluster, tmp_path):
    own, grid = cluster.fresh(), (*GRID, "seeds=12")
    seeds = set()
    for edit in ({}, {"mine/bonuses/scale.txt": "2.0"}):
        write(cluster.head.disk, PROJECT | edit)
        outcome = finish(cluster.start(*grid, *own))
        local = fairbandit(write(tmp_path, PROJECT | edit), *grid, "executor=inline")
        assert (outcome.computed, cluster.seeds(outcome)) == (12, local.seeds())
        seeds.add(local.seeds())
    assert len(seeds) == 2
    for worker in cluster.workers:
        assert worker.run("test", "-e", "mine", status=None).status == 1


def test_a_scripts_classes(cluster):
    write(cluster.head.disk, {"study.py": SCRIPT})
    done = cluster.head.run("python", "study.py", "executor.address=head:6379", *cluster.fresh())
    assert "as worked out by hand" in done.stdout
