"""Which experiment a sweep goes to, and with that, where its runs keep their files.

MLflow fixes that place for a whole experiment. In a shared database, an experiment that keeps its
files in one person's store can therefore serve that store alone.
"""

import getpass
import hashlib
import os
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from mlflow.entities import Experiment

from orchestrator.config.settings import Tracking
from orchestrator.tracking.connection import is_database, is_stores_own
from orchestrator.tracking.database import artifact_root
from orchestrator.tracking.entries import KIND_TAG, SHARED_TAG
from orchestrator.tracking.failures import Refused, Unusable
from orchestrator.tracking.retries import PatientClient


def find_experiment(client: PatientClient, tracking: Tracking, store: Path) -> Experiment | None:
    name = name_of(client, tracking, store)
    found = client.get_experiment_by_name(name)
    if found is not None and _in_another_store(found, store):
        return client.get_experiment_by_name(_name_for_store(name, store)) or found
    return found


def name_of(client: PatientClient, tracking: Tracking, store: Path) -> str:
    if tracking.experiment_id is not None:
        try:
            return str(client.get_experiment(tracking.experiment_id).name)
        except Refused as refusal:
            # `mlflow.set_experiment` sets that variable too, for a database that is not ours.
            if not is_stores_own(tracking, store):
                raise Unusable(
                    f"MLFLOW_EXPERIMENT_ID is {tracking.experiment_id!r}, and there is no such "
                    f"experiment that you may read ({refusal})",
                    "Correct that variable, or set tracking.experiment.",
                ) from None
    return tracking.experiment


def lack_of_rights(name: str) -> Unusable:
    return Unusable(
        f"your login may not write to the experiment {name!r}",
        "Set tracking.experiment to a new name or to an experiment of your own, or ask this "
        "one's owner for EDIT rights.",
    )


def open_experiment(
    client: PatientClient, tracking: Tracking, store: Path
) -> tuple[Experiment, str]:
    """The experiment, made if need be, and what the user should be told about it."""
    name = name_of(client, tracking, store)
    found = _find_or_make(client, name, tracking, store)
    note = ""
    if _in_another_store(found, store):
        name = _name_for_store(name, store)
        note = (
            f"The experiment {found.name!r} keeps its files in another store, so this sweep goes "
            f"to {name!r}. To share one, give a new tracking.experiment and set "
            "tracking.artifacts to a place that all can write to."
        )
        found = _find_or_make(client, name, tracking, store)
    place = found.artifact_location
    if found.lifecycle_stage != "active":
        raise Unusable(
            f"the experiment {name!r} is deleted",
            "Restore it, or set tracking.experiment to another.",
        )
    if place.startswith("mlflow-artifacts:/") and is_database(client.tracking_uri):
        raise Unusable(
            f"the files of the experiment {name!r} can be reached only through its server",
            "Set tracking.uri to that server's http:// address.",
        )
    if tracking.artifacts and tracking.artifacts.rstrip("/") != place.rstrip("/"):
        raise Unusable(
            f"the experiment {name!r} keeps its files at {place}, which MLflow cannot change",
            "Drop tracking.artifacts, or set tracking.experiment to a new name.",
        )
    return found, note


def user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return str(os.getuid())


def _name_for_store(name: str, store: Path) -> str:
    return f"{name} ({user()}, {hashlib.sha256(bytes(store)).hexdigest()[:6]})"


def _in_another_store(experiment: Experiment, store: Path) -> bool:
    place = experiment.artifact_location
    if place == artifact_root(store) or SHARED_TAG in experiment.tags:
        return False
    if not (place.startswith("file:") and place.endswith("/artifacts")):
        return False
    folder = url2pathname(urlsplit(place).path)
    if os.path.realpath(folder) == os.path.realpath(store / "artifacts"):
        return False
    if os.path.exists(os.path.join(os.path.dirname(folder), "format.json")):
        return True
    # A store that cannot be seen from here, unlike a lab's own folder for artifacts.
    return KIND_TAG in experiment.tags and not os.access(folder, os.W_OK)


def _find_or_make(client: PatientClient, name: str, tracking: Tracking, store: Path) -> Experiment:
    try:
        return client.get_experiment_by_name(name) or _create(client, name, tracking, store)
    except Refused as refusal:
        if refusal.for_lack_of_rights:
            raise lack_of_rights(name) from None
        raise


def _create(client: PatientClient, name: str, tracking: Tracking, store: Path) -> Experiment:
    tags = {KIND_TAG: "custom_model_development"}  # or MLflow shows its GenAI view
    if tracking.artifacts:
        tags[SHARED_TAG] = "true"
    usual = artifact_root(store) if is_database(client.tracking_uri) else None
    try:
        client.create_experiment(name, tracking.artifacts or usual, tags)
    except Refused:
        if client.get_experiment_by_name(name) is None:  # else another sweep was first
            raise
    return client.get_experiment_by_name(name)
