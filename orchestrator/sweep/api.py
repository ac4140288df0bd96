"""`fairbandit.sweep`: the command line's sweep, called from Python."""

import os
import shlex
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bandits.base.errors import InputError
from orchestrator import credentials, report
from orchestrator.config.app import App
from orchestrator.config.python_values import Objects
from orchestrator.errors import CellError, TrackingError
from orchestrator.snapshots import refuse_while_importing
from orchestrator.sweep.lifecycle import run_sweep
from orchestrator.sweep.log_file import LOG
from orchestrator.sweep.progress import for_python
from orchestrator.sweep.python_call import command_line

if TYPE_CHECKING:
    from orchestrator.report import Results

_FAILURES_NAMED = 5


def sweep(
    *overrides: str,
    config_dir: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **keys: Any,
) -> "Results":
    """Runs a grid as `fairbandit -m` does, with the same store, MLflow runs and report.

    For example, this runs four cells::

        sweep(policy=["reward_fair_ucb", MyPolicy(bonus=0.3)], horizon=[1e4, 1e5], seeds=50)

    Only the seeds that the store lacks are computed, so repeating a call resumes it.

    Your working folder, environment variables, logging, warnings filters, signal handlers,
    Matplotlib settings and Hydra state are the same after the call. Ray and MLflow run in separate
    processes, so your own `ray.init` and active MLflow run are neither used nor changed. MLflow is
    not even imported into yours. For a cluster or a server, give `executor={"address": ...}` or
    `tracking={"uri": ...}`.

    Hydra's state is global, so a process runs one sweep at a time and a second thread waits.
    Errors come without fairbandit's own stack frames, unless `HYDRA_FULL_ERROR=1` is set.

    Args:
        *overrides: Overrides as on the command line, one in each string, such as
            "policy.alpha=0.5,0.67" or "+experiment=compare".
        config_dir: A folder with your own YAML files and modules, as for `--config-dir`.
        progress: Whether to show progress. Warnings are shown either way.
        **keys: Top-level config keys. A list or a range sweeps the key, and a tuple or an array is
            one value. A dict gives the keys below it, and its `name` picks a named choice.
            `policy`, `instance`, `rewards`, `welfare` and `restart` take names or objects.
            `instance` also takes an array or a DataFrame, with a row for each agent. `guarantee`
            and `floor` also take a Series that is labelled by agent. `metrics` takes a list or a
            dict of functions. `scenario` takes a `Scenario`, which supplies the keys not given.

    Returns:
        The `Results`, as `load_results` would read them from the output folder.

    Raises:
        InputError: If the input is refused, no policy is fair, or the cluster cannot be used. The
            whole grid is checked before any work starts.
        CellError: If a cell failed. The others finish first, unless `fail_fast=True`.
        TrackingError: If MLflow failed.
        KeyboardInterrupt: If you interrupt it. The finished seeds are kept, the workers are
            stopped, and unfinished MLflow runs are marked KILLED.
    """
    try:
        refuse_while_importing()
        return _sweep(overrides, config_dir, progress, keys)
    except (InputError, TrackingError, CellError) as error:
        if os.environ.get("HYDRA_FULL_ERROR") == "1":
            raise
        raise error.with_traceback(None) from error.__cause__  # a notebook shows every frame


def _sweep(
    overrides: tuple[str, ...],
    config_dir: str | os.PathLike[str] | None,
    progress: bool,
    keys: Mapping[str, Any],
) -> "Results":
    objects = Objects()
    with command_line(overrides, keys, objects, config_dir) as (arguments, secret):
        command = _call(overrides, keys) if objects.used else shlex.join(["fairbandit", *arguments])
        app = App(arguments, objects=objects)
        ended = run_sweep(app, credentials.scrub(command, secret), for_python(progress))
    results = report.Results(ended.sweep, ended.folder)
    if isinstance(ended.logged, TrackingError):
        raise TrackingError(f"{ended.logged} Call sweep again to complete the log.", results)
    if failed := [cell for cell in ended.sweep.cells if cell.status == "failed"]:
        lines = [f"{cell.name}: {cell.error}" for cell in failed[:_FAILURES_NAMED]]
        raise CellError(
            f"{len(failed):,} of {len(ended.sweep.cells):,} cells failed.\n"
            + "\n".join(lines)
            + f"\nThe tracebacks are in {ended.folder / LOG}, and the other cells in this "
            "error's `results`.",
            results,
        )
    return results


def _call(overrides: tuple[str, ...], keys: Mapping[str, Any]) -> str:
    """For the report and MLflow, where no shell command says the same."""
    words = [*map(repr, overrides), *(f"{key}={_shown(value)}" for key, value in keys.items())]
    return f"fairbandit.sweep({', '.join(words)})"


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key!r}: {_shown(inner)}' for key, inner in value.items())}}}"
    if shape := getattr(value, "shape", None):
        return f"<{type(value).__name__} {'x'.join(map(str, shape))}>"
    if isinstance(value, str):
        return repr(value)
    text = " ".join(getattr(value, "__name__", repr(value)).split())
    return text if len(text) <= 200 else f"{text[:199]}…"
