"""A Ray cluster and an MLflow server on a test network, started as docs/cluster.md says."""

import itertools
import json
import secrets
import shutil
from pathlib import Path

from tests.commands import wait_until

OWN = Path(__file__).with_name("own")
GRID = ("-m", "policy=gated,explore_first", "horizon=300", "seeds=12", "--config-dir=own")
QUICK_HEALTH_CHECKS = {  # to notice a lost node in about 7 s
    "RAY_health_check_initial_delay_ms": 0,
    "RAY_health_check_period_ms": 300,
    "RAY_health_check_timeout_ms": 2000,
    "RAY_health_check_failure_threshold": 3,
}
_STATE = """
import json, os
from ray._raylet import GcsClient
from ray.core.generated.autoscaler_pb2 import GetClusterResourceStateReply as Reply
state = Reply.FromString(GcsClient("head:6379").get_cluster_resource_state()).cluster_resource_state
print(json.dumps({
    "pending": sum(request.count for request in state.pending_resource_requests),
    "free": {n.node_ip_address: n.available_resources.get("CPU", 0) for n in state.node_states},
}))
"""


class Cluster:
    """The head has no CPUs; `workers` have two and one."""

    def __init__(self, network):
        self._network, self._token = network, secrets.token_hex(16)
        self._numbers = itertools.count(1)
        self.head = self.machine(
            "head", MLFLOW_TRACKING_URI="http://mlflow:5000", **QUICK_HEALTH_CHECKS
        )
        self.mlflow = network.machine(
            "mlflow",
            MLFLOW_DISABLE_TELEMETRY="true",
            MLFLOW_MODEL_CATALOG_URI="",
            MLFLOW_SERVER_ALLOWED_HOSTS="mlflow:5000",
            MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false",
        )
        self.workers = [self.machine("worker-1"), self.machine("worker-2")]
        shutil.copytree(OWN, self.head.disk / "own")
        server = self.mlflow.serve(
            *("mlflow", "server", "--host=0.0.0.0", "--workers=1"),
            "--backend-store-uri=sqlite:///mlflow.db",
            "--gunicorn-opts=--threads=4",  # the default app would call the Docker socket
        )
        self._wait(self.head, self.head.serve("fairbandit", "node", "head", "head", "--num-cpus=0"))
        self.join({self.workers[0]: 2, self.workers[1]: 1})
        wait_until(lambda: self.head.answers("http://mlflow:5000/health"), server)

    def machine(self, name, **environment):
        return self._network.machine(name, RAY_AUTH_TOKEN=self._token, **environment)

    def laptop(self, name):
        """A machine that has the token and the policy, and is no node."""
        laptop = self.machine(name, MLFLOW_TRACKING_URI="http://mlflow:5000")
        shutil.copytree(OWN, laptop.disk / "own")
        return laptop

    def join(self, cpus):
        """A node that misses Ray's deadline on a busy host is started again, once."""
        command = ("fairbandit", "node", "worker", "head:6379")
        nodes = {node: node.serve(*command, f"--num-cpus={n}") for node, n in cpus.items()}
        for machine, process in nodes.items():
            try:
                self._wait(machine, process)
            except AssertionError:
                said = "".join(file.read_text() for file in machine.disk.glob("service-*.log"))
                assert "timed out" in said.lower(), said
                nodes[machine] = machine.serve(*command, f"--num-cpus={cpus[machine]}")
                self._wait(machine, nodes[machine])
        return list(nodes.values())

    def fresh(self):
        """Overrides for a store and an MLflow experiment that no other test has used."""
        name = f"sweep-{next(self._numbers)}"
        return f"store={self.head.home / name}", f"tracking.experiment={name}"

    def start(self, *arguments, address="head:6379", on=None, **options):
        command = ("fairbandit", *self.ordered(*arguments, f"executor.address={address}"))
        return (on or self.head).start(*command, **options)

    def start_heard(self, *arguments):
        """The process, and a function that gives its standard error so far."""
        file = self.head.disk / f"errors-{next(self._numbers)}"
        with file.open("w") as errors:
            return self.start(*arguments, stderr=errors), file.read_text

    def submit(self, *arguments, options=()):
        """Uploads the policy's folder, in which the job then runs."""
        job = ("ray", "job", "submit", "--address=http://127.0.0.1:8265", "--working-dir=own")
        arguments = [a.replace("--config-dir=own", "--config-dir=.") for a in arguments]
        return self.head.start(*job, *options, "--", "fairbandit", *self.ordered(*arguments))

    def seeds(self, outcome):
        return (self.head.outside(outcome.output) / "seeds.csv").read_bytes()

    def runs(self, overrides):
        """MLflow's runs of the experiment that `fresh` named: (status, tags) by name."""
        name = overrides[1].partition("=")[2]
        found = self._ask_mlflow(f"experiments/get-by-name?experiment_name={name}")
        if not found:
            return {}
        query = json.dumps({"experiment_ids": [found["experiment"]["experiment_id"]]})
        runs = self._ask_mlflow(
            "runs/search", f"--post-data={query}", "--header=Content-Type: application/json"
        )
        return {
            run["info"]["run_name"]: (
                run["info"]["status"],
                {tag["key"]: tag["value"] for tag in run["data"]["tags"]},
            )
            for run in runs.get("runs", [])
        }

    def autoscaler_view(self):
        """Actors waiting for a CPU, and the free CPUs by address."""
        return json.loads(self.head.python(_STATE))

    @staticmethod
    def ordered(*arguments):
        """Hydra wants its flags apart from the overrides."""
        return sorted(arguments, key=lambda argument: not argument.startswith("-"))

    def _ask_mlflow(self, path, *options):
        url = f"http://mlflow:5000/api/2.0/mlflow/{path}"
        return json.loads(self.head.run("wget", "-qO-", *options, url, status=None).stdout or "{}")

    @staticmethod
    def _wait(machine, process):
        wait_until(lambda: machine.answers("127.0.0.1:52365/api/local_raylet_healthz"), process)


def close_gate(*machines):
    for machine in machines:
        (machine.disk / "gate").mkdir()


def open_gate(*machines):
    for machine in machines:
        shutil.rmtree(machine.disk / "gate", ignore_errors=True)


def held(machine):
    """The machine's own numbers for the processes that have come to its gate."""
    return [file.name for file in (machine.disk / "gate").iterdir()]


def held_niceness(machine):
    listed = machine.run("ps", "-o", "nice=", "-p", ",".join(held(machine)))
    return set(map(int, listed.stdout.split()))
