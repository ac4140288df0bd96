"""`fairbandit node`: `ray start` in the foreground, without its calls to outside addresses."""

import argparse
import json
import os
import socket
import tempfile
from collections.abc import Sequence
from pathlib import Path

from bandits.base.errors import InputError
from orchestrator.executors.ray import environment, internals
from orchestrator.executors.ray.address import host_and_port, probe
from orchestrator.executors.ray.cpus import usable_cpus

_DEFAULTS = {
    # The head forks for each ray:// connection, and with gRPC's fork handlers the child can die.
    "GRPC_ENABLE_FORK_SUPPORT": "0",
    # Ray would wait 30 s after SIGTERM for shards that can as well run elsewhere.
    "RAY_GRACEFUL_SHUTDOWN_DRAIN_TIMEOUT_S": "0",
    **environment.SAME_PRIORITY,
}


def main(arguments: Sequence[str]) -> None:
    """Runs until Ctrl-C or SIGTERM, which end this node's processes and no others."""
    parser = _parser()
    options, for_ray = parser.parse_known_args(arguments)
    try:
        if options.role == "head":
            ip, role = _own_address(options.ip), ["--head", "--disable-usage-stats"]
        else:
            towards_head = _address_towards(options.head)
            ip = _own_address(options.ip) if options.ip else towards_head
            role = [f"--address={options.head}"]
        os.environ.update(_token() | environment.NO_TELEMETRY | environment.no_proxy())
        internals.require_quiet(head=options.role == "head")
    except InputError as error:
        parser.exit(2, f"{error}\n")
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    ours = [f"--num-cpus={usable_cpus()}", f"--resources={json.dumps(environment.NO_TPU)}"]
    ours += [*role, f"--node-ip-address={ip}", "--block"]  # of two options, Ray takes the later
    with tempfile.TemporaryDirectory(prefix="fairbandit-") as home:
        # Only the dashboard needs the private HOME. Jobs keep the user's, so `~` is no trap.
        internals.start_node(ip, [*ours, *for_ray], environment.private_home(Path(home)))


def _parser() -> argparse.ArgumentParser:
    rest = "Other options, such as --num-cpus and --port, go to `ray start`."
    parser = argparse.ArgumentParser(
        prog="fairbandit node",
        description="Runs a Ray node that calls no outside address, until it is stopped.",
        epilog=rest,
    )
    roles = parser.add_subparsers(dest="role", required=True)
    head = roles.add_parser("head", help="start a cluster", epilog=rest, allow_abbrev=False)
    head.add_argument("ip", metavar="HOST", help="this machine, as the workers will reach it")
    worker = roles.add_parser("worker", help="join a cluster", epilog=rest, allow_abbrev=False)
    worker.add_argument("head", metavar="HOST:PORT", help="the head; its port is 6379 by default")
    worker.add_argument("--ip", help="this machine, if not as it reaches the head")
    return parser


def _own_address(host: str) -> str:
    try:
        with socket.socket() as probe:
            probe.bind((host, 0))
            ip: str = probe.getsockname()[0]
    except (OSError, TypeError, OverflowError):
        ip = "0.0.0.0"
    if ip == "0.0.0.0":
        raise InputError(
            f"{host!r} is not an IPv4 address of this machine. Give one that the other nodes can "
            "reach, or 127.0.0.1 for a cluster of this machine alone."
        )
    return ip


def _address_towards(head: str) -> str:
    if "://" in head or host_and_port(head) is None:
        raise InputError(f"The head is {head!r}. Give its HOST:PORT, such as 10.0.0.1:6379.")
    return probe(head, mend="Give the head's HOST:6379.")


def _token() -> dict[str, str]:
    if not (variables := environment.cluster_token()):
        raise InputError(
            "A cluster needs a token, and there is none in RAY_AUTH_TOKEN or "
            f"{environment.token_file()}. Make one with `ray get-auth-token --generate`, and give "
            "the same one to every node."
        )
    return variables
