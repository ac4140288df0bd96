"""A module of ours as a process of its own, with a connection between it and its parent."""

import os
import subprocess
import sys
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any


def start_child(
    module: str, log_file: Path, **options: Any
) -> tuple[subprocess.Popen[bytes], Connection]:
    """All that it prints goes to `log_file`. `options` are those of Popen."""
    ours, theirs = Pipe()
    with theirs, log_file.open("ab") as log:
        command = [sys.executable, "-P", "-m", module, str(theirs.fileno())]
        streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        return subprocess.Popen(command, pass_fds=[theirs.fileno()], **streams, **options), ours


def connect_to_parent() -> Connection:
    """In the child. Its own children do not inherit it, so the parent learns when it ends."""
    os.set_inheritable(descriptor := int(sys.argv[1]), False)
    return Connection(descriptor)
