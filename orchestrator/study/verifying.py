"""`verify_study`: a study's seeds, computed again from its own code and data."""

import os
import platform
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from bandits import __version__
from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.model.restart import Restart
from bandits.model.trace import Trace
from orchestrator.config.objective import Objective
from orchestrator.config.python_values import DATA
from orchestrator.config.settings import CellConfig, Code
from orchestrator.errors import raise_if_stopped
from orchestrator.executors.base import Failed, ShardDone
from orchestrator.executors.inline import InlineExecutor
from orchestrator.executors.worker import one_line
from orchestrator.plan.cells import Cell, Plan
from orchestrator.report import studies
from orchestrator.report.own_copies import Data, OwnCopies
from orchestrator.report.replay import feedback_of
from orchestrator.report.text import counted, setting_text
from orchestrator.results.summaries import CellResult
from orchestrator.snapshots.mirror import DriverFiles
from orchestrator.snapshots.reads import present_digest
from orchestrator.store.study_file import StudyFile
from orchestrator.study import consistency
from orchestrator.study.comparing import DIFFERENT, IDENTICAL, ROUNDING, Match, matches
from orchestrator.sweep.conversions import result_of, task_of
from orchestrator.sweep.progress import for_python

SAMPLE = 3
FAILED = "failed"
_SHOWN = 20


@dataclass(frozen=True, repr=False)
class Verified:
    """What `verify_study` found. It prints as a report, and is true only if `ok` is.

    Attributes:
        seeds: A row for each seed that was computed again: `cell`, `name`, `seed`, `detail`, and
            an `outcome`, which is `identical`, `rounding`, `different`, or `failed` if the code
            could not run.
        total: The number of seeds in the study.
        faults: Each summary, table or stated setting that does not follow from the rest.
        versions: For each package whose version differs, the study's and the installed one.
        variables: Those of the environment that the author's code read.
    """

    seeds: pd.DataFrame
    total: int
    faults: list[str]
    versions: dict[str, tuple[str, str]]
    variables: list[str]

    @property
    def ok(self) -> bool:
        """Whether there is no fault, and each seed matches to the bit or within rounding."""
        return not self.faults and bool(self.seeds["outcome"].isin([IDENTICAL, ROUNDING]).all())

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        count = Counter(self.seeds["outcome"])
        computed = len(self.seeds) - count[FAILED]
        lines = [
            f"Computed again: {computed:,} of {counted(self.total, 'seed')}.",
            f"  Equal to the bit: {count[IDENTICAL]:,}",
            f"  Equal within rounding: {count[ROUNDING]:,}",
            f"  Different: {count[DIFFERENT]:,}",
            *[f"  Could not be computed: {count[FAILED]:,}"] * bool(count[FAILED]),
        ]
        bad = self.seeds[self.seeds["detail"] != ""].drop_duplicates(["cell", "detail"])
        lines += _some([f"{r['name']}, seed {r['seed']}: {r['detail']}" for _, r in bad.iterrows()])
        lines += _some(self.faults) or ["The summaries and the CSV files follow from the seeds."]
        lines += [
            f"{name} is {theirs} in the study, and {ours} here."
            for name, (theirs, ours) in self.versions.items()
        ] or ["The versions are the same."]
        if self.variables and not self.ok:
            lines.append(f"The author's code read the variables {', '.join(self.variables)}.")
        sampled = ", on a sample of its seeds" * (len(self.seeds) < self.total)
        return "\n".join([*lines, f"Verified{sampled}." if self.ok else "NOT verified."])


def verify_study(
    file: str | os.PathLike[str],
    *,
    run_code: bool = False,
    seeds: int | Literal["all"] = SAMPLE,
    data: Data = (),
    max_size: float | None = None,
    progress: bool = True,
) -> Verified:
    """Computes a study's seeds again, and checks that its summaries follow from its seeds.

    This runs the file's code in this process, with your rights and no sandbox. No store is read
    or written.

    Args:
        file: A file that `export_study` wrote, or the folder of an imported study.
        run_code: Must be true, to say that you trust the file's code.
        seeds: How many seeds of each cell to compute, drawn anew at random each time; or "all".
        data: Your own copies of what the study holds only as a checksum.
        max_size: How many MB the file may unpack to, in place of the usual limit.
        progress: Whether to show progress.

    Returns:
        Each seed's outcome, the faults, and the versions that differ. `ok` sums them up.

    Raises:
        InputError: `run_code` is not true; the file is damaged, too large or of a later format;
            or withheld data is not given.
    """
    if run_code is not True:
        raise InputError(
            f"To verify {os.fspath(file)} is to run the code in it, with your rights. If you trust "
            "its author, pass run_code=True."
        )
    most = None if seeds == "all" else require_count("seeds", seeds)
    copies, observer = OwnCopies(data), for_python(progress)
    with StudyFile(study_at(file), max_size) as study:
        sweep = studies.published(study, copies)
        again = consistency.from_seeds(study, sweep)
        faults = consistency.faults_of(study, sweep, again, whole=True)
        chosen = {cell: _sample(cell, most) for cell in sweep.cells if cell.summary}
        rows, wanted = list[tuple[object, ...]](), sum(map(len, chosen.values()))
        try:
            with studies.code_of(study, copies) as code:
                plan = Plan(code.folders[-1])
                for cell, sample in chosen.items():
                    for found in _again(study, plan, code, cell, sample, faults):
                        raise_if_stopped()
                        rows += [(cell.index, cell.name, *found)] if found else []
                        if found or len(rows) < wanted:
                            observer.progress("Computing seeds", len(rows), wanted)
        finally:
            observer.progress()
        frame = pd.DataFrame(sorted(rows), columns=["cell", "name", *Match._fields])
        total = sum(len(cell.seeds) for cell in sweep.cells)
        return Verified(frame, total, faults, _versions(study), study.manifest.variables)


