"""Brings what earlier releases stored up to today's form."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

# cfb9745's leaderboard had two ranks, and unfairness could win both. Each now holds the one rank.
RANK_COLUMNS = ("rank_by_fairness", "rank_by_shortfall")


def upgraded_learner(state: dict[str, Any]) -> dict[str, Any]:
    """A `Learner`'s attributes. cfb9745's pickles have no format, and hold the terms twice.

    Nor did it sum squares, so those of an arm with rewards are unknown.
    """
    if not (seen := state["_seen"]).squares.size:
        unknown = np.where(seen.pulls[:, None] > 0, np.nan, np.zeros_like(seen.sums))
        state = state | {"_seen": seen._replace(squares=unknown)}
    return {k: v for k, v in state.items() if k not in ("format", "_guarantee", "_floor", "_noise")}


def upgraded_results(index: dict[str, Any]) -> dict[str, Any]:
    """The index of a `results.npz`. Format 1 has no floors, stopping rules, keys or recipes,
    2 may lack notes and pulls, and neither has weights or remarks on a welfare."""
    texts = dict.fromkeys(("stopped", "key", "ignores", "nothing_to_learn"), "")
    cells = [{**texts, "recipe": {}, "notes": []} | cell for cell in index["cells"]]
    for summary in filter(None, (cell["summary"] for cell in cells)):
        summary.setdefault("reported", ())
        summary.setdefault("pulls", None)
    instances = [{"floor": None, "weights": None} | instance for instance in index["instances"]]
    return {"stop": {}, "store": ""} | index | {"cells": cells, "instances": instances}


def logged_seeds(tag: str | None, params: Mapping[str, str]) -> int:
    """How many seeds an MLflow run holds. 77a3696 had no tag for that."""
    return int(tag or params.get("seeds") or 0)


class KeysByResult:
    """77a3696 noted no keys of a sweep. A cell may use any that holds its first seed's result."""

    def __init__(self, traces: Iterable[tuple[str, Any]]) -> None:
        self._unread = iter(traces)  # each stored trace with its key, read when first needed
        self._keys: defaultdict[bytes, set[str]] = defaultdict(set)

    def used_by(self, sweep: Any) -> Iterator[tuple[str, range]]:
        for key, trace in self._unread:
            for seed, shares in zip(trace.seeds, trace.arm_shares[:, -1], strict=True):
                self._keys[_result(seed, trace.rounds, shares)].add(key)
        for summary in filter(None, (cell.summary for cell in sweep.cells)):
            first = _result(summary.seeds[0], summary.rounds, summary.final_arm_shares[0])
            seeds = range(summary.seeds[0], summary.seeds[-1] + 1)
            yield from ((key, seeds) for key in self._keys.get(first, ()))


def _result(seed: int, rounds: Any, shares: Any) -> bytes:
    return f"{seed} {rounds[-1]} ".encode() + hashlib.sha256(shares.tobytes()).digest()[:12]
