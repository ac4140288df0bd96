"""Modules that have moved since a release, whose old paths pickles and `results.npz` still hold."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "bandits.conformance": ["bandits.run.conformance"],
    "bandits.copies": ["bandits.base.working_copies"],
    "bandits.engine.agents_at_risk": ["bandits.solvers.agents_at_risk"],
    "bandits.engine.seen": ["bandits.model.seen", "bandits.toolkit.estimation"],
    "bandits.errors": ["bandits.base.errors"],
    "bandits.instance": ["bandits.model.instance"],
    "bandits.instances.description": ["bandits.readers.description"],
    "bandits.learner": ["bandits.run.learner"],
    "bandits.optimum": ["bandits.solvers.optimum"],
    "bandits.play": ["bandits.base.play"],
    "bandits.policy": ["bandits.model.policy", "bandits.compiler.functions"],
    "bandits.rewards": ["bandits.model.rewards"],
    "bandits.rounds": ["bandits.run.replay"],
    "bandits.simulation": ["bandits.run.simulation"],
    "bandits.solvers.running": ["bandits.toolkit.incremental_lp"],
    "bandits.trace": ["bandits.model.trace"],
}
_RENAMED = {"IncrementalLP": "Running", "thawed_with": "_thawed_with"}


class _OldPaths:
    """A finder and loader, which Python asks only for what it has not found elsewhere."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in _MOVED[module.__name__]:
            members = vars(import_module(home)).items()
            vars(module).update({_RENAMED.get(k, k): v for k, v in members if k[:2] != "__"})


def keep_old_paths() -> None:
    sys.meta_path.append(_OldPaths())
