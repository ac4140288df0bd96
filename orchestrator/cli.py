"""The `fairbandit` command."""

import errno
import importlib
import os
import sys
import traceback
from contextlib import suppress
from typing import NoReturn

from bandits.errors import InputError, SolverError
from orchestrator import credentials
from orchestrator.errors import CELLS_FAILED, NOT_RECORDED, REFUSED, TrackingError
from orchestrator.signals import Stopped, stop_on_signals

_COMMANDS = ("solve", "ui", "report")


def main() -> NoReturn:
    arguments, secret = credentials.split_off(sys.argv[1:])
    if secret is not None:
        # Start again without them, since `ps` and Ray's logs show a process's arguments.
        launch = sys.orig_argv[1 : len(sys.orig_argv) - len(arguments)]
        environment = {**os.environ, credentials.VARIABLE: secret}
        os.execve(sys.executable, [sys.executable, *launch, *arguments], environment)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a terminal may lack ± and ×
    try:
        stop_on_signals()
        status = _run(arguments)
    except Stopped as stop:
        _complain(f"Stopped. Finished seeds are kept. {_how_to_resume(arguments)}")
        _exit_now(stop.status)
    except (InputError, SolverError) as error:
        status = _complain(f"Error: {error}", REFUSED)
    except TrackingError as error:
        mend = "Finished seeds are kept. Check the server, the disk and tracking.uri."
        status = _complain(f"Error: {error} {mend} {_how_to_resume(arguments)}", NOT_RECORDED)
    except BrokenPipeError:
        _exit_now(CELLS_FAILED)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        mend = "Free some space." if full else "Check the path and its permissions."
        cause = f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}"
        kept = f"Finished seeds are kept. {_how_to_resume(arguments)}"
        status = _complain(f"Error: {cause}. {mend} {kept}", NOT_RECORDED)
    sys.exit(status)


def _run(arguments: list[str]) -> int:
    from orchestrator.config import App

    name = next((word for word in arguments[:1] if word in _COMMANDS), "run")
    given = arguments if name == "run" else arguments[1:]
    if name == "solve":
        given = [word for word in given if word != "--json"]
    app = App(given, may_sweep=name in ("report", "ui"))
    # Imported only now, so that --help and a refused key cost no heavy import.
    return importlib.import_module(f"orchestrator.commands.{name}").main(app, arguments)


def _how_to_resume(arguments: list[str]) -> str:
    from orchestrator import terminal

    again = [word for word in arguments if not word.lstrip("+").startswith("fresh=")]
    return f"To resume, run it again:\n  {terminal.command(again)}"


def _complain(text: str, status: int = 0) -> int:
    from orchestrator import terminal

    if os.environ.get("HYDRA_FULL_ERROR") == "1":
        traceback.print_exc()
    terminal.note(text, "red")
    return status


def _exit_now(status: int) -> NoReturn:
    """Skips the exit handlers of Python and Ray, which can take seconds."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)
