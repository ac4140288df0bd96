"""An author's project, and ways to look into a study's file and to alter it."""

import hashlib
import io
import json
import zipfile
from pathlib import Path

import numpy as np

FIXTURE = Path(__file__).with_name("format_1.zip")
POLICY = """
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from tilting import tilted

from bandits import Policy

if canary := os.environ.get("CANARY"):
    open(canary, "w").close()


@dataclass
class Leaning(Policy):
    strength: float = 1.0

    def start(self, seen):
        os.environ.get("LAB_TOKEN")
        self.weights = np.loadtxt(Path(__file__).with_name("weights.txt"))

    def choose(self, seen, rng):
        return tilted(rng.random(len(self.weights)), self.strength * self.weights)
"""
HELPER = """
def tilted(draws, weights):
    return (draws + weights) / (draws + weights).sum()
"""
MEANS = "agent,a,b,c\nAnn,0.9,0.1,0.3\nBob,0.2,0.8,0.4\nCyd,0.7,0.3,0.55\n"
QUICK = ("horizon=40", "seeds=4", "executor=inline", "tracking=none")
SWEEP = ("--config-dir", "mine", "-m", "policy=leaning,uniform", "instance=file", *QUICK)


def write_project(folder):
    files = {
        "mine/leaning.py": POLICY,
        "mine/tilting.py": HELPER,
        "mine/weights.txt": "0.5 1.5 0.25\n",
        "mine/policy/leaning.yaml": "_target_: leaning.Leaning\n",
        "means.csv": MEANS,
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def members(file):
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def everything_in(file):
    """Each name and content, and those of the archives within."""
    found = {}
    for name, content in members(file).items():
        found[name] = name.encode() + b"\n" + content
        if content.startswith(b"PK"):
            found |= {f"{name}/{k}": v for k, v in everything_in(io.BytesIO(content)).items()}
    return found


def holding(file, *texts):
    """The members that have one of the texts, in any encoding that NumPy or Python uses."""
    forms = [
        form
        for text in texts
        for form in (
            [text] if isinstance(text, bytes) else map(str(text).encode, ("utf-8", "utf-32-le"))
        )
    ]
    return [name for name, held in everything_in(file).items() if any(f in held for f in forms)]


def altered(source, target, changes=(), *, fit=True, **fields):
    """`changes` gives new contents, or None to remove a member. With `fit` the checksums follow."""
    files = {k: v for k, v in (members(source) | dict(changes)).items() if v is not None}
    manifest = json.loads(files.pop("study.json")) | fields
    if fit:
        manifest["files"] = {k: hashlib.sha256(v).hexdigest() for k, v in files.items()}
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {**files, "study.json": json.dumps(manifest)}.items():
            archive.writestr(name, content)
    return target


def with_arrays(content, change):
    arrays = dict(np.load(io.BytesIO(content)))
    change(arrays)
    np.savez(packed := io.BytesIO(), **arrays)
    return packed.getvalue()


def with_index(content, change):
    """results.npz, after `change(index, arrays)`."""

    def edit(arrays):
        index = json.loads(arrays["index"].tobytes())
        change(index, arrays)
        arrays["index"] = np.frombuffer(json.dumps(index).encode(), np.uint8)

    return with_arrays(content, edit)


def files_in(folder):
    return sorted(path for path in Path(folder).rglob("*"))
