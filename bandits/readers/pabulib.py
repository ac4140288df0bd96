"""Participatory-budgeting elections in Pabulib's .pb format (Faliszewski et al., IJCAI 2023).

Voters are agents and projects are arms. Costs are not used.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.readers.description import shortened
from bandits.readers.limits import check_bytes, check_shape
from bandits.readers.matrix import Matrix
from bandits.readers.text import Row, choose_encoding, lines, split, tidy

_COLUMNS = {  # those that we read; the first is needed, and the others may be absent
    "META": ("key", "value"),
    "PROJECTS": ("project_id", "name"),
    "VOTES": ("vote", "voter_id", "points"),
}
_VOTE_TYPES = ("approval", "choose-1", "cumulative", "scoring", "ordinal")


@dataclass(frozen=True)
class Pabulib:
    path: Path | None = None
    encoding: str | None = None

    def build(self, guarantee: ArrayLike | None) -> Instance:
        if self.path is None or self.path.is_dir():
            raise InputError("instance=pabulib needs instance.path: a .pb file from pabulib.org.")
        check_bytes(self.path.stat().st_size, self.path.name)
        notes: list[str] = []
        sections = _sections(self.path, choose_encoding(self.path, self.encoding, notes))
        election = _Election(self.path.name, sections, notes)
        return election.matrix().instance(self.path.name, guarantee)


def _sections(path: Path, encoding: str) -> dict[str, list[Row]]:
    """Each section's rows, cut down to its `_COLUMNS`, in that order."""
    sections: dict[str, list[Row]] = {}
    title, header = "", None
    for line, cells in split(lines(path, encoding), ";", path.name):
        if not any(cells):
            continue
        if cells[0].upper() in _COLUMNS and not any(cells[1:]):
            title, header = cells[0].upper(), None
            if title in sections:
                raise InputError(f"Line {line} of {path.name} starts a second {title}. Keep one.")
            sections[title] = []
        elif title and header is None:
            header = [cell.lower() for cell in cells]
            if _COLUMNS[title][0] not in header:
                raise InputError(
                    f"Line {line} of {path.name}, the header of {title}, has no column "
                    f"{_COLUMNS[title][0]}. Columns must be named, with semicolons between them."
                )
        elif header is not None:
            if title == "VOTES" and any(cells[len(header) :]):
                raise InputError(
                    f"Line {line} of {path.name} has more cells than the header of VOTES. "
                    "Separate the projects of a vote with commas."
                )
            record = dict(zip(header, cells, strict=False))
            sections[title].append((line, [record.get(key, "") for key in _COLUMNS[title]]))
            if title == "VOTES" and len(sections[title]) % 4096 == 0:
                check_shape(len(sections[title]), len(sections.get("PROJECTS", ())), path.name)
    if missing := [title for title in _COLUMNS if not sections.get(title)]:
        raise InputError(
            f"{path.name} has no rows under {' or '.join(missing)}. A Pabulib file has the "
            "sections META, PROJECTS and VOTES; for a plain table, use instance=file."
        )
    return sections


