"""What built-in code stands for in the key of a stored result: its behaviour, not its text."""

import hashlib
import json
import re
from collections.abc import Iterable

from bandits.compat import keys as earlier
from orchestrator.keys.numpy_draws import REFERENCE, installed_draws
from orchestrator.snapshots import Spec

# Raise a number when results change, by as little as a bit; tests/revisions fails until you do.
# "engine" is the loop, the scorer, the toolkit and the solvers. A built-in policy or reward
# family goes by its class's name, and is at revision 1 unless it is listed.
REVISIONS = {"engine": 1}

# The LP solver for more than 32 arms has a revision of its own, which is in the keys of such
# instances alone. Cells of these policies never call it, and so do not take it.
WIDE_SOLVER = 2
WITHOUT_LP = frozenset(
    f"bandits.policies.{name}"
    for name in (
        *("banditq", "fair_learn", "oracle", "per_arm", "thompson", "ucb1", "uniform"),
        *("nash_epsilon_greedy", "nash_explore_first", "nash_jones", "nash_ucb", "nash_zhang"),
        *("virtual_queue", "mo_ogde", "sliding_window_ucb", "discounted_ucb"),
    )
)

SamplersName = tuple[str, ...]


def samplers_name(*, plain: bool) -> SamplersName:
    """One name for all versions that draw alike. `plain` counts NumPy's own samplers too."""
    count = 2 if plain else 1
    draws = installed_draws()[:count]
    return earlier.VERSIONS if draws == REFERENCE[:count] else draws


def engine_id(samplers: SamplersName | None = None) -> str:
    code = earlier.ENGINE if REVISIONS["engine"] == 1 else REVISIONS["engine"]
    return hashlib.sha256(repr((code, samplers or samplers_name(plain=False))).encode()).hexdigest()


def revised_in(text: str) -> dict[str, int]:
    """The revisions, past the first, of the built-in classes that `text` names."""
    revised = {name: n for name, n in REVISIONS.items() if name != "engine" and n > 1}
    return {name: n for name, n in revised.items() if re.search(rf"\b{name}\b", text)}


def solver_revision(arms: int, policy: Spec, others: Iterable[Spec]) -> dict[str, int]:
    """What a cell's key holds of the solver. Any code of a user's may solve an LP."""
    unused = policy.built_in and policy.module in WITHOUT_LP and all(s.built_in for s in others)
    return {} if arms <= 32 or unused else {"wide solver": WIDE_SOLVER}


def behaviour() -> dict[str, str]:
    """What must be equal on two machines for them to give the same results."""
    return {
        "revisions": json.dumps(REVISIONS | {"wide solver": WIDE_SOLVER}, sort_keys=True),
        "samplers' draws": " ".join(installed_draws()),
    }
