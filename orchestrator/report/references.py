"""A sweep's `references.bib`: the software, and the papers behind its policies and data."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from bandits import __version__
from bandits.base.packages import is_built_in
from orchestrator.config.references import FILE, Reference, cited_by, references_in
from orchestrator.config.start import CONF
from orchestrator.results.summaries import CellResult, SweepResult

_HEADER = "% Written by fairbandit for the sweep in this folder. A later sweep replaces it.\n"
_BESIDE_THEIRS = f"fairbandit-{FILE}"


def references_file(folder: str | Path) -> str:
    """The name to write to. A bibliography of the user's own stays as it is."""
    file = Path(folder, FILE)
    ours = not file.exists() or (file.is_file() and file.read_bytes().startswith(_HEADER.encode()))
    return FILE if ours else _BESIDE_THEIRS


def references_text(sweep: SweepResult) -> str:
    """Each entry once, below a comment that says what it is cited for."""
    ours = [
        x._replace(entry=x.entry.replace("${version}", __version__)) for x in references_in([CONF])
    ]
    theirs = (Reference(*x) for cell in sweep.cells for x in cell.recipe.get("references", ()))
    found = dict.fromkeys(theirs)  # first, so that a user's entry replaces ours of the same key
    marked = sorted({reference.mark.partition("=")[0] for reference in ours})
    kinds = {str([each.get(key) for key in marked]): each for each in map(_params, sweep.cells)}
    found |= dict.fromkeys(x for params in kinds.values() for x in cited_by(params, ours))
    entries: dict[str, tuple[str, list[str]]] = {}
    for mark, entry in found:
        key = entry.partition("{")[2].partition(",")[0].strip().lower()  # BibTeX ignores case
        entries.setdefault(key, (entry, []))[1].append("every study" if mark == "*" else mark)
    return _HEADER + "".join(
        f"\n% Cited for {_as_comment(', '.join(dict.fromkeys(marks)))}\n{entry}\n"
        for entry, marks in entries.values()
    )


def _params(cell: CellResult) -> dict[str, Any]:
    """One of our classes is cited under whatever name a user's YAML gives it."""
    target = str(cell.recipe.get("policy", {}).get("_target_", ""))
    name = _policy_names().get(target.rpartition(".")[2]) if is_built_in(target) else None
    return cell.params | {"policy": name or cell.policy}


@cache
def _policy_names() -> dict[str, str]:
    nodes = (yaml.safe_load(file.read_bytes()) for file in CONF.glob("policy/**/*.yaml"))
    return {node["_target_"].rpartition(".")[2]: node["name"] for node in nodes}


def _as_comment(text: str) -> str:
    """BibTeX has no comments: it skips all text up to an @."""
    return re.sub(r"[@\r\n]", " ", text)
