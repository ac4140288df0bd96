"""From the command line to typed configs. Only this package imports Hydra and OmegaConf."""

from orchestrator.config.app import App

__all__ = ["App"]
