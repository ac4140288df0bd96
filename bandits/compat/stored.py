"""Brings what earlier releases stored up to today's form."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

# cfb9745's leaderboard had two ranks, and unfairness could win both. Each now holds the one rank.
RANK_COLUMNS = ("rank_by_fairness", "rank_by_shortfall")


def upgraded_learner(state: dict[str, Any]) -> dict[str, Any]:
    """The parts of a `Learner`. Format 1, and cfb9745's pickles, hold only what the policy knows.

    So the ledger of a policy that doubles its horizon begins at its latest start. cfb9745 summed no
    squares, so those of an arm with rewards are unknown.
    """
    if "_seen" not in state:
        return {name: part for name, part in state.items() if name != "format"}
    if not (seen := state["_seen"]).squares.size:
        unknown = np.where(seen.pulls[:, None] > 0, np.nan, np.zeros_like(seen.sums))
        seen = seen._replace(squares=unknown)
    (m, n), given_up, play = seen.sums.shape, state["_given_up"], state["_play"]
    terms, pending = seen.floor if seen.has_floor else seen.guarantee, seen.pending + given_up
    offer = state["_offer"]
    if offer is not None:
        offer = offer, float(play.pi[offer]) if play.arm < 0 else 1.0
    return {
        "played": state["_played"],
        "offer": offer,
        "setting": {"horizon": state["_horizon"], "aims": terms, "welfare": None, "silence": False},
        "stepper": {
            **{k: state[f"_{k}"] for k in ("policy", "state", "rng", "epochs", "play", "as_tuple")},
            **{"seen": seen, "clock": state["_played"]},
        },
        "waiting": {
            **{"most": 100_000, "arms": ((), ()), "drawn": pending.tolist()},
            "stale_drawn": dict(enumerate(given_up.tolist())),
        },
        "ledger": {
            **{name: getattr(seen, name) for name in ("has_floor", "sigma", "bounded")},
            **{name: getattr(seen, name).copy() for name in ("pulls", "sums", "squares")},
            **{"terms": terms.copy(), "offered": np.ones(m, bool), "present": np.ones(n, bool)},
            **{"arm_ranks": np.zeros(m, np.int64), "agent_ranks": np.zeros(n, np.int64)},
            **{"pending": pending, "counts": np.repeat(seen.pulls[:, None], n, axis=1)},
            **{"recent": seen.pulls + pending, "rounds": np.zeros((m, n), np.int64), "offers": {}},
        },
    }


def upgraded_results(index: dict[str, Any]) -> dict[str, Any]:
    """The index of a `results.npz`. Format 1 has no floors, stopping rules, keys or recipes,
    2 may lack notes and pulls, and neither has welfares, weights, phases or contexts."""
    texts = dict.fromkeys(("stopped", "key", "ignores", "nothing_to_learn"), "")
    cells = [
        {**texts, "recipe": {}, "notes": [], "phase_welfares": []} | cell for cell in index["cells"]
    ]
    for summary in filter(None, (cell["summary"] for cell in cells)):
        summary.setdefault("reported", ())
        summary.setdefault("pulls", None)
        summary.setdefault("plans", None)
    later = ("floor", "weights", "starts", "shares", "phase_names", "context_names")
    instances = [dict.fromkeys(later) | instance for instance in index["instances"]]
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
