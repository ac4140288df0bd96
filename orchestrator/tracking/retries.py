"""Tells a fault that passes from a refusal, and waits for the first kind to pass.

MLflow's own retries are off: a stop cannot break them off, they say nothing while they wait, and
releases differ on whether they repeat a request that may have made a run.
"""

import itertools
import re
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import requests
from mlflow import MlflowClient
from mlflow.exceptions import MlflowException, RestException

from orchestrator.errors import raise_if_stopped
from orchestrator.tracking.environment import most_retries
from orchestrator.tracking.failures import Notify, Refused, explain, unheard

PATIENCE = 180.0  # seconds, for each request
_PATIENCE_WITH_NO_SERVER = 5.0  # one that has never answered is more likely a wrong address
_PATIENCE_WITH_ONE_REQUEST = 30.0  # that breaks a server which answers others
_SILENT_SECONDS, _LONGEST_PAUSE = 5.0, 10.0
_BUSY = (408, 429, 502, 503, 504)
_NO_ANSWER = 0
_STATUS = re.compile(r"(?:failed with error code|too many) (\d{3})\b")  # it is kept only as text
_BROKEN = (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError)

T = TypeVar("T")


class PatientClient:
    """Has the methods of `MlflowClient`. They raise Refused if the rest of the log can go on."""

    def __init__(self, client: MlflowClient, notify: Notify = unheard) -> None:
        self.tracking_uri: str = client.tracking_uri
        self.stopping = False  # then the writer's alarm ends the waiting
        self._client, self._notify = client, notify
        self._answered = False
        self._hopeless: set[str] = set()  # kinds of request that are not waited for again

    def __getattr__(self, name: str) -> Callable[..., Any]:
        method = getattr(self._client, name)
        return lambda *args, **keywords: self.call(name, partial(method, *args, **keywords))

    def create_run_once(self, experiment: str, tags: dict[str, str], unique: str) -> Any:
        """A request whose answer was lost may have made the run. The tag `unique` finds it."""
        tries = itertools.count()

        def create() -> Any:
            condition = f"tags.`{unique}` = '{tags[unique]}'"
            made = self._client.search_runs([experiment], condition) if next(tries) else []
            return made[0] if made else self._client.create_run(experiment, tags=tags)

        return self.call("create_run", create)

    def call(self, kind: str, request: Callable[[], T]) -> T:
        began, retries = time.monotonic(), 0
        while True:
            try:
                answer = request()
            except Exception as error:
                self._raise_unless_passing(error, kind, time.monotonic() - began, retries)
            else:
                self._answered = True
                self._hopeless.discard(kind)
                return answer
            self._pause(min(0.25 * 2**retries, 1 if self.stopping else _LONGEST_PAUSE))
            retries += 1

    def _raise_unless_passing(
        self, error: Exception, kind: str, waited: float, retries: int
    ) -> None:
        status = _status_of(error)
        if status is None or status == 401:
            raise error
        cause = f"HTTP {status}" if status in (*_BUSY, 413) else explain(error, None)[0]
        if 400 <= status < 500 and status not in _BUSY:
            raise Refused(cause, status) from error
        if self.tracking_uri.partition(":")[0] not in ("http", "https", "databricks"):
            raise error  # a database's driver has waited already
        if status == _NO_ANSWER and (
            self.stopping or (not self._answered and waited > _PATIENCE_WITH_NO_SERVER)
        ):
            raise error
        spent = waited > PATIENCE or retries >= most_retries()
        overdue = status not in _BUSY and waited > _PATIENCE_WITH_ONE_REQUEST
        if (spent or overdue or (retries and kind in self._hopeless)) and self._server_is_well():
            self._hopeless.add(kind)
            raise Refused(cause, status) from error
        if spent:
            raise error
        if waited > _SILENT_SECONDS:
            self._notify(
                f"MLflow is busy or away ({cause}). Logging waits for it, for up to "
                f"{PATIENCE / 60:.0f} minutes, and the sweep goes on."
            )

    def _server_is_well(self) -> bool:
        try:
            self._client.search_experiments(max_results=1)
        except Exception:
            return False
        return True

    def _pause(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            if not self.stopping:
                raise_if_stopped()
            time.sleep(0.05)


def _status_of(error: BaseException) -> int | None:
    """As HTTP has it. None if the fault is not the server's or the network's."""
    for link in _chain(error):
        if isinstance(link, requests.exceptions.SSLError):
            return None
        if isinstance(link, _BROKEN):
            return _NO_ANSWER
        if isinstance(link, requests.HTTPError) and link.response is not None:
            return int(link.response.status_code)
        if isinstance(link, MlflowException):
            if found := _STATUS.search(str(link)):
                return int(found[1])
            status: int = link.get_http_status_code()
            if isinstance(link, RestException) or status != 500:  # 500 is also MLflow's default
                return status
    return None


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
