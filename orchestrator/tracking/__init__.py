"""MLflow. Only this package imports it, and importing this package does not."""

import os

from orchestrator.tracking.entries import CellEntry, Opened
from orchestrator.tracking.tracker import Tracker

__all__ = ["CellEntry", "Opened", "Tracker"]

# MLflow reads these when it is imported. Without them it contacts its makers.
os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", MLFLOW_MODEL_CATALOG_URI="")
