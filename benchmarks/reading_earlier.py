"""The readers against those of another installation, whose Python is $EARLIER.

The two take turns, and each one's least processor time counts, with that of its child processes.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import savemat

from benchmarks.reading import GENRES, ITEMS, as_parquet, write_ratings, write_table
from benchmarks.table import Row

_TIMER = """
import json, os, sys, tempfile, time
from bandits.instances import read_instance
def used():
    return time.process_time() + sum(os.times()[2:4])
for line in sys.stdin:
    path, options = json.loads(line)
    with tempfile.TemporaryDirectory() as cache:
        os.environ["FAIRBANDIT_CACHE"], start = cache, used()
        instance = read_instance(path, **options)
        print(used() - start, instance.digest, flush=True)
"""
_TURNS = 4
_NOISE = 1.1


def measure() -> Iterator[Row]:
    if not (earlier := os.environ.get("EARLIER")):
        yield Row("Reading, against an earlier release", "not run: set EARLIER to its Python")
        return
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": folder}
        timers = [
            stack.enter_context(subprocess.Popen([os.path.abspath(python), "-c", _TIMER], **pipes))
            for python in (sys.executable, earlier)
        ]
        for work, path, options in _files(folder):
            turns = [[_ask(timer, path, options) for timer in timers] for _ in range(_TURNS)]
            now, before = (min(turn[k][0] for turn in turns) for k in (0, 1))
            same = len({digest for turn in turns for _, digest in turn}) == 1
            measured = f"{now / before:.2f} × ({now:.3g} s and {before:.3g} s)"
            measured += "" if same else ", but the matrices differ"
            if path.suffix == ".mat":  # starting its process takes the same time at any size
                yield Row(work, measured, "≤ 1 s more", same and now <= before + 1)
            else:
                yield Row(work, measured, f"≤ {_NOISE} ×", same and now <= _NOISE * before)


def _files(folder: Path) -> Iterator[tuple[str, Path, dict[str, Any]]]:
    ratings = write_ratings(folder, 10**6) / "ratings.csv"
    yield "MovieLens, a million ratings", ratings.parent, {}
    yield f"The same as a CSV, {ITEMS} items kept", ratings, {"top_items": ITEMS}
    yield "The same as Parquet", as_parquet(ratings), {"top_items": ITEMS}
    table = write_table(folder, 10**5)
    yield f"A CSV matrix, 100,000 agents × {GENRES}", table, {}
    yield "The same as Parquet", as_parquet(table), {}
    frame = pd.read_csv(table, index_col=0)
    np.save(folder / "means.npy", frame)
    yield "The same as .npy", folder / "means.npy", {}
    savemat(folder / "means.mat", {"means": frame.to_numpy()})
    yield "The same as .mat", folder / "means.mat", {}
    frame[:2000].to_excel(folder / "means.xlsx")
    yield "Its first 2,000 agents as .xlsx", folder / "means.xlsx", {}


def _ask(timer: subprocess.Popen, path: Path, options: dict[str, Any]) -> tuple[float, str]:
    print(json.dumps([str(path), options]), file=timer.stdin, flush=True)
    seconds, digest = timer.stdout.readline().split()
    return float(seconds), digest
