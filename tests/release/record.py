"""Writes `recorded/COMMIT/`. Run it as root, with the Python of an install of that commit:

    python -P tests/release/record.py 77a3696 surface results project
    python -P tests/release/record.py cfb9745 surface format_2 project pickled grids
    python -P tests/release/record.py 2be1a18 saved

A project loses its pictures, pages and logs. It is made at a neutral path, on a neutral host.
"""

import inspect
import io
import json
import os
import pickle
import pkgutil
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path

import yaml

import bandits
import orchestrator

# This folder's package, without the checkout's own `bandits` beside it.
sys.modules["tests"] = module_from_spec(ModuleSpec("tests", None, is_package=True))
sys.modules["tests"].__path__ = [str(Path(__file__).parents[1])]
cases, learners = (import_module(f"tests.release.{name}") for name in ("cases", "learners"))

DOCUMENTED = (
    "orchestrator.load_results",
    "orchestrator.report.read_sweep",
    "bandits.instances.describe",
    "bandits.instances.read_instance",
)
GROUPS = ("policy", "instance", "rewards", "protocol", "executor")
ON_A_LAPTOP = ("unshare", "--uts", "sh", "-c", 'hostname laptop && exec "$@"', "-", sys.executable)
PROJECT = Path("/project")


def python(folder, *words):
    environment = {**os.environ, "LOGNAME": "ada"}
    return subprocess.check_output([*ON_A_LAPTOP, *words], cwd=folder, env=environment, text=True)


def run(folder, *words):
    return python(folder, "-c", "import orchestrator.cli as c; c.main()", *words)


def surface(commit):
    paths = [*(f"bandits.{name}" for name in bandits.__all__), *DOCUMENTED]
    modules = {"bandits": bandits.__all__}
    for module in () if commit == "77a3696" else ("fairbandit", "fairbandit.toolkit"):
        modules[module] = import_module(module).__all__
        paths += [f"{module}.{name}" for name in modules[module] if name not in bandits.__all__]
    named = {path: found for path in paths if callable(found := pkgutil.resolve_name(path))}
    classes = {path: found for path, found in named.items() if inspect.isclass(found)}
    errors = {path: kind for path, kind in classes.items() if issubclass(kind, Exception)}
    for path, kind in classes.items():
        if kind is bandits.Policy or not issubclass(kind, bandits.Policy):
            methods = {name: getattr(kind, name) for name in vars(kind) if name[0] != "_"}
            named |= {f"{path}.{name}": m for name, m in methods.items() if callable(m)}
    home = Path(orchestrator.__file__).parent
    conf = home / "conf" if (home / "conf").is_dir() else home.parent / "conf"
    options = {
        group: sorted(
            str(file.relative_to(conf / group).with_suffix(""))
            for file in (conf / group).rglob("*.yaml")
        )
        for group in GROUPS
    }
    configs = {}
    with tempfile.TemporaryDirectory() as folder:
        for at in range(max(map(len, options.values()))):
            words = [f"{group}={names[at % len(names)]}" for group, names in options.items()]
            shown = run(folder, *words, "--cfg", "job", "--resolve")
            configs[" ".join(words)] = yaml.safe_load(shown)
        solved = json.loads(run(folder, "solve", "--json"))
    return {
        "modules": modules,
        "parameters": {k: cases.parameters(v) for k, v in named.items() if k not in errors},
        "members": {path: cases.members(kind) for path, kind in classes.items()},
        "errors": {k: [base.__name__ for base in v.__mro__] for k, v in errors.items()},
        "configs": configs,
        "experiments": sorted(file.stem for file in (conf / "experiment").glob("*.yaml")),
        "solve": solved,
    }


def results(_):
    return {
        "policies": {p: {r: cases.results(p, r) for r in cases.REWARDS} for p in cases.POLICIES},
        "learner": {p: cases.learner_arms(p) for p in ("ExploreFirst", "FairThompson")},
        "instances": {name: cases.instance_hash(name) for name in cases.INSTANCES},
    }


def grids(commit):
    names = json.loads((cases.RECORDED / commit / "surface.json").read_text())["experiments"]
    with tempfile.TemporaryDirectory() as folder:
        return {grid: cases.grid_keys(grid, Path(folder)) for grid in names}


def project(commit):
    with new_project(f"{commit}/project"):
        for words in (cases.SWEEPS if commit == "77a3696" else cases.CFB9745_SWEEPS).values():
            run(PROJECT, *words)
        if commit != "77a3696":
            python(PROJECT, "mine/script.py")


def format_2(commit):
    with new_project(f"{commit}/format_2"):
        for words in cases.FORMAT_2_SWEEPS.values():
            run(PROJECT, *words)


def pickled(commit):
    """Each learner in mid-run, and other objects that users may have pickled."""
    instance = bandits.read_instance([[0.9, 0.1], [0.2, 0.6]], floor=0.1)
    trace = bandits.simulate(bandits.Uniform(), instance, horizon=5, seeds=2)
    objects = instance, bandits.solve(instance), trace, bandits.Gaussian(0.2), bandits.SGOC()
    files, decided = {"objects.pickle": pickle.dumps(objects)}, {}
    for name in learners.NAMES:
        files[f"{name}.pickle"] = pickle.dumps(learner := learners.stopped(name))
        decided[name] = learners.resumed(learner, name)
    pack(f"{commit}/pickled", files)
    return decided


def saved(commit):
    """Some learners in mid-run, as `save` writes them."""
    files, decided = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        for name in "doubling", "many_agents", "own":
            (learner := learners.stopped(name)).save(file := Path(folder, f"{name}.zip"))
            files[file.name], decided[name] = file.read_bytes(), learners.resumed(learner, name)
    pack(f"{commit}/saved", files)
    return decided


@contextmanager
def new_project(name):
    PROJECT.mkdir()
    try:
        yield cases.new_project(PROJECT)
        kept = {".npy", ".npz", ".json", ".db", ".csv", ".txt"}
        files = [f for top in ("fairbandit-store", "out") for f in (PROJECT / top).rglob("*")]
        files = sorted((f for f in files if f.suffix in kept), key=lambda f: (f.suffix, f))
        pack(name, {str(file.relative_to(PROJECT)): file.read_bytes() for file in files})
    finally:
        shutil.rmtree(PROJECT)


def pack(name, files):
    places = sys.prefix, f"{Path.home()}/", Path(bandits.__file__).parents[1], cases.HERE
    with tarfile.open(cases.RECORDED / f"{name}.tar.xz", "w:xz") as archive:
        for path, content in files.items():
            for private in places:
                assert str(private).encode() not in content, f"{path} names {private}"
            entry = tarfile.TarInfo(path)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))


if __name__ == "__main__":
    for part in sys.argv[2:]:
        if found := globals()[part](sys.argv[1]):
            file = cases.RECORDED / sys.argv[1] / f"{part}.json"
            file.write_text(json.dumps(found, indent=1) + "\n")
