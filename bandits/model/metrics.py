"""The rules for users' metrics, and for the names of curves."""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from bandits.base.errors import InputError

Metric = Callable[[np.ndarray, np.ndarray, np.ndarray], float]  # of (means, guarantee, pi)

# Written out, and never to grow: a user's metric may already have the name of a new one of ours.
_TAKEN = {
    *("cell", "round", "rounds", "seed", "seeds", "seconds", "metrics", "reported", "arm_shares"),
    *("welfare_regret", "fairness_regret", "shortfall", "nash_regret", "infeasible_rounds"),
}


def check_metrics(
    metrics: Mapping[str, Any] | None, ours: Collection[str] = ()
) -> dict[str, Metric]:
    """The metrics, if each takes (means, guarantee, pi) and has a usable name, which none of
    `ours` in the same cell has."""
    if not isinstance(metrics, Mapping | None):
        raise InputError(f'metrics is {metrics!r}. Give each a name: metrics={{"name": f}}.')
    for name, metric in (metrics or {}).items():
        if fault := name_fault(name, ours):
            raise InputError(f"The metric {name!r} {fault}")
        if isinstance(metric, type) or not _takes_three(metric):
            raise InputError(
                f"The metric {name} is {metric!r}. Give a function f(means, guarantee, pi) that "
                "returns a number."
            )
    return dict(metrics or {})


def name_fault(name: Any, ours: Collection[str] = ()) -> str | None:
    """Why a curve cannot have this name, which becomes a column and an MLflow key."""
    if not (isinstance(name, str) and name.isascii() and name.isidentifier() and len(name) <= 100):
        return "needs another name: up to 100 letters, digits and _, with no digit first."
    if name in _TAKEN or name in ours:
        return "has a name that the results already use. Choose another."
    return None


def _takes_three(function: Any) -> bool:
    try:
        inspect.signature(function).bind(1, 2, 3)
    except TypeError:
        return False
    except ValueError:  # no signature to be had
        pass
    return True
