"""What `ray job submit` leaves in the environment of the command that it runs."""

import json
import os
from pathlib import Path

_CONFIG = "RAY_JOB_CONFIG_JSON_ENV_VAR"


def job_address() -> str | None:
    """The address of the job's cluster, or None outside a job."""
    if _CONFIG not in os.environ:
        return None
    return os.environ.get("RAY_ADDRESS") or "auto"


def job_folder() -> Path | None:
    """The temporary copy of the job's `--working-dir`, which Ray deletes when the job ends."""
    if job_address() is None:
        return None
    # Ray puts the copy on PYTHONPATH, which still shows it after a `cd` in the job's command.
    for entry in [*os.environ.get("PYTHONPATH", "").split(os.pathsep), os.curdir]:
        path = Path(entry).resolve()
        for folder in (path, *path.parents):
            if folder.parent.name == "working_dir_files":
                return folder
    return None


def share_job_folder() -> None:
    """Has workers import from the job's own copy of its folder, instead of unpacking another.

    Nodes of one machine unpack it into one place, each after deleting what is there.
    """
    if folder := job_folder():
        config = json.loads(os.environ[_CONFIG])
        environment = config.get("runtime_env") or {}
        if environment.pop("working_dir", None):
            variables = environment.setdefault("env_vars", {})
            theirs = variables.get("PYTHONPATH", "${PYTHONPATH}")
            variables["PYTHONPATH"] = f"{folder}{os.pathsep}{theirs}"
            os.environ[_CONFIG] = json.dumps(config)
