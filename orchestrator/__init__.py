"""Runs experiments. From Python, `load_results(folder)` reads what a sweep wrote."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from orchestrator.report import load_results

__all__ = ["load_results"]


def __getattr__(name: str) -> Any:
    if name in __all__:  # late, so that --help stays quick
        from orchestrator import report

        return getattr(report, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
