"""What the checks of users' code add to a whole sweep, and to one whose seeds are stored."""

import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.table import Row

EXAMPLES = Path(__file__).parents[1] / "examples"
_TURNS = 3


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _seconds(folder, "seeds=2")  # compiles
        times: dict[tuple[str, bool], list[float]] = {}
        for _ in range(_TURNS):
            for checks in True, False:
                shutil.rmtree(folder / "fairbandit-store")
                for work in "computing its seeds", "finding them stored":
                    times.setdefault((work, checks), []).append(_seconds(folder, f"{checks=}"))
    for work in dict.fromkeys(work for work, _ in times):
        on, off = min(times[work, True]), min(times[work, False])
        name = f"The checks, in a sweep of examples/fair_ucb.py at the defaults, {work}"
        yield Row(
            name, f"{on / off:.3f} × ({on:.1f} s against {off:.1f} s)", "< 1.05 ×", on < 1.05 * off
        )


def _seconds(folder: Path, override: str) -> float:
    """Processor time. Inline, since Ray's start would only make the checks' share smaller."""
    words = f"--config-dir={EXAMPLES}", "policy=fair_ucb", "executor=inline", override
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = sys.executable, "-m", "orchestrator", *words
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
