import base64
import hashlib
import json
import threading
import zlib
from types import SimpleNamespace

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
    overview = Overview({}, {}, "", "", curves, curves, [], 0, "é" * 900, False)
    parent, *runs = (hashlib.md5(bytes(number)).hexdigest() for number in range(41))
    info = SimpleNamespace(run_id=parent, run_name="é" * 250, start_time=10**12)
    for tag in views.when_finished(info, overview, runs).values():
        assert len(tag) <= 5000
        view = json.loads(tag)
        state = zlib.decompress(base64.b64decode(view["state"].removeprefix("deflate;")))
        assert json.loads(state)["searchFilter"] == view["searchFilter"]  # for new UIs, and old


def test_the_spool_keeps_order_between_threads_and_leaves_no_file(tmp_path):
    random = np.random.default_rng(0)
    messages = [random.bytes(size) for size in random.integers(1, 100_000, 300)]
    spool = Spool(tmp_path)
    threading.Thread(target=lambda: list(map(spool.put, messages))).start()
    assert [spool.take() for _ in messages] == messages
    assert not list(tmp_path.iterdir())
    spool.close()
    assert spool.take() is None
