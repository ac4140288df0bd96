"""A *league* is the cells with one welfare and one response. No sum or ranking spans two."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from orchestrator.report.text import setting_text, shorten
from orchestrator.report.variants import group, spell
from orchestrator.results.summaries import CellResult

MOST_LEAGUES = 6  # that each get a sentence, and figures of their own
_DEFAULTS = {"welfare": "sum", "feedback.response": "1"}


def league_names(cells: Sequence[CellResult]) -> dict[int, str]:
    """For each cell's index, what sets its league apart: `welfare=min`, or "" if there is one."""
    leagues = group(cells, lambda cell: tuple(_terms(cell).items()))
    shared = set.intersection(*map(set, leagues)) if leagues else set()
    names, taken = dict[int, str](), Counter[str]()
    for terms, members in leagues.items():
        name = shorten(spell(tuple(term for term in terms if term not in shared)), 100)
        taken[name] += 1
        names |= {cell.index: name + f" #{taken[name]}" * (taken[name] > 1) for cell in members}
    return names


def shared_terms(cells: Sequence[CellResult]) -> str:
    """The welfare, response and restart, so far as these cells share them and they were set."""
    first, *others = [(_terms(cell) | _restart(cell)).items() for cell in cells] or [{}.items()]
    shared = (t for t in first if t not in _DEFAULTS.items() and all(t in o for o in others))
    return spell(tuple((key, shorten(value, 60)) for key, value in shared))


def _restart(cell: CellResult) -> dict[str, str]:
    return {k: setting_text(v) for k, v in cell.params.items() if k.partition(".")[0] == "restart"}


def _terms(cell: CellResult) -> dict[str, str]:
    found: dict[str, Any] = {"welfare": _DEFAULTS["welfare"]}
    found |= {k: v for k, v in cell.params.items() if k.partition(".")[0] == "welfare"}
    found |= {k: cell.swept[k] for k in ("welfare", "welfare._target_") if k in cell.swept}
    found["feedback.response"] = cell.params.get("feedback.response", 1)
    return {key: setting_text(value) for key, value in found.items() if value is not None}
