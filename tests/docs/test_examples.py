"""Follows each page of the manual from top to bottom, in a folder of its own, as a reader would.

A block whose label is a file's name is saved, and one labelled `output` is held against what the
block before it printed. Python runs as written. So does a command whose output is given; another
sweep is made small first. The tutorials have a test of their own.
"""

import runpy
import shlex
import subprocess
import sys
from types import ModuleType

import pytest

from tests import commands
from tests.docs.readers_files import provide
from tests.forked import NO_FIGURES
from tests.manual import PAGES, assert_shows, examples

_SMALL = {"horizon": 200, "seeds": 2, "tracking": "none", "executor": "inline"}
_FEW = {"stop.max_seeds": 3}
_SHELL = {"mkdir", "cp", "rm", "mv", "ls", "cat", "head", "python"}
# These need a cluster, an installation or a container engine. The sweep that they submit is run.
_INSTALLING = {"make", "pip", "python3", ".", "export", "cd", "printf"}
_NOT_RUN = {*_INSTALLING, "ray", "sbatch", "docker", "kubectl"}
_SERVERS = {"node", "ui"}


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p) and "tutorials/" not in p])
def test_every_example_holds(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "__main__", notebook := ModuleType("__main__"))
    found, printed = examples(page), ""
    for at, (language, label, text) in enumerate(found):
        provide(tmp_path, text)
        if label == "output":
            assert_shows(printed, text)
        elif label:
            _save(tmp_path / label, text, monkeypatch)
        elif language == "python":
            capsys.readouterr()
            exec(text, vars(notebook))
            printed = capsys.readouterr().out
        else:
            assert language == "sh", f"Name the file that this is saved as:\n{text}"
            as_written = any(example.label == "output" for example in found[at + 1 : at + 2])
            printed = "".join(_run(words, tmp_path, as_written) for words in _commands(text))
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


def _save(file, text, monkeypatch):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8")
    if file.suffix == ".py":
        monkeypatch.syspath_prepend(file.parent)
        runpy.run_path(str(file))


def _commands(text):
    return filter(
        None, (shlex.split(line, True) for line in text.replace("\\\n", " ").splitlines())
    )


def _run(words, folder, as_written):
    program = next(word for word in words if "=" not in word)
    if program in _SHELL:
        words = [sys.executable if word == "python" else word for word in words]
        return subprocess.check_output(words, cwd=folder, text=True)
    if program in _NOT_RUN:
        if "-m" not in words or program == "python3":
            return ""
        if "--working-dir" in words:
            folder /= words[words.index("--working-dir") + 1]
        submitted = words[words.index("-m") :]
        words = ["fairbandit", *(word for word in submitted if not word.startswith("store="))]
    assert words[0] == "fairbandit", words
    if words[1] in _SERVERS:
        return ""
    if as_written or not (words[1].startswith("-") or "=" in words[1]):
        return commands.fairbandit(folder, *words[1:]).text
    return commands.fairbandit(folder, *_made_small(words[1:]), env=NO_FIGURES).text


def _made_small(words):
    small = dict(_SMALL)
    if any(word.startswith(("stop.", "+experiment")) for word in words):
        small |= _FEW
    if "hydra/sweeper=optuna" in words:
        small["hydra.sweeper.n_trials"] = 2
    kept = [word for word in words if word.partition("=")[0] not in small]
    return [*kept, *(f"{key}={value}" for key, value in small.items())]
