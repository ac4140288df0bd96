"""What is logged, as plain data."""

import csv
import hashlib
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from orchestrator.results.summaries import Summary

SWEEP_TAG = "fairbandit.sweep"
STORE_TAG = "fairbandit.store"
USER_TAG = "mlflow.user"
MISSING_TAG = "fairbandit.missing_files"
CELL_TAG = "fairbandit.cell"
SEEDS_TAG = "fairbandit.seeds"
POINTS_TAG = "fairbandit.points"
SHARED_TAG = "fairbandit.shared_artifacts"  # on an experiment made with tracking.artifacts
PARENT_TAG = "mlflow.parentRunId"
COLOUR_TAG = "mlflow.runColor"
PLACE_TAG = "fairbandit.place"  # of a run in the views
KIND_TAG = "mlflow.experimentKind"
AFTER_PREFIX = " · "
ALL_POINTS = 10**9
_LONGEST = 5000  # MLflow cuts a value at 6,000 characters, and says nothing in the run
_WHOLE_CELLS, _WHOLE_CURVE, _FEWEST_POINTS = 50, 200, 20

Point = tuple[str, float, int]  # key, value, step


class Extent(NamedTuple):
    """How much of a cell a run holds."""

    seeds: int
    points: int  # of each mean curve

    def serves(self, wanted: "Extent") -> bool:
        return self.seeds == wanted.seeds and self.points >= wanted.points


@dataclass(frozen=True)
class CellEntry:
    id: str
    name: str
    params: dict[str, Any]
    tags: dict[str, str]
    extent: Extent | None = None  # None while it runs, and if it failed
    points: Sequence[Point] = ()


@dataclass(frozen=True)
class Opened:
    """Where a sweep is in MLflow, and its cells that are already logged, by their ids."""

    experiment: str
    run: str
    logged: Mapping[str, Extent] = field(default_factory=dict)
    note: str = ""  # for the user


class Shown(NamedTuple):
    name: str
    colour: str
    prefix: str  # for its run's name, if MLflow would cut that before it differs from another's


@dataclass(frozen=True)
class Overview:
    """What a sweep's own run says of the results, and what its charts open on."""

    numbers: dict[str, float]
    tags: dict[str, str]
    answer: str  # Markdown: the sentence that the description opens with
    description: str  # Markdown: all that follows the links
    curves: Sequence[str]  # the metrics to chart
    params: Sequence[str]  # those that vary
    shown: Sequence[Shown]  # the first cells of the views, in order
    charted: int  # how many of those, from the first, the charts open on
    title: str  # what those cells have in common
    whole: bool  # whether they are all of the finished cells


def points_a_curve(cells: int) -> int:
    """MLflow's time and disk go to its points, so a large sweep shares out those of 50 cells."""
    if cells <= _WHOLE_CELLS:
        return ALL_POINTS
    return max(_FEWEST_POINTS, _WHOLE_CELLS * _WHOLE_CURVE // cells)


def key_of(name: str) -> str:
    """A name as MLflow accepts it."""
    return re.sub(r"[^\w./ :-]", "_", name)[:250]


def texts(values: dict[str, Any]) -> dict[str, str]:
    """Keys and values as MLflow accepts them."""
    return {key_of(key): _text(value) for key, value in values.items()}


def points(summary: Summary, objectives: Sequence[float], most: int) -> Iterator[Point]:
    """Each mean curve, in `most` points at most, and its 95% interval; then the final values."""
    rounds = summary.rounds
    for_mean = _spread(rounds, most)
    for_interval = for_mean if most >= len(rounds) else for_mean[::-4][::-1]
    for name, curve in summary.curves.items():
        for key, values, kept in (
            (name, curve.mean, for_mean),
            (f"interval/{name}_low", curve.low, for_interval),
            (f"interval/{name}_high", curve.high, for_interval),
        ):
            if not np.isnan(values).all():
                key = key_of(key)
                for value, step in zip(values[kept].tolist(), rounds[kept].tolist(), strict=True):
                    yield key, value, step
    for name, finals in summary.finals.items():
        yield key_of(f"final/{name}"), float(finals.mean()), 0
        if finals.size > 1 and name in summary.curves:
            yield key_of(f"final/{name}_se"), float(finals.std(ddof=1) / np.sqrt(finals.size)), 0
    yield "final/seeds", len(summary.seeds), 0
    yield "final/seconds_per_seed", summary.seconds, 0
    for number, value in enumerate(objectives, 1):
        yield "objective" if len(objectives) == 1 else f"objective_{number}", value, 0


def seeds_csv(summary: Summary) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["seed", *summary.finals])
    columns = (summary.seeds, *summary.finals.values())
    writer.writerows(zip(*(column.tolist() for column in columns), strict=True))
    return text.getvalue().encode()


def _spread(rounds: np.ndarray, most: int) -> np.ndarray:
    """The places of the first and last checkpoints and of some between, denser at the start."""
    if most >= len(rounds):
        return np.arange(len(rounds))
    wanted = np.linspace(0, 1, most) ** 1.5 * rounds[-1]
    ahead = np.arange(most)  # each place is beyond the one before, and leaves room for the rest
    places = np.maximum.accumulate(np.searchsorted(rounds, wanted) - ahead)
    return np.minimum(places, len(rounds) - most) + ahead


def _text(value: Any) -> str:
    text = str(value).encode(errors="replace").decode().replace("\0", "")
    if value is None or isinstance(value, bool):
        return "null" if value is None else text.lower()
    if len(text) > _LONGEST:
        return f"{text[:_LONGEST]}… (sha256 {hashlib.sha256(text.encode()).hexdigest()[:16]})"
    return text
