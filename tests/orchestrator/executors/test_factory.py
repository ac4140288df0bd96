import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bandits.base.errors import InputError
from orchestrator.executors import job_folder, make_executor
from orchestrator.executors.ray.address import check_address, probe


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"name": "pbs"}, "Choose auto, ray, slurm or inline"),
        ({"name": "slurm"}, "with sbatch or inside salloc"),
        ({"name": "slurm", "address": "auto"}, "starts its own Ray"),
        ({"workers": 0}, "Give 1 or more"),
        ({"workers": 1.5}, r"executor\.workers is 1\.5"),
        ({"wrokers": 2}, r"executor\.wrokers is not an option"),
        ({"name": "inline", "workers": 2}, "Use executor=ray"),
        ({"address": "HTTP://127.0.0.1:8265"}, "dashboard"),
        ({"address": "ray://me:secret@127.0.0.1:10001"}, "cannot hold credentials"),
        *(
            ({"address": address}, "HOST:6379")
            for address in ("", "head", "head:", ":6379", "head:99999", "head:6379/x", "x://h:1")
        ),
    ],
)
def test_bad_config_is_refused(config, message, monkeypatch):
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    with pytest.raises(InputError, match=message) as refusal:
        make_executor({"name": "ray", **config}, log_file=Path("log"))
    assert "secret" not in str(refusal.value)


@given(st.text() | st.text("ray:/[]1.@# h"))
def test_any_text_is_an_address_or_is_refused(text):
    try:
        address = check_address(text)
    except InputError:
        return
    assert address in (None, "auto") or 0 < int(address.rpartition(":")[2]) < 65536


@pytest.mark.parametrize(
    ("answer", "message"),
    [(b"HTTP/1.1 400 Bad", "web server"), (b"SSH-2.0-x\r\n", "not a Ray head"), (None, "No Ray")],
)
def test_probing_tells_what_is_there(answer, message):
    def serve():
        with listener.accept()[0] as connection:
            connection.recv(100)
            connection.sendall(answer)

    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        if answer:
            listener.listen()
            threading.Thread(target=serve).start()
        with pytest.raises(InputError, match=message):
            probe(f"127.0.0.1:{listener.getsockname()[1]}")


def test_making_and_closing_start_and_import_nothing(tmp_path):
    code = (
        "import sys, pathlib; from orchestrator.executors import make_executor;"
        "make_executor({'name': 'ray'}, log_file=pathlib.Path('log')).close();"
        "assert not {'ray', 'numba', 'cvxpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert not list(tmp_path.iterdir())


def test_the_jobs_folder_is_found_after_a_change_of_folder(tmp_path, monkeypatch):
    folder = tmp_path.resolve() / "runtime_resources/working_dir_files/_ray_pkg_1"
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(["elsewhere", str(folder)]))
    assert job_folder() is None
    monkeypatch.setenv("RAY_JOB_CONFIG_JSON_ENV_VAR", "{}")
    assert job_folder() == folder
    monkeypatch.delenv("PYTHONPATH")
    assert job_folder() is None
