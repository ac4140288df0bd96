"""Users' folders and notebooks."""

import pickle
import subprocess
import sys
from textwrap import dedent

from orchestrator.snapshots import Spec, node_of


def write(folder, files):
    for path, text in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(dedent(text))
    return folder


def from_folder(folder, target="main.f", **options):
    return Spec.of({"_target_": target, **options}, [folder])


def of_object(value):
    return Spec.of(node_of(value))


def cells(*texts, names=None):
    """The globals of a notebook after these cells."""
    names = {"__name__": "__main__"} if names is None else names
    for text in texts:
        exec(compile(dedent(text), f"<cell {len(names)}>", "exec"), names)
    return names


_WORKER = """
import pickle, sys
from orchestrator.keys.code import code_digest
specs = pickle.load(sys.stdin.buffer)
pickle.dump([(spec.build()(), code_digest(spec)) for spec in specs], sys.stdout.buffer)
"""


def on_another_machine(specs, folder):
    """What each returns when called, and its digest, in a process with none of the user's files."""
    done = subprocess.run(
        [sys.executable, "-c", _WORKER],
        input=pickle.dumps(specs),
        capture_output=True,
        cwd=folder,
        env={"FAIRBANDIT_CACHE": str(folder / "cache")},
    )
    assert done.returncode == 0, done.stderr.decode()
    return pickle.loads(done.stdout)
