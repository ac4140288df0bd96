"""A stop that comes in the middle of MLflow's work on its database."""

import subprocess
import sys

from tests.orchestrator.logged import Logged

# Serves the same requests again and again, each time in a fork that is stopped one step later.
# A step is a statement or a commit, after which a cursor may still hold the database's lock.
STOPPING = """
import itertools, os, signal, sys
from pathlib import Path

from orchestrator.config.settings import Tracking
from orchestrator.store.sweeps import SweepRecord
from orchestrator.tracking import CellEntry, runs, writer
from orchestrator.tracking.database import open_database

def stop_at(step):
    steps = itertools.count()

    def watch(frame, event, argument):
        ran = event == "c_return" and frame.f_code.co_name.startswith(("do_execute", "do_commit"))
        if ran and next(steps) == step:
            os.kill(os.getpid(), signal.SIGTERM)

    sys.setprofile(watch)

class Driver(list):
    def recv(self):
        if not self:
            raise EOFError
        return self.pop(0)

    def send(self, reply):
        if sys.getprofile() is None:  # the sweep is open
            stop_at(step)

for step in range(12):
    store = Path(str(step)).resolve()
    store.mkdir()
    open_database(store)
    record = SweepRecord("sweep", None, [], [("cell", 0, 2)])
    cell = CellEntry("cell", "cell", {"horizon": 9}, {})
    first = [(Tracking(None, "stops", None), store, "sweep"), ("open", (record, "s", {}, False))]
    if os.fork() == 0:
        writer.serve(Driver([*first, ("begin", (cell,))]))
        os._exit(0)
    assert os.wait()[1] == 0, f"stopped at step {step}, it hung"
"""


def test_runs_are_marked_killed_wherever_a_stop_lands(tmp_path):
    subprocess.run([sys.executable, "-c", STOPPING], cwd=tmp_path, check=True)
    stores = list(tmp_path.iterdir())
    assert len(stores) == 12
    for store in stores:
        assert set(Logged(store / "mlflow.db").statuses()) == {"KILLED"}
