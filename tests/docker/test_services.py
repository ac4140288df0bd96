"""Compose's commands and health checks as plain processes, a service to a machine."""

import secrets
import shutil
from pathlib import Path

import pytest

from tests.cluster.network import Network
from tests.commands import wait_until
from tests.docker.files import compose, image_environment

SECRETS = {"POSTGRES_PASSWORD": secrets.token_hex(8), "RAY_AUTH_TOKEN": secrets.token_hex(8)}
SERVICES = compose(SECRETS | {"WORKER_CPUS": "1"})["services"]


@pytest.fixture
def postgres_tools():
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        pytest.skip("Debian's postgresql is not installed")
    return found[-1].parent


def start_postgres(machine, tools):
    """What the postgres image does with its three variables."""
    settings = SERVICES["postgres"]["environment"]
    user, data = settings["POSTGRES_USER"], machine.home / "data"
    (machine.disk / "password").write_text(settings["POSTGRES_PASSWORD"])
    for path in (machine.disk, machine.disk / "password"):
        shutil.chown(path, "postgres")
    unprivileged = ("setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups")
    machine.run(
        *(*unprivileged, tools / "initdb", "--no-sync", f"--username={user}", "--pwfile=password"),
        *("--auth-local=trust", "--auth-host=scram-sha-256", data),
    )
    with (machine.disk / "data/pg_hba.conf").open("a") as access:
        access.write("host all all all scram-sha-256\n")
    server = machine.serve(*unprivileged, tools / "postgres", "-D", data, "-h*", "-k", data)
    create = (tools / "createdb", "-h", data, "-U", user, settings["POSTGRES_DB"])
    wait_until(lambda: machine.run(*create, status=None).status == 0, server)
    return server


@pytest.mark.system
def test_a_job_runs_and_lands_in_postgres_with_proxied_artifacts(postgres_tools):
    folders = ("PATH", "FAIRBANDIT_CACHE")  # the image's own
    built_in = {name: v for name, v in image_environment().items() if name not in folders}
    with Network() as network:
        machines, processes = {}, {}

        def wait_for(name):
            check = SERVICES[name]["healthcheck"]["test"][1:]
            wait_until(lambda: not machines[name].run(*check, status=None).status, processes[name])

        for name, service in SERVICES.items():
            machine = machines[name] = network.machine(name, **built_in, **service["environment"])
            for other in service.get("depends_on", ()):
                wait_for(other)
            if name == "postgres":
                processes[name] = start_postgres(machine, postgres_tools)
            else:
                words = (word.replace("=/data", f"={machine.home}") for word in service["command"])
                processes[name] = machine.serve(*words)
        wait_for("worker")

        head, database = machines["head"], machines["postgres"]
        sweep = ("fairbandit", "policy=explore_first", "seeds=3", f"store={head.home}/store")
        job = head.run("ray", "job", "submit", "--", *sweep)
        assert job.output.is_relative_to(head.home / "store/outputs")
        query = "select status from runs; select value from tags where key = 'nodes'"
        psql = (
            postgres_tools / "psql",
            "-h",
            database.home / "data",
            "-U",
            "mlflow",
            "-Atc",
            query,
        )
        assert database.run(*psql).stdout.splitlines() == [
            *["FINISHED"] * 2,
            machines["worker"].label,
        ]
        assert list(machines["mlflow"].disk.glob("artifacts/**/report.html"))
        for host in ("localhost", "127.0.0.1"):  # as a browser reaches the published port
            assert machines["mlflow"].answers(
                f"http://{host}:5000/api/2.0/mlflow/experiments/get?experiment_id=0"
            )
        assert {name: machines[name].tries_to_leave() for name in ("mlflow", "head", "worker")} == {
            "mlflow": 0,
            "head": 0,
            "worker": 0,
        }
