"""`python -m MODULE` as a fork of a process that has imported the libraries already.

It is a process of its own, with the real MLflow. Only its start differs, so tests of imports,
signals and exits use `commands.start`.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
from collections import defaultdict

NO_FIGURES = {"TESTS_NO_FIGURES": "1"}  # for a test that reads none: they take most of its time
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.preloaded"])


class Forked:
    """Enough of a Popen. `outputs` are the files for standard output and standard error."""

    def __init__(self, module, arguments, folder, environment, outputs):
        given = module, arguments, os.path.abspath(folder), environment, outputs
        self._process = _CONTEXT.Process(target=_run, args=given)
        self._process.start()
        self.terminate, self.kill = self._process.terminate, self._process.kill

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self._process.exitcode is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout)
        return self._process.exitcode


def fork_the_writer():
    """MLflow's writer, which every sweep starts, is then forked too."""
    from orchestrator.tracking import tracker

    def start_child(module, log_file, env):
        ours, theirs = multiprocessing.Pipe()
        with theirs:
            return Forked(module, [theirs], ".", env, [os.path.abspath(log_file)] * 2), ours

    tracker.start_child = start_child


def _run(module, arguments, folder, environment, outputs):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, file in enumerate(outputs, 1):
        os.dup2(os.open(file, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)
    words = [str(os.dup(word.fileno()) if hasattr(word, "fileno") else word) for word in arguments]
    sys.argv, sys.orig_argv = [module, *words], [sys.executable, "-m", module, *words]
    fork_the_writer()
    if NO_FIGURES.items() <= environment.items():
        from orchestrator.report import page

        page.plots_of = lambda grid: defaultdict(list)
    runpy.run_module(module, run_name="__main__", alter_sys=True)
