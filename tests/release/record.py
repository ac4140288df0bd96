"""Writes `recorded/`. Run it with the Python of an install of the commit named, and no other:

    python tests/release/record.py [surface] [results] [project]   # 77a3696
    python tests/release/record.py format_2                        # 12c55bf, as root

A project loses its pictures, pages and logs, and its paths and host are made neutral.
"""

import importlib
import inspect
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

import cases
import yaml

import bandits

DOCUMENTED = (
    "orchestrator.load_results",
    "orchestrator.report.read_sweep",
    "bandits.instances.describe",
    "bandits.instances.read_instance",
)
METHODS = (
    *("Learner.arm", "Learner.distribution", "Learner.report", "Policy.start", "Policy.choose"),
    *("Instance.agent_name", "Instance.arm_name", "Trace.arrays", "Trace.select", "Trace.join"),
)
GROUPS = ("policy", "instance", "rewards", "protocol", "executor")
PROGRAM = "import socket, orchestrator.cli as c; socket.gethostname = lambda: 'laptop'; c.main()"


def run(folder, *words):
    environment = {**os.environ, "LOGNAME": "ada"}
    command = [sys.executable, "-c", PROGRAM, *words]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def surface(folder):
    named = {}
    for path in (*(f"bandits.{name}" for name in bandits.__all__), *DOCUMENTED):
        module, _, name = path.rpartition(".")
        named[path] = getattr(importlib.import_module(module), name)
    for path in METHODS:
        kind, name = path.split(".")
        named[f"bandits.{path}"] = getattr(getattr(bandits, kind), name)
    errors = {k: v for k, v in named.items() if inspect.isclass(v) and issubclass(v, Exception)}
    conf = Path(importlib.import_module("orchestrator").__file__).parent / "conf"
    options = {group: sorted(f.stem for f in (conf / group).glob("*.yaml")) for group in GROUPS}
    configs = {}
    for at in range(max(map(len, options.values()))):
        words = [f"{group}={names[at % len(names)]}" for group, names in options.items()]
        configs[" ".join(words)] = yaml.safe_load(run(folder, *words, "--cfg", "job", "--resolve"))
    return {
        "all": bandits.__all__,
        "parameters": {k: cases.parameters(v) for k, v in named.items() if k not in errors},
        "members": {k: cases.members(v) for k, v in named.items() if inspect.isclass(v)},
        "errors": {k: [base.__name__ for base in v.__mro__] for k, v in errors.items()},
        "configs": configs,
        "experiments": sorted(file.stem for file in (conf / "experiment").glob("*.yaml")),
        "solve": json.loads(run(folder, "solve", "--json")),
    }


def results(_):
    return {
        "policies": {p: {r: cases.results(p, r) for r in cases.REWARDS} for p in cases.POLICIES},
        "learner": {p: cases.learner_arms(p) for p in ("ExploreFirst", "FairThompson")},
        "instances": {name: cases.instance_hash(name) for name in cases.INSTANCES},
    }


def project(folder):
    cases.new_project(folder)
    for words in cases.SWEEPS.values():
        run(folder, *words)
    with closing(sqlite3.connect(folder / "fairbandit-store" / "mlflow.db")) as database:
        for table, column in (
            ("experiments", "artifact_location"),
            ("runs", "artifact_uri"),
            ("tags", "value"),
        ):
            change = f"UPDATE {table} SET {column} = replace({column}, ?, '/project')"
            database.execute(change, [str(folder)])
        database.commit()
        database.execute("VACUUM")
    pack(folder, "project", scratch=folder)


def format_2(scratch):
    """That format holds the store's path, so the sweeps run where the path is neutral."""
    folder = Path("/project")
    folder.mkdir()
    try:
        cases.new_project(folder)
        for words in cases.FORMAT_2_SWEEPS.values():
            run(folder, *words)
        pack(folder, "format_2", scratch)
    finally:
        shutil.rmtree(folder)


def pack(folder, name, scratch):
    kept = {".npy", ".npz", ".json", ".db", ".csv", ".txt"}
    files = [f for top in ("fairbandit-store", "out") for f in (folder / top).rglob("*")]
    with tarfile.open(cases.RECORDED / f"{name}.tar.xz", "w:xz") as archive:
        for file in sorted((f for f in files if f.suffix in kept), key=lambda f: (f.suffix, f)):
            for private in (str(scratch), sys.prefix, f"{Path.home()}/"):
                assert private.encode() not in file.read_bytes(), f"{file} names {private}"
            entry = tarfile.TarInfo(str(file.relative_to(folder)))
            entry.size = file.stat().st_size
            with file.open("rb") as content:
                archive.addfile(entry, content)


if __name__ == "__main__":
    for part in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            if found := globals()[part](Path(scratch).resolve()):
                (cases.RECORDED / f"{part}.json").write_text(json.dumps(found, indent=1) + "\n")
