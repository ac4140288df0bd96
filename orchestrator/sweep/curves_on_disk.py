"""A large sweep's mean curves wait on disk for its report: they are most of what a cell holds."""

import math
import os
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from orchestrator.results.summaries import CellResult, Curve, Summary

IN_MEMORY = 100  # the first cells, whose curves stay where they are


class CurvesOnDisk:
    """Its file has no name, and goes with the last result that refers to it."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._count = folder, 0
        self._file: _File | None = None
        self._shared: dict[Any, Any] = {}

    def keep(self, result: CellResult) -> CellResult:
        """The same result, in less memory."""
        self._count += 1
        if self._count <= IN_MEMORY or not (summary := result.summary):
            return result
        file = self._file = self._file or _File(self._folder)
        rows = [(curve.mean, curve.low, curve.high) for curve in summary.curves.values()]
        names = self._shared.setdefault(tuple(summary.curves), tuple(summary.curves))
        rounds = self._shared.setdefault(summary.rounds.tobytes(), summary.rounds)
        curves = _Curves(file, file.append(np.array(rows)), names, len(rounds))
        shares = _Shares(file, file.append(summary.arm_shares), summary.arm_shares.shape)
        kept: Any = vars(summary) | {"rounds": rounds, "curves": curves, "arm_shares": shares}
        return replace(result, summary=_Summary(**kept))


class _File:
    def __init__(self, folder: Path) -> None:
        self._stream: IO[bytes] = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115

    def append(self, values: np.ndarray) -> int:
        start = self._stream.tell()
        self._stream.write(values.astype(np.float64).tobytes())
        self._stream.flush()
        return start

    def read(self, start: int, shape: tuple[int, ...]) -> np.ndarray:
        content = os.pread(self._stream.fileno(), 8 * math.prod(shape), start)
        return np.frombuffer(content).reshape(shape).copy()

    def __del__(self) -> None:
        if hasattr(self, "_stream"):
            self._stream.close()


class _Shares(NamedTuple):
    file: _File
    start: int
    shape: tuple[int, ...]


class _Summary(Summary):
    """It is pickled as a plain one."""

    @property
    def arm_shares(self) -> np.ndarray:
        held = vars(self)["arm_shares"]
        return held.file.read(held.start, held.shape) if isinstance(held, _Shares) else held

    @arm_shares.setter
    def arm_shares(self, held: Any) -> None:
        vars(self)["arm_shares"] = held

    def __reduce__(self) -> tuple[Any, ...]:
        return Summary, tuple(getattr(self, field.name) for field in fields(Summary))


class _Curves(Mapping[str, Curve]):
    __slots__ = ("_file", "_names", "_points", "_start")

    def __init__(self, file: _File, start: int, names: tuple[str, ...], points: int) -> None:
        self._file, self._start, self._names, self._points = file, start, names, points

    def __getitem__(self, name: str) -> Curve:
        if name not in self._names:
            raise KeyError(name)
        start = self._start + self._names.index(name) * 3 * 8 * self._points
        return Curve(*self._file.read(start, (3, self._points)))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
