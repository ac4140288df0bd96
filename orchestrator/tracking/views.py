"""Links into MLflow's UI, and the saved views that they open.

A view is a tag of the experiment, in the form that the UI's Share button writes.
"""

import json
from collections.abc import Collection, Sequence
from typing import Any

from bandits.model.trace import METRICS
from orchestrator.tracking.entries import PARENT_TAG, SWEEP_TAG, Opened, Overview, key_of

_CLASSIC = "workflowType=machine_learning"  # or MLflow opens on its GenAI view
_TAG = "mlflow.sharedViewState."
_SWEEPS = "fairbandit-sweeps"
_LONGEST = 5000  # of an experiment's tag
_MOST_COLUMNS = 8


def links(server: str, place: Opened, tags: Collection[str] = ()) -> dict[str, str]:
    """`tags` are the experiment's: a sweep that an earlier release logged has fewer views."""
    runs = f"{server.rstrip('/')}/#/experiments/{place.experiment}/runs"
    view = f"{runs}?{_CLASSIC}&viewStateShareKey="
    found = {
        "Charts": f"{view}{place.run}&compareRunsMode=CHART",
        "Report": f"{runs}/{place.run}/artifacts/report.html?{_CLASSIC}",
        "All sweeps": view + _SWEEPS if _TAG + _SWEEPS in tags else f"{runs}?{_CLASSIC}",
    }
    if _TAG + _cells_key(place.run) in tags:
        found["All cells"] = view + _cells_key(place.run)
    return found


def markdown_links(place: Opened) -> str:
    """Relative, since the UI may be served at any address."""
    found = links("", place, [_TAG + _cells_key(place.run)])
    titles = ("Charts", "All cells", "Report")
    return " · ".join(f"[{title}]({found[title].removeprefix('/')})" for title in titles)


def while_running(run: str) -> dict[str, str]:
    numbers = [*(f"best/{metric}" for metric in METRICS), "cells", "seeds"]
    columns = _columns(["tags.`best`", *(f"metrics.`{key}`" for key in numbers)])
    sweeps = {"searchFilter": f"tags.`{SWEEP_TAG}` != ''", **columns}
    return {_TAG + run: _view(_children(run), METRICS), _TAG + _SWEEPS: _json(sweeps)}


def when_finished(run: str, overview: Overview, shown: Sequence[str]) -> dict[str, str]:
    """`shown` has the ids of the runs that the charts open on."""
    curves, params = overview.curves, overview.params
    cells = charts = _view(_children(run), curves, params)
    if shown:
        # A view cannot say which runs are visible, only which are listed.
        chosen = f"attributes.run_id IN ({','.join(map(repr, shown))})"
        search = _children(run) if overview.whole else chosen
        charts = _view(search, curves, params, overview.title, runsHiddenMode="SHOW_ALL")
    return {**while_running(run), _TAG + run: charts, _TAG + _cells_key(run): cells}


def _cells_key(run: str) -> str:
    return f"{run}-cells"


def _children(run: str) -> str:
    return f"tags.{PARENT_TAG}='{run}'"


def _view(
    search: str, curves: Sequence[str], params: Sequence[str] = (), title: str = "", **more: Any
) -> str:
    """With as many of the curves as the tag has room for."""
    keys = [key_of(curve) for curve in curves]
    # A chart that does not say otherwise is smoothed, and shows values that are not the results.
    chart = {"type": "LINE", "metricSectionId": "regret", "xAxisKey": "step", "lineSmoothness": 0}
    section = {"uuid": "regret", "display": True, "isReordered": True, "columns": 2}
    view = {
        "searchFilter": search,
        # Sorted by time, cells are folded under their parent, and the charts are empty.
        "orderByKey": "tags.`mlflow.runName`",
        "orderByAsc": True,
        "runsHiddenMode": "FIRST_20_RUNS",
        **_columns(
            [f"params.`{key_of(param)}`" for param in params[:_MOST_COLUMNS]]
            + [f"metrics.`final/{key}`" for key in [*keys[:_MOST_COLUMNS], "seeds"]]
        ),
        "compareRunSections": [{**section, "name": title[:200] or "Regret over time"}],
        "compareRunCharts": [{**chart, "uuid": key, "metricKey": key} for key in keys],
        "isAccordionReordered": True,
        **more,
    }
    text = _json(view)
    if len(text) > _LONGEST and (len(curves) > 1 or params):
        return _view(search, curves[:-1] or curves, params[:-1], title, **more)
    return text


def _columns(columns: list[str]) -> dict[str, Any]:
    """The table's columns, wide enough for their headings and for whole names."""
    name = "attributes.`Run Name`"
    widths = {column: max(150, 8 * len(column.split("`")[1]) + 30) for column in columns}
    widths |= {column: 220 for column in columns if column.startswith("tags.")}
    return {
        "selectedColumns": columns,
        "columnOrder": [name, *columns],
        "columnWidths": {name: 360, **widths},
    }


def _json(view: dict[str, Any]) -> str:
    return json.dumps(view, separators=(",", ":"), ensure_ascii=False)
