"""The `fairbandit` command."""

import errno
import gc
import importlib
import os
import signal
import sys
import traceback
from contextlib import suppress
from types import ModuleType
from typing import NoReturn

from bandits.base.errors import InputError, SolverError
from orchestrator import credentials
from orchestrator.cli import terminal
from orchestrator.errors import (
    NOT_RECORDED,
    REFUSED,
    Stopped,
    TrackingError,
    raise_if_stopped,
    stop_requests,
)

_COMMANDS = ("estimate", "solve", "ui", "report", "replay", "audit", "store")
_OF_A_STUDY = ("export", "import", "verify")
_FLAGS_WITH_A_NAME = ("--config-dir", "-cd", "--config-path", "-cp", "--config-name", "-cn")


def main() -> NoReturn:
    if sys.argv[1:2] == ["node"]:
        from orchestrator.executors.ray import node

        node.main(sys.argv[2:])
        sys.exit(0)
    arguments, secret = credentials.split_off(sys.argv[1:])
    if secret is not None:
        # Start again without them, since `ps` shows a process's arguments to everyone.
        launch = sys.orig_argv[1 : len(sys.orig_argv) - len(arguments)]
        environment = {**os.environ, credentials.VARIABLE: secret}
        os.execve(sys.executable, [sys.executable, *launch, *arguments], environment)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a terminal may lack ± and ×
    name, given = _command_of(arguments)
    resume = _how_to_resume(arguments) if name == "run" else ""
    try:
        for request in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if request != signal.SIGHUP or signal.getsignal(request) != signal.SIG_IGN:  # nohup
                signal.signal(request, _stop)
        status = _run(name, given)
    except Stopped:
        _exit_now(_complain(f"Stopped.{resume}", 128 + stop_requests[0]))
    except (InputError, SolverError) as error:
        status = _complain(f"Error: {error}", REFUSED)
    except TrackingError as error:
        status = _complain(f"Error: {error}{resume}", NOT_RECORDED)
    except BrokenPipeError:
        _exit_now(128 + signal.SIGPIPE)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        mend = "Free some space." if full else "Check the path and its permissions."
        cause = f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}"
        status = _complain(f"Error: {cause}. {mend}{resume}", NOT_RECORDED)
    sys.exit(status)


def _stop(number: int, frame: object) -> None:
    stop_requests.append(number)
    if len(stop_requests) == 1:  # later ones do not disturb the tidying up
        raise Stopped


def _command_of(arguments: list[str]) -> tuple[str, list[str]]:
    for at, word in enumerate(arguments):
        if word in (*_COMMANDS, *_OF_A_STUDY) and not _is_a_flags(arguments, at):
            return word, arguments[:at] + arguments[at + 1 :]
    return "run", arguments


def _is_a_flags(arguments: list[str], at: int) -> bool:
    return at > 0 and arguments[at - 1] in _FLAGS_WITH_A_NAME


def _places_in(arguments: list[str]) -> list[str]:
    """The words that are paths, and neither overrides nor flags."""
    words = (word for at, word in enumerate(arguments) if not _is_a_flags(arguments, at))
    return [w for w in words if os.path.exists(w) or ("=" not in w and w[:1] not in "-+~")]


def _run(name: str, arguments: list[str]) -> int:
    from orchestrator.config.app import App
    from orchestrator.config.flags import answer

    for_hydra = [word for word in arguments if (name, word) != ("solve", "--json")]
    try:
        if name in ("estimate", "replay", "audit", "store"):  # their words are not Hydra's
            return _import_command(name).main(arguments)
        if name in _OF_A_STUDY:
            return _import_command("study").main(name, arguments)
        if (text := answer(for_hydra)) is not None:
            print(text, end="")
            return 0
        if name == "report" and (places := _places_in(arguments)):
            app = App([word for word in arguments if word not in places])
            return _import_command(name).of_folders(app, places)
        app = App(for_hydra, may_sweep=name in ("report", "ui"))
        # Imported only now, so that --help and a refused key cost no heavy import.
        return _import_command(name).main(app, arguments)
    except Exception:
        raise_if_stopped()  # an extension that is stopped while it loads raises ImportError
        raise


def _import_command(name: str) -> ModuleType:
    """Hides its libraries' objects from the garbage collector, which saves about half a second.

    Users' code is imported later, so that what it leaves open is still closed at exit.
    """
    gc.disable()
    try:
        return importlib.import_module(f"orchestrator.cli.commands.{name}")
    finally:
        gc.freeze()
        gc.set_threshold(50_000)  # a large grid keeps millions of objects
        gc.enable()


def _how_to_resume(arguments: list[str]) -> str:
    again = terminal.command([x for x in arguments if not x.lstrip("+").startswith("fresh=")])
    uri = os.environ.get(credentials.VARIABLE, "")
    login = ", with the same MLflow login" if credentials.public(uri) != uri else ""
    return f" Finished seeds are kept. To resume, run it again{login}:\n  {again}"


def _complain(text: str, status: int) -> int:
    if os.environ.get("HYDRA_FULL_ERROR") == "1":
        text = traceback.format_exc() + text
    terminal.note(credentials.scrub(text), "red")
    return status


def _exit_now(status: int) -> NoReturn:
    """Skips the exit handlers of Python and Ray, which can take seconds."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)
