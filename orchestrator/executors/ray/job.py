"""What `ray job submit` leaves in the environment of the command that it runs."""

import os
from pathlib import Path


def job_address() -> str | None:
    """The address of the job's cluster, or None outside a job."""
    if "RAY_JOB_CONFIG_JSON_ENV_VAR" not in os.environ:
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
