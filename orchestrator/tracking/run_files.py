"""The files of runs: sent one by one, and only to a place from which MLflow can show them."""

import errno
import os
import secrets
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from mlflow.entities import RunInfo
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository
from mlflow.utils.credentials import get_default_host_creds
from mlflow.utils.rest_utils import http_request_safe

from orchestrator.tracking.failures import Notify, Refused
from orchestrator.tracking.retries import PatientClient

_KEPT = "The output folder has the report, the tables and the figures."


class RunFiles:
    """`place` is where the experiment keeps them."""

    def __init__(self, client: PatientClient, place: str, notify: Notify) -> None:
        self._client, self._place, self._notify = client, place, notify
        local = urlsplit(place).scheme in ("", "file")
        self._shown = None if local and client.tracking_uri.startswith("http") else True
        self.failure: Refused | None = None  # the last that another command might not meet
        if not local and not place.startswith(("mlflow-artifacts:", "http")):
            _require_packages(place)

    def upload(self, run: RunInfo, files: dict[str, bytes]) -> list[str]:
        """Returns the names of those that did not arrive."""
        if not self.can_be_shown(run):
            return list(files)
        missing, repository = [], get_artifact_repository(run.artifact_uri)
        with tempfile.TemporaryDirectory() as scratch:
            for name, content in files.items():
                folder, _, last = name.rpartition("/")
                (file := Path(scratch, last)).write_bytes(content)
                send = partial(repository.log_artifact, str(file), folder or None)
                try:
                    self._client.call("upload", send)
                except Refused as refusal:
                    missing.append(name)
                    self._tell_of(name, refusal)
        return missing

    def held(self, run: RunInfo, folder: str) -> set[str]:
        """Asked of the artifact store: the client's own way needs a server of MLflow 3."""
        ask = partial(get_artifact_repository(run.artifact_uri).list_artifacts, folder)
        with suppress(Refused):
            if self.can_be_shown(run):
                return {file.path for file in self._client.call("list", ask)}
        return set()

    def remove(self, run: RunInfo, names: Iterable[str]) -> None:
        for name in names:
            with suppress(Exception):  # a server may forbid it
                get_artifact_repository(run.artifact_uri).delete_artifacts(name)

    def can_be_shown(self, run: RunInfo) -> bool:
        """A server that names a folder has its clients write there, each on its own disk."""
        if self._shown is None:
            self._shown = self._server_sees_our_disk(run)
            if not self._shown:
                self._notify(
                    f"MLflow gets this sweep's numbers and no files: its server keeps them in "
                    f"{self._place}, on a disk that this machine cannot write to. {_KEPT} To have "
                    "them in MLflow, set tracking.experiment to a new name, once the server runs "
                    "with --serve-artifacts, or with tracking.artifacts on a disk that both share."
                )
        return self._shown

    def _server_sees_our_disk(self, run: RunInfo) -> bool:
        name, uri = f"probe-{secrets.token_hex(8)}", run.artifact_uri
        folder = Path(url2pathname(urlsplit(uri).path) if uri.startswith("file:") else uri, name)
        new = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
        try:
            (folder / "empty").mkdir(parents=True)
            return bool(self._client.call("list", partial(self._listed_by_server, run, name)))
        except (PermissionError, NotADirectoryError, FileNotFoundError, Refused):
            return False
        except OSError as error:
            if error.errno == errno.EROFS:
                return False
            raise
        finally:
            for path in (folder / "empty", *new):
                with suppress(OSError):
                    path.rmdir()

    def _listed_by_server(self, run: RunInfo, folder: str) -> Any:
        server = get_default_host_creds(self._client.tracking_uri)
        query = {"run_id": run.run_id, "path": folder}
        answer = http_request_safe(server, "/api/2.0/mlflow/artifacts/list", "GET", params=query)
        return answer.json().get("files")

    def _tell_of(self, name: str, refusal: Refused) -> None:
        if refusal.status == 413:
            self._notify(
                f"{name} is not in MLflow: it is larger than the server or its proxy takes (HTTP "
                f"413). {_KEPT} Once that limit is raised, running the command again adds it."
            )
        else:
            self.failure = refusal


def _require_packages(place: str) -> None:
    """MLflow imports a cloud's package at first use, which should not be after the sweep."""
    try:
        get_artifact_repository(place).list_artifacts("fairbandit")
    except ImportError:
        raise
    except Exception:  # one may be allowed to write where one may not list
        return