@dataclass
class _Election:
    name: str
    sections: dict[str, list[Row]]
    notes: list[str]
    meta: dict[str, str] = field(init=False)

    def __post_init__(self) -> None:
        self.meta = {key.lower(): value for _, (key, value) in self.sections["META"]}
        for key, title in (("num_projects", "PROJECTS"), ("num_votes", "VOTES")):
            stated, found = self.meta.get(key, ""), len(self.sections[title])
            if stated.isdecimal() and stated.lstrip("0") != str(found):
                raise InputError(
                    f"{self.name} states {key} = {shortened(stated)}, but has {found} rows under "
                    f"{title}. It may be cut short: download it again, or correct {key}."
                )

    def matrix(self) -> Matrix:
        kind = self.meta.get("vote_type", "").lower()
        if kind not in _VOTE_TYPES:
            raise InputError(
                f"The vote_type of {self.name} is {shortened(kind)!r}. "
                f"Use an election of one of the types {', '.join(_VOTE_TYPES)}."
            )
        votes, projects = self.sections["VOTES"], self.sections["PROJECTS"]
        check_shape(len(votes), len(projects), self.name)
        arms = self._arms()
        ballots = [self._ballot(line, cells[0], arms, kind) for line, cells in votes]
        longest = max(map(len, ballots))
        unnamed = self._stated("default_score", 0.0) if kind == "scoring" else 0.0
        means = np.full((len(votes), len(projects)), unnamed)
        for row, ballot, (line, cells) in zip(means, ballots, votes, strict=True):
            if kind == "cumulative":
                np.add.at(row, ballot, self._points(line, cells[2], len(ballot), 0))
            elif kind == "scoring":
                row[ballot] = self._points(line, cells[2], len(ballot), -math.inf)
            else:
                row[ballot] = (
                    (longest - np.arange(len(ballot))) / longest if kind == "ordinal" else 1
                )
        if kind == "cumulative":
            means /= self._most_points(means.sum(axis=1))
        self.notes.append(f"{kind} ballots")
        if kind == "scoring":
            means = self._scaled_scores(means, unnamed)
        voters = [cells[1] or f"on line {line}" for line, cells in votes]
        return Matrix(means, [f"voter {tidy(v)}" for v in voters], self._names(), notes=self.notes)

    def _arms(self) -> dict[str, int]:
        arms: dict[str, int] = {}
        for line, (project, _) in self.sections["PROJECTS"]:
            if project in arms:
                raise self._fault(line, f"repeats project {shortened(project)!r}", "List it once.")
            arms[project] = len(arms)
        return arms

    def _names(self) -> list[str]:
        projects = [(key, tidy(name)) for _, (key, name) in self.sections["PROJECTS"]]
        uses = Counter(name for _, name in projects)
        return [
            f"project {key}" if not name else name if uses[name] == 1 else f"{name} ({key})"
            for key, name in projects
        ]

    def _ballot(self, line: int, vote: str, arms: dict[str, int], kind: str) -> list[int]:
        named = _items(vote)
        for project in named:
            if project not in arms:
                fault = f"votes for {shortened(project)!r}, which is not under PROJECTS"
                raise self._fault(line, fault, "Correct the vote, or add the project.")
        if kind in ("ordinal", "scoring") and len(set(named)) < len(named):
            marks = "ranks" if kind == "ordinal" else "scores"
            raise self._fault(line, f"{marks} a project twice", f"Keep one of its {marks}.")
        return [arms[project] for project in named]

    def _points(self, line: int, cell: str, count: int, least: float) -> list[float]:
        points = [_amount(item) for item in _items(cell)]
        if len(points) != count or not all(math.isfinite(p) and p >= least for p in points):
            fault = f"names {count} projects, with the points {shortened(cell)!r}"
            bound = " of 0 or more" if least == 0 else ""
            raise self._fault(line, fault, f"Give each project one number{bound}.")
        return points

    def _scaled_scores(self, scores: np.ndarray, unnamed: float) -> np.ndarray:
        """The highest score becomes 1. The zero stays, unless scores can be negative."""
        least, most = (
            self._stated("min_points", scores.min()),
            self._stated("max_points", scores.max()),
        )
        outside = ((scores < least) | (scores > most)) & (scores != unnamed)
        if outside.any():
            line, _ = self.sections["VOTES"][outside.any(axis=1).argmax()]
            fault = f"gives points outside min_points and max_points ({least:g} to {most:g})"
            raise self._fault(line, fault, "Correct the points or the bounds.")
        low, high = min(least, unnamed, 0), max(most, unnamed)
        self.notes.append(f"scores from {low:g} to {high:g} became 0 to 1")
        return (scores - low) / (high - low or 1)

    def _stated(self, key: str, default: float) -> float:
        """A number under META. An infinite bound is no bound."""
        value = _amount(text) if (text := self.meta.get(key)) else default
        if math.isnan(value):
            raise InputError(
                f"The {key} of {self.name} is {shortened(self.meta[key])!r}. Give a number."
            )
        return value if math.isfinite(value) else default

    def _most_points(self, totals: np.ndarray) -> float:
        stated = self.meta.get("max_sum_points")
        if not stated:
            most = float(totals.max()) or 1.0
            self.notes.append(f"no max_sum_points, so took the largest ballot's total, {most:g}")
            return most
        most = _amount(stated)
        if not 0 < most < math.inf:
            raise InputError(
                f"The max_sum_points of {self.name} is {shortened(stated)!r}. "
                "Give a number above 0."
            )
        if totals.max() > most * (1 + 1e-9):
            line, _ = self.sections["VOTES"][totals.argmax()]
            raise self._fault(line, "spends more than max_sum_points", "Correct one of the two.")
        return most

    def _fault(self, line: int, fault: str, mend: str) -> InputError:
        return InputError(f"Line {line} of {self.name} {fault}. {mend}")


def _items(cell: str) -> list[str]:
    return [item for part in cell.split(",") if (item := part.strip())]


def _amount(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
