"""The mathematics of fair multi-agent bandits.

The names in `__all__` are the public surface. Each is imported when first used, so that
importing this package loads neither Numba nor CVXPY.
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "conformance": ["check_policy"],
    "engine.seen": ["Seen", "estimates"],
    "errors": ["InputError", "PolicyError", "SolverError"],
    "instance": ["Instance"],
    "instances": ["read_instance"],
    "learner": ["Learner"],
    "optimum": ["InfeasibleError", "Optimum", "solve"],
    "policies.dual_heuristic": ["DualHeuristic"],
    "policies.explore_first": ["ExploreFirst"],
    "policies.fair_thompson": ["FairThompson"],
    "policies.nash_epsilon_greedy": ["NashEpsilonGreedy"],
    "policies.nash_explore_first": ["NashExploreFirst"],
    "policies.nash_jones": ["NashJones"],
    "policies.nash_ucb": ["NashUCB"],
    "policies.oracle": ["Oracle"],
    "policies.reward_fair_ucb": ["RewardFairUCB"],
    "policies.thompson": ["Thompson"],
    "policies.ucb1": ["UCB1"],
    "policies.uniform": ["Uniform"],
    "policy": ["Policy", "compiled"],
    "rewards": ["Bernoulli", "Beta", "Gaussian"],
    "simulation": ["simulate"],
    "solvers.api": ["fair_policy", "solve_lp"],
    "trace": ["Trace"],
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bandits' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"bandits.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