def study_at(place: str | os.PathLike[str]) -> Path:
    path = Path(place).expanduser().absolute()
    return path / studies.COPY if (path / studies.COPY).is_file() else path


def _sample(cell: CellResult, most: int | None) -> list[int]:
    """By the system's chance, so that an author cannot know which seeds will be checked."""
    seeds = cell.seeds.tolist()
    return sorted(random.SystemRandom().sample(seeds, min(most or len(seeds), len(seeds))))


def _again(
    study: StudyFile, plan: Plan, code: Code, cell: CellResult, seeds: list[int], faults: list[str]
) -> Iterator[Match | None]:
    """None is a sign of life. What the cell states wrongly is added to `faults`."""
    theirs: Trace = studies.trace_of(study, cell)
    left, error = set(seeds), ""
    try:
        built = plan.add(_config_of(cell, code))
        faults += (f"In {cell.name}, {fault}." for fault in _misstated(cell, built))
        executor = InlineExecutor()
        executor.submit(task_of(built, DriverFiles(os.getcwd())), seeds)
        for event in executor.events():
            if isinstance(event, ShardDone):
                left -= set(event.trace.seeds.tolist())
                yield from matches(cell, theirs, event.trace)
            error = event.error if isinstance(event, Failed) else error
            yield None
    except (Exception, SystemExit) as failure:  # the study's code may raise anything
        error = one_line(failure)
    yield from (Match(seed, FAILED, error or "it gave no result") for seed in sorted(left))


def _config_of(cell: CellResult, code: Code) -> CellConfig:
    recipe, params = cell.recipe, cell.params
    return CellConfig(
        **{group: recipe[group] for group in ("policy", "rewards", "welfare", "metrics", "checks")},
        instance={"name": cell.instance.name, DATA: id(cell.instance)},
        data=cell.instance,
        guarantee=None,
        floor=None,
        restart=Restart(**recipe["restart"]),
        protocol={"name": params["protocol"]},
        aim=params.get("aim"),
        feedback=feedback_of(recipe),
        horizon=cell.horizon,
        seeds=len(cell.seeds),
        max_seeds=len(cell.seeds),
        first_seed=int(cell.seeds[0]),
        nash_regret=params["nash_regret"],
        realised_shortfall=params.get("realised_shortfall", False),
        depends_on=(),
        objective=Objective(()),
        swept={},
        code=code,
    )


def _misstated(cell: CellResult, built: Cell) -> Iterator[str]:
    """What labels the cell, and what it is scored against, must be what its seeds ran with."""
    ours = result_of(built, None)
    for key in dict.fromkeys([*cell.params, *ours.params]):
        group, _, option = key.partition(".")
        if group in ("instance", "stop") or (key == "seeds" and cell.stopped):
            continue
        if key not in cell.params and group in ("policy", "rewards") and option:
            continue  # an option that a later version added
        ran, swept = ours.params.get(key), cell.swept.get(key) if key in cell.params else None
        for stated in (cell.params.get(key), *[swept] * isinstance(swept, Real)):
            if setting_text(stated) != setting_text(ran) and not _is_repeated(stated, ran):
                yield f"{key} is given as {setting_text(stated)}, but runs as {setting_text(ran)}"
                break
    for name in "policy", "sigma", "released":
        if getattr(cell, name) != getattr(ours, name):
            yield f"{name} is given as {getattr(cell, name)}, but is {getattr(ours, name)}"
    given, best = ([x.welfare for x in o.phases or [o]] for o in (cell.optimum, ours.optimum))
    if not np.allclose(given, best, rtol=1e-9, atol=1e-12):
        yield f"the optimal welfare is given as {given}, but is {best}"


def _is_repeated(stated: object, ran: object) -> bool:
    """A list with one number for all agents runs as that number."""
    return isinstance(stated, list) and all(value == ran for value in stated)


def _versions(study: StudyFile) -> dict[str, tuple[str, str]]:
    known = {"fairbandit": __version__, "python": platform.python_version()}
    found = {}
    for name, theirs in ({"fairbandit": "not noted"} | study.manifest.versions).items():
        ours = known.get(name) or (name.isidentifier() and present_digest("library", name))
        if ours != theirs:
            found[name] = theirs, ours or "not installed"
    return found


def _some(lines: list[str]) -> list[str]:
    return lines[:_SHOWN] + [f"And {len(lines) - _SHOWN:,} more."] * (len(lines) > _SHOWN)
