"""Actors that never give their first answer, for which they read their node's source files."""

import os
from contextlib import contextmanager

import pytest

from tests.cluster.cluster import GRID
from tests.commands import finish, wait_until

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("cluster")]


@contextmanager
def _added_file(machines, make):
    files = [machine.source / "bandits/added.py" for machine in machines]
    for file in files:
        make(file)
    try:
        yield files
    finally:
        for file in files:
            file.unlink()


@contextmanager
def _starts_held(*machines):
    """A named pipe blocks its readers, and is then an empty file, which alters no digest."""
    with _added_file(machines, os.mkfifo) as files:
        pipes = [os.open(file, os.O_RDWR) for file in files]
        try:
            yield
        finally:
            for file, pipe in zip(files, pipes, strict=True):
                file.with_suffix(".empty").touch()
                file.with_suffix(".empty").replace(file)
                os.close(pipe)


@pytest.mark.parametrize("fault", ["power_off", "unplug"])
def test_a_node_is_lost_with_most_actors_before_any_has_answered(cluster, local_seeds, fault):
    # So many starting workers must not delay the other nodes' health checks.
    victim = cluster.machine(f"large-to-{fault.replace('_', '-')}", RAY_worker_niceness=15)
    cluster.join({victim: 21})  # with the other three CPUs, one for each of the grid's seeds
    with _starts_held(victim, *cluster.workers):
        sweep = cluster.start(*GRID, *cluster.fresh())
        wait_until(lambda: not any(cluster.autoscaler_view()["free"].values()), sweep)
        getattr(victim, fault)()
        wait_until(lambda: cluster.autoscaler_view()["pending"] > 0, sweep)
    assert cluster.seeds(finish(sweep)) == local_seeds


def test_actors_that_cannot_start_stop_the_sweep_until_their_nodes_are_mended(cluster, local_seeds):
    own = cluster.fresh()
    with _added_file(cluster.workers, lambda file: file.symlink_to("nowhere")):
        outcome = finish(cluster.start(*GRID, *own), 2)
    assert "could not start a worker" in outcome.stderr
    assert "added.py" in outcome.stderr
    assert "token" not in outcome.stderr
    assert "Traceback" not in outcome.text
    assert cluster.seeds(finish(cluster.start(*GRID, *own))) == local_seeds
