"""Links into MLflow's UI, and the saved views that they open.

A view is a tag of the experiment. Earlier UIs read the view itself from it. Later ones list it in
their Views menu if it also has a name, a time, and the view again as `state`.
"""

import base64
import json
import zlib
from collections.abc import Collection, Sequence
from typing import Any, Protocol

from bandits.model.trace import METRICS
from orchestrator.tracking.entries import PARENT_TAG, PLACE_TAG, SWEEP_TAG, Opened, Overview, key_of

_CLASSIC = "workflowType=machine_learning"  # or MLflow opens on its GenAI view
_TAG = "mlflow.sharedViewState."
_SWEEPS = "fairbandit-sweeps"
_LONGEST = 5000  # of an experiment's tag
_MOST_COLUMNS = 8


class Parent(Protocol):
    """What is needed of the `RunInfo` of a sweep's run."""

    run_id: str
    run_name: str
    start_time: int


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


def markdown_links(place: Opened, report: bool = True) -> str:
    """Relative, since the UI may be served at any address."""
    found = links("", place, [_TAG + _cells_key(place.run)])
    titles = ("Charts", "All cells", "Report") if report else ("Charts", "All cells")
    return " · ".join(f"[{title}]({found[title].removeprefix('/')})" for title in titles)


def while_running(parent: Parent) -> dict[str, str]:
    numbers = [*(f"best/{metric}" for metric in METRICS), "cells", "seeds"]
    columns = _columns(["tags.`best`", "tags.`best_on`", *(f"metrics.`{key}`" for key in numbers)])
    sweeps = {"searchFilter": f"tags.`{SWEEP_TAG}` != ''", **columns}
    return {
        _TAG + parent.run_id: _view("Charts", parent, _children(parent.run_id), METRICS),
        _TAG + _SWEEPS: _tag("All sweeps", parent.start_time, sweeps),
    }


def when_finished(parent: Parent, overview: Overview, charted: Sequence[str]) -> dict[str, str]:
    """`charted` has the ids of the runs that the charts open on."""
    run, curves, params = parent.run_id, overview.curves, overview.params
    # A view cannot say which runs are visible, only which are listed.
    chosen = f"attributes.run_id IN ({','.join(map(repr, charted))})"
    search = chosen if charted and not overview.whole else _children(run)
    shown = {"runsHiddenMode": "SHOW_ALL"} if charted else {}
    return while_running(parent) | {
        _TAG + run: _view("Charts", parent, search, curves, params, overview.title, **shown),
        _TAG + _cells_key(run): _view("All cells", parent, _children(run), curves, params),
    }


def _cells_key(run: str) -> str:
    return f"{run}-cells"


def _children(run: str) -> str:
    return f"tags.{PARENT_TAG}='{run}'"


def _view(
    name: str,
    parent: Parent,
    search: str,
    curves: Sequence[str],
    params: Sequence[str] = (),
    title: str = "",
    **more: Any,
) -> str:
    """With as many of the curves as the tag has room for."""
    keys = [key_of(curve) for curve in curves]
    # A chart that does not say otherwise is smoothed, and shows values that are not the results.
    chart = {"type": "LINE", "metricSectionId": "regret", "xAxisKey": "step", "lineSmoothness": 0}
    section = {"uuid": "regret", "display": True, "isReordered": True, "columns": 2}
    view = {
        "searchFilter": search,
        # Sorted by time, cells are folded under their parent, and the charts are empty.
        "orderByKey": f"tags.`{PLACE_TAG}`",
        "orderByAsc": True,
        "runsHiddenMode": "FIRST_20_RUNS",
        **_columns(
            [f"metrics.`final/{key}`" for key in [*keys[:_MOST_COLUMNS], "seeds"]]
            + [f"params.`{key_of(param)}`" for param in params[:_MOST_COLUMNS]]
        ),
        "compareRunSections": [{**section, "name": title[:120] or "Regret over time"}],
        "compareRunCharts": [{**chart, "uuid": key, "metricKey": key} for key in keys],
        "isAccordionReordered": True,
        **more,
    }
    text = _tag(f"{name}: {parent.run_name[:80]}", parent.start_time, view)
    if len(text) > _LONGEST and (len(curves) > 1 or params):
        return _view(name, parent, search, curves[:-1] or curves, params[:-1], title, **more)
    return text


def _columns(columns: list[str]) -> dict[str, Any]:
    """The table's columns, wide enough for their headings. `Created` cannot be hidden or moved,
    so it is cut down to the run's status.
    """
    name, created = "attributes.`Run Name`", "runDateAndNestInfo"
    widths = {column: max(150, 8 * len(column.split("`")[1]) + 30) for column in columns}
    widths |= {column: 220 for column in columns if column.startswith("tags.")}
    return {
        "selectedColumns": columns,
        "columnOrder": [name, created, *columns],
        "columnWidths": {name: 320, created: 50, **widths},
    }


def _tag(name: str, time: int, view: dict[str, Any]) -> str:
    state = (
        "deflate;" + base64.b64encode(zlib.compress(_json(view).encode(errors="replace"))).decode()
    )
    return _json({"name": name, "createdAt": time, "updatedAt": time, "state": state, **view})


def _json(view: dict[str, Any]) -> str:
    return json.dumps(view, separators=(",", ":"), ensure_ascii=False)
