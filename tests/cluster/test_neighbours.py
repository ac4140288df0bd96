"""A cluster that has other sweeps on it, or nodes that are broken."""

import re

import pytest

from tests.cluster.cluster import GRID, close_gate, held, open_gate
from tests.commands import finish, wait_until

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("cluster")]


def test_a_small_sweep_runs_beside_a_large_one(cluster, local_seeds):
    store, _ = cluster.fresh()
    close_gate(*cluster.workers)
    large = cluster.start(
        "policy=gated", "seeds=99999", "horizon=2000", GRID[-1], store, "tracking=none"
    )
    try:
        wait_until(lambda: [len(held(worker)) for worker in cluster.workers] == [2, 1], large)
        small, said = cluster.start_heard(*GRID, *cluster.fresh())
        wait_until(lambda: "since another sweep has them all" in said(), small)
        assert "ompil" not in said()
        open_gate(*cluster.workers)
        assert cluster.seeds(finish(small)) == local_seeds
        assert large.poll() is None
        listed = cluster.head.run("fairbandit", "store", "list", store).stdout
        assert re.search(r" gated\b.* running, [1-9][\d,]* of 99,999 seeds .*/outputs/", listed)

        close_gate(*cluster.workers)
        wait_until(lambda: [len(held(worker)) for worker in cluster.workers] == [2, 1], large)
    finally:
        for pid, line in cluster.head.processes().items():
            if "seeds=99999" in line:
                cluster.head.run("kill", pid)
        finish(large, None)


def test_nodes_whose_actors_always_fail_are_named_and_left_out(cluster, local_seeds):
    deadly = cluster.machine("deadly", GATE_IS_DEADLY=1)
    broken, crashing = cluster.machine("broken"), cluster.machine("crashing")
    for machine in (deadly, broken, crashing):  # all at once, they could miss Ray's 15 s
        cluster.join({machine: 1})
    (broken.source / "llvmlite.py").write_text("raise ImportError('no libLLVM here')")
    (crashing.source / "llvmlite.py").write_text("import os; os._exit(1)")
    close_gate(deadly, *cluster.workers)
    sweep, said = cluster.start_heard(*GRID, *cluster.fresh())
    wait_until(lambda: said().count("Left out node") >= 2 and len(held(deadly)) >= 2, sweep)

    def avoided():
        """Actors wait, and none is sent to its free CPU."""
        views = (cluster.autoscaler_view() for _ in range(3))
        return all(view["pending"] and view["free"][deadly.ip] for view in views)

    wait_until(avoided, sweep)
    deaths = len(held(deadly))
    open_gate(*cluster.workers)
    assert cluster.seeds(finish(sweep)) == local_seeds
    assert f"Left out node {deadly.label}: its workers die" in said()
    assert f"{broken.label}: its workers fail to start: ImportError: no libLLVM here" in said()
    assert f"{crashing.label}: its workers fail to start" in said()
    assert len(held(deadly)) == deaths
