"""A store on a file system whose locks fail, as on some Lustre and NFS mounts."""

import errno
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.commands import finish, start
from tests.orchestrator.logged import Logged

pytestmark = pytest.mark.system


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and cc")
def test_results_are_written_and_the_advice_completes_the_log(tmp_path):
    library, source = tmp_path / "no_locks.so", Path(__file__).with_name("no_locks.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
    (folder := tmp_path / "no-locks").mkdir()
    sweep = ("policy=explore_first", "horizon=50", "executor=inline")

    def run(number, *arguments, status=0):
        failing = {"LD_PRELOAD": library, "NO_LOCKS_ERRNO": number}
        return finish(start(folder, *arguments, env=failing), status)

    first = run(errno.ENOLCK, *sweep, "seeds=2", status=3)
    assert (first.output / "report.html").exists()
    assert first.summary()[0]["status"] == "finished"
    assert "this file system has none" in first.stderr
    assert "Traceback" not in first.text

    second = run(errno.ENOSYS, *sweep, "seeds=3", f"tracking.uri=sqlite:///{tmp_path}/local.db")
    assert second.computed == 1
    Logged(tmp_path / "local.db").assert_complete(cells=1)
    assert "Nothing to remove" in run(errno.ENOLCK, "store", "prune", "--yes").stdout
    assert not list(folder.rglob("*.lock"))  # none can be left behind to block the next job
