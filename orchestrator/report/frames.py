"""A sweep's numbers as pandas frames."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bandits.base.errors import InputError
from bandits.model.trace import Trace
from orchestrator.report.records import Records, curve_columns
from orchestrator.results.summaries import LONG_RUN, CellResult, SweepResult
from orchestrator.store import Store

_ENDS = {"": "mean", "_low": "low", "_high": "high"}


def frame_of(records: Records) -> pd.DataFrame:
    header, rows = records
    return pd.DataFrame([list(map(_held, row)) for row in rows], columns=header)


def _held(value: object) -> object:
    """pandas refuses the stray bytes that a file's name can bring."""
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


def mean_curves(sweep: SweepResult) -> pd.DataFrame:
    names = curve_columns(sweep.cells)
    parts = [
        pd.DataFrame(
            {"cell": cell.index, "round": cell.summary.rounds}
            | {
                names[name] + end: getattr(curve, field)
                for name, curve in cell.summary.curves.items()
                for end, field in _ENDS.items()
            }
        )
        for cell in sweep.cells
        if cell.summary
    ]
    return _joined(parts, ["cell", "round", *(n + end for n in names.values() for end in _ENDS)])


def seed_curves(sweep: SweepResult, cells: Sequence[CellResult], store: Store) -> pd.DataFrame:
    names, parts = curve_columns(sweep.cells), []
    for cell in cells:
        trace = _stored_trace(cell, store)
        seeds, rounds = np.meshgrid(trace.seeds, trace.rounds, indexing="ij")
        found = trace.curves()
        if cell.summary and LONG_RUN in cell.summary.curves:
            found[LONG_RUN] = found.get(LONG_RUN, trace.welfare_regret)
        curves = {names[name]: values.ravel() for name, values in found.items()}
        places = {"cell": cell.index, "seed": seeds.ravel(), "round": rounds.ravel()}
        parts.append(pd.DataFrame(places | curves))
    return _joined(parts, ["cell", "seed", "round", *names.values()])


def _stored_trace(cell: CellResult, store: Store) -> Trace:
    seeds = range(cell.seeds[0], cell.seeds[-1] + 1)
    found = store.seeds.load(cell.key, seeds)
    if found.trace is None or found.missing(seeds):
        raise InputError(
            f"Each seed's curve is kept in the store, and {store.folder} lacks "
            f"{len(found.missing(seeds)):,} of the {len(seeds):,} seeds of cell {cell.index}. "
            "If the store has moved, pass store=FOLDER. Or else run the sweep again."
        )
    return found.trace


def _joined(parts: Sequence[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    whole = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return whole.reindex(columns=columns)
