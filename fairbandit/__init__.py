"""Experiments on fair multi-agent bandits: every public name, each imported when first used."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import bandits
import orchestrator
from bandits.base.version import __version__ as __version__

_HOMES = {name: package.__name__ for package in (bandits, orchestrator) for name in package.__all__}
_HOMES["sweep"] = "orchestrator.sweep.api"  # in `orchestrator`, that name is a package's
_HOMES["estimate"] = "orchestrator.estimate.api"  # likewise

if TYPE_CHECKING:
    from bandits import *  # noqa: F403
    from orchestrator import *  # noqa: F403
    from orchestrator.estimate.api import estimate as estimate
    from orchestrator.sweep.api import sweep as sweep
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'fairbandit' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__
