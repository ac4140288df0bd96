"""Compares two traces of one cell, seed by seed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bandits.model.trace import Trace
from orchestrator.results.summaries import CellResult

IDENTICAL, ROUNDING, DIFFERENT = "identical", "rounding", "different"


class Match(NamedTuple):
    seed: int
    outcome: str
    detail: str = ""


def matches(cell: CellResult, theirs: Trace, ours: Trace) -> Iterator[Match]:
    """For each seed that both have. Times are not compared."""
    seeds, *rows = np.intersect1d(theirs.seeds, ours.seeds, return_indices=True)
    a, b = theirs.arrays(), ours.arrays()
    names = [name for name in a | b if name not in ("rounds", "seeds", "seconds")]
    if "pulls" not in a or "pulls" not in b:  # earlier releases counted none
        names = [name for name in names if name != "pulls"]
    odd = [n for n in names if n not in a or n not in b or a[n].shape[1:] != b[n].shape[1:]]
    odd += ["the checkpoints"] * (not np.array_equal(theirs.rounds, ours.rounds))
    for seed, i, j in zip(seeds.tolist(), *rows, strict=True):
        if odd:
            yield Match(seed, DIFFERENT, f"they do not have {odd[0]} alike")
            continue
        found = Match(seed, IDENTICAL)
        for name in names:
            x, y = np.atleast_1d(a[name][i]), np.atleast_1d(b[name][j])
            if name == "pulls" and (np.isnan(x).all() or np.isnan(y).all()):
                continue
            if np.array_equal(x, y, equal_nan=True):
                continue
            noise = max(1000 * cell.rounding_noise(name.removeprefix("metrics.")), 1e-9)
            far = np.argwhere(~np.isclose(x, y, rtol=1e-9, atol=noise, equal_nan=True))
            if len(far):
                at = tuple(far[0])
                is_curve = name not in ("pulls", "plans", "infeasible_rounds")
                when = f" at round {theirs.rounds[at[0]]:,}" if is_curve else ""
                said = f"{name}{when} is {x[at]:.10g} in the study, and {y[at]:.10g} here"
                found = Match(seed, DIFFERENT, said)
                break
            found = Match(seed, ROUNDING)
        yield found
