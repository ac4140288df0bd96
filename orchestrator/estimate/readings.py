"""What a process can tell of its own time and memory."""

import re
import resource
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Reading(NamedTuple):
    """Of a pilot's process. Its three processor times run from its start, and do not overlap."""

    working: float = 0.0
    loading: float = 0.0  # machine code, from the cache
    compiling: float = 0.0
    peak: int = 0  # bytes
    done: float = 0.0  # how many seeds' worth has been played, if that is news
    ended: bool = False
    each: Sequence[float] = ()  # the seeds' own processor times
    error: str = ""


class Resident(NamedTuple):
    now: int
    peak: int


def resident_bytes() -> Resident:
    """Linux's `getrusage` would give a child at least the peak of its parent."""
    with suppress(OSError, KeyError):
        found = dict(re.findall(r"Vm(RSS|HWM):\s*(\d+)", Path("/proc/self/status").read_text()))
        return Resident(1024 * int(found["RSS"]), 1024 * int(found["HWM"]))
    unit = 1 if sys.platform == "darwin" else 1024
    peak = unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Resident(peak, peak)
