"""Links into MLflow's UI, and the saved view that opens a sweep on its regret curves."""

import json

from bandits.trace import METRICS
from orchestrator.tracking.entries import PARENT_TAG, Opened

_CLASSIC = "workflowType=machine_learning"  # or MLflow opens on its GenAI view


def links(server: str, place: Opened) -> dict[str, str]:
    runs = f"{server.rstrip('/')}/#/experiments/{place.experiment}/runs"
    return {
        "Charts": f"{runs}?{_CLASSIC}&viewStateShareKey={place.run}&compareRunsMode=CHART",
        "Report": f"{runs}/{place.run}/artifacts/report.html?{_CLASSIC}",
        "All sweeps": f"{runs}?{_CLASSIC}",
    }


def saved_view(run: str) -> tuple[str, str]:
    """The experiment's tag for the view, in the form that the UI's Share button writes."""
    chart = {"type": "LINE", "metricSectionId": "regret", "xAxisKey": "step", "deleted": False}
    view = {
        "searchFilter": f"tags.{PARENT_TAG}='{run}'",
        # Sorted by time, cells are folded under their parent, and the charts are empty.
        "orderByKey": "tags.`mlflow.runName`",
        "orderByAsc": True,
        "runsHiddenMode": "FIRST_20_RUNS",
        "selectedColumns": [f"metrics.`final/{metric}`" for metric in METRICS],
        "compareRunSections": [
            {
                "uuid": "regret",
                "name": "Regret over time",
                "display": True,
                "isReordered": True,
                "columns": 2,
            }
        ],
        "compareRunCharts": [{**chart, "uuid": metric, "metricKey": metric} for metric in METRICS],
        "isAccordionReordered": True,
    }
    return f"mlflow.sharedViewState.{run}", json.dumps(view)
