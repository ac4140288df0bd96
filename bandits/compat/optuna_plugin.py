"""77a3696 installed hydra-optuna-sweeper, and an upgrade leaves it there."""

from typing import Any


def without_optuna_plugin(group: dict[str, Any]) -> dict[str, Any]:
    """Hydra's stored configs less that plugin's, against which it would refuse our options."""
    return {
        name: without_optuna_plugin(node) if isinstance(node, dict) else node
        for name, node in group.items()
        if getattr(node, "provider", None) != "optuna_sweeper"
    }
