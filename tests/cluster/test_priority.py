"""Actors get their share of a machine that has other work."""

import os

import pytest

from tests.cluster.cluster import GRID, close_gate, held, held_niceness, open_gate
from tests.commands import finish, wait_until

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("cluster")]


def test_actors_keep_their_nodes_priority_unless_its_owner_lowers_it(cluster):
    lowered = cluster.machine("lowered", RAY_worker_niceness=2)
    nodes = [*cluster.workers, lowered]
    close_gate(*nodes)
    cluster.join({lowered: 1})
    sweep = cluster.start(*GRID, *cluster.fresh())
    wait_until(lambda: all(map(held, nodes)), sweep)
    found = [held_niceness(node) for node in nodes]
    open_gate(*nodes)
    finish(sweep)
    ours = os.nice(0)
    assert found == [{ours}, {ours}, {min(ours + 2, 19)}]
