"""Which runs are a store's own. Colleagues who run the same sweep have the same sweep's id."""

from mlflow.entities import Run

from orchestrator.store import Store
from orchestrator.tracking.entries import STORE_TAG, SWEEP_TAG, USER_TAG
from orchestrator.tracking.placement import user

_CLOCK_SLACK = 1.0  # seconds, by which a file server's clock may be ahead


class Owner:
    """`alone` is true in the store's own database, which goes wherever the store goes."""

    def __init__(self, store: Store, *, alone: bool) -> None:
        self._identity, self._alone, self._user = store.identity(), alone, user()
        self.tags = {STORE_TAG: self._identity.id, USER_TAG: self._user}

    def made(self, run: Run) -> bool:
        tags = run.data.tags
        if not self._alone and tags.get(USER_TAG) != self._user:  # as with a copy of a store
            return False
        if STORE_TAG in tags:
            return bool(tags[STORE_TAG] == self._identity.id)
        # Releases up to 0.2.0 did not tag a run with its store.
        known = SWEEP_TAG not in tags or tags[SWEEP_TAG] in self._identity.earlier_sweeps
        possible = run.info.start_time / 1000 > self._identity.since - _CLOCK_SLACK
        return self._alone or (known and possible)
