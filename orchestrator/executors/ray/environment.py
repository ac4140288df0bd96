"""The environment of Ray's processes, in which they call no outside address."""

import os
import secrets
import site
import sys
import tempfile
from pathlib import Path

from bandits.base.cache import cache_folder

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}

NO_TELEMETRY = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # A head reports once even so. With no scheme, the request fails before a socket is opened.
    "RAY_USAGE_STATS_REPORT_URL": "off",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # under `uv run`, each worker would reinstall
}

# Ray then takes 127.0.0.1 for its own address unless told another, instead of aiming a socket at a
# public server to find it. This works on Linux too.
LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}

# Ray takes any /dev/accel* or /dev/vfio device for a TPU, and asks Google's metadata address.
NO_TPU = {"TPU": 0}

# Ray would raise its workers' niceness by 15, which leaves them almost no time on a busy machine.
SAME_PRIORITY = {"RAY_worker_niceness": "0"}

_EMBEDDED = {
    "RAY_AUTH_MODE": "token",  # other users of the machine can reach loopback
    "RAY_process_group_cleanup_enabled": "0",  # keeps actors in the group that `close` kills
    **SAME_PRIORITY,
}

# The most bytes in a socket's path, less what Ray adds to its folder.
_LONGEST_FOLDER = (107 if sys.platform == "linux" else 103) - 68


def private_folder() -> Path:
    """A new temporary folder, with a path short enough for Ray's sockets."""
    parent = os.path.abspath(os.environ.get("RAY_TMPDIR") or tempfile.gettempdir())
    fits = len(os.fsencode(parent)) + len("/fairbandit-12345678") <= _LONGEST_FOLDER
    plain = parent.isascii() and " " not in parent and os.access(parent, os.W_OK)
    return Path(tempfile.mkdtemp(prefix="fairbandit-", dir=parent if fits and plain else "/tmp"))


def private_home(folder: Path) -> dict[str, str]:
    """Makes `folder` a HOME in which a head does not ask metadata addresses for its cloud."""
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    home = Path.home()
    return {
        "HOME": str(folder),
        # What would otherwise move with HOME:
        "FAIRBANDIT_CACHE": str(cache_folder()),
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or str(home / ".cache"),
        "XDG_CONFIG_HOME": os.environ.get("XDG_CONFIG_HOME") or str(home / ".config"),
    }


def no_proxy() -> dict[str, str]:
    """Some of Ray's gRPC channels follow `http_proxy`, even to loopback. An empty `grpc_proxy`
    goes before that, and leaves the proxy to MLflow and to users' code.
    """
    wanted = os.environ.get("RAY_grpc_enable_http_proxy", "").lower() in ("1", "true")  # noqa: SIM112
    return {} if wanted else {"grpc_proxy": ""}


def token_file() -> Path:
    return Path(os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray/auth_token").absolute()


def cluster_token() -> dict[str, str]:
    """The variables that make Ray use the user's token, which older versions do only if told."""
    mode = {"RAY_AUTH_MODE": os.environ.get("RAY_AUTH_MODE") or "token"}
    if os.environ.get("RAY_AUTH_TOKEN") or mode["RAY_AUTH_MODE"] == "disabled":
        return mode
    return mode | {"RAY_AUTH_TOKEN_PATH": str(token_file())} if token_file().is_file() else {}


def pool_environment(folder: Path, *, embedded: bool) -> dict[str, str]:
    """The pool process runs in `folder`, and imports what the driver would."""
    environment = {**os.environ, **ONE_THREAD, **NO_TELEMETRY, **LOOPBACK_ONLY, **no_proxy()}
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    environment["PYTHONUNBUFFERED"] = "1"
    if not embedded:
        # How long Ray looks for a node of the cluster on this machine; it would take a minute.
        environment.setdefault("RAY_gcs_server_request_timeout_seconds", "10")
        return environment | cluster_token()
    for meant_for_a_cluster in (
        "RAY_ADDRESS",
        "RAY_AUTH_TOKEN_PATH",
        "RAY_GCS_SERVER_PORT",
        "RAY_JOB_CONFIG_JSON_ENV_VAR",
        "RAY_REDIS_ADDRESS",
        "RAY_USE_TLS",
    ):
        environment.pop(meant_for_a_cluster, None)
    own = {"RAY_AUTH_TOKEN": secrets.token_hex(32), "RAY_TMPDIR": str(folder)}
    return environment | _EMBEDDED | private_home(folder) | own
