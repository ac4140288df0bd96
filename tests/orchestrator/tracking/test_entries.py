import json
import threading

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bandits.model.trace import MAX_HORIZON, checkpoints
from orchestrator.tracking import Overview, entries, views
from orchestrator.tracking.spool import Spool
from tests.orchestrator.tracking.steps import summary


@given(st.integers(1, MAX_HORIZON) | st.integers(1, 500), st.integers(2, 250))
def test_fewer_points_are_true_ones_with_every_key_and_the_horizon(horizon, most):
    rounds = checkpoints(horizon)
    whole = list(entries.points(summary(rounds=rounds), [1.5], entries.ALL_POINTS))
    few = list(entries.points(summary(rounds=rounds), [1.5], most))
    assert len(set(few)) == len(few)
    assert set(few) <= set(whole)
    assert {key: step for key, _, step in few} == {key: step for key, _, step in whole}
    steps = [step for key, _, step in few if key == "shortfall"]
    assert (len(steps), steps[0]) == (min(most, len(rounds)), 1)
    if most >= 20 and horizon >= 1000:
        assert np.diff(steps).max() <= horizon / 10


def test_a_view_fits_its_tag_however_many_curves_and_runs():
    curves = [f"{'metric' * 10}{number}" for number in range(60)]
    overview = Overview({}, {}, "", curves, curves, [], "é" * 900, False)
    for view in views.when_finished("a" * 32, overview, ["b" * 32] * 80).values():
        assert len(view) <= 5000
        assert json.loads(view)["searchFilter"]


def test_the_spool_keeps_order_between_threads_and_leaves_no_file(tmp_path):
    random = np.random.default_rng(0)
    messages = [random.bytes(size) for size in random.integers(1, 100_000, 300)]
    spool = Spool(tmp_path)
    threading.Thread(target=lambda: list(map(spool.put, messages))).start()
    assert [spool.take() for _ in messages] == messages
    assert not list(tmp_path.iterdir())
    spool.close()
    assert spool.take() is None
