"""Participatory-budgeting elections in Pabulib's .pb format (Faliszewski et al., IJCAI 2023).

Voters are agents and projects are arms. Costs are not used.
"""

import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.formats import format_of
from bandits.readers.groups import GroupOptions
from bandits.readers.ids import ids_of
from bandits.readers.limits import check_shape
from bandits.readers.matrix import Matrix
from bandits.readers.tables.columns import Column
from bandits.readers.tables.rows import filled
from bandits.readers.text import Row, choose_encoding, fault, lines, split, tidy

_COLUMNS = {  # those that we read; the first is needed, and the others may be absent
    "META": ("key", "value"),
    "PROJECTS": ("project_id", "name"),
    "VOTES": ("vote", "voter_id", "points"),
}
_VOTE_TYPES = ("approval", "choose-1", "cumulative", "scoring", "ordinal")


class Pabulib(GroupOptions):
    def read(self, source: Path, name: str) -> Matrix:
        if format_of(source) != "text":
            raise InputError(f"{name} is not a Pabulib file. Use instance=file.")
        notes = ["costs and the budget are ignored, so a project's share is not the money it needs"]
        sections, groups = _sections(source, choose_encoding(source, self.encoding, notes), self)
        meta = {key.lower(): value for _, (key, value) in sections["META"]}
        for key, title in (("num_projects", "PROJECTS"), ("num_votes", "VOTES")):
            stated, found = meta.get(key, ""), len(sections[title])
            if stated.isdecimal() and stated.lstrip("0") != str(found):
                raise InputError(
                    f"{name} states {key} = {shortened(stated)}, but has {found} rows under "
                    f"{title}. It may be cut short: download it again, or correct {key}."
                )
        projects, votes = _projects(sections["PROJECTS"], name), sections["VOTES"]
        check_shape(len(votes), len(projects), name)
        means = _Election(name, meta, votes, notes).means({p: j for j, p in enumerate(projects)})
        voters = [f"voter {tidy(cells[1]) or f'on line {line}'}" for line, cells in votes]
        matrix = Matrix(means, voters, list(projects.values()), notes=notes)
        if groups is not None:
            ids = ids_of(groups.source)
            self.assign(matrix, ids, groups.label, lambda i: f"Line {votes[i][0]} of {name}")
        return matrix


def _sections(
    path: Path, encoding: str, options: GroupOptions
) -> tuple[dict[str, list[Row]], Column | None]:
    """Each section's rows, cut down to its `_COLUMNS`, in that order; and the voters' groups."""
    sections: dict[str, list[Row]] = {}
    name, title, header, groups = path.name, "", None, None
    for line, cells in filled(split(lines(path, encoding), ";", name)):
        if cells[0].upper() in _COLUMNS and len(cells) == 1:
            title, header = cells[0].upper(), None
            if title in sections:
                raise fault(name, line, f"starts a second {title}", "Keep one.")
            sections[title] = []
        elif title and header is None:
            header = [cell.lower() for cell in cells]
            if _COLUMNS[title][0] not in header:
                cause = f"is the header of {title}, but has no column {_COLUMNS[title][0]}"
                raise fault(name, line, cause, "Name the columns, with semicolons between them.")
            if title == "VOTES":
                columns = [Column(j, [tidy(cell)], np.empty(0), []) for j, cell in enumerate(cells)]
                groups = options.column_of_groups(columns, f"the VOTES section of {name}")
        elif header is not None:
            if title == "VOTES" and len(cells) > len(header):
                mend = "Separate the projects of a vote with commas."
                raise fault(name, line, "has more cells than the header of VOTES", mend)
            if title == "VOTES" and groups is not None:
                groups.source.append(cells[groups.place] if groups.place < len(cells) else "")
            record = dict(zip(header, cells, strict=False))
            sections[title].append((line, [record.get(key, "") for key in _COLUMNS[title]]))
            if title == "VOTES" and len(sections[title]) % 4096 == 0:
                check_shape(len(sections[title]), len(sections.get("PROJECTS", ())), name)
    if missing := [title for title in _COLUMNS if not sections.get(title)]:
        raise InputError(
            f"{name} has no rows under {' or '.join(missing)}. A Pabulib file has the "
            "sections META, PROJECTS and VOTES; for a plain table, use instance=file."
        )
    return sections, groups


def _projects(rows: list[Row], name: str) -> dict[str, str]:
    """The arms' names, by the projects' ids."""
    projects, uses = {}, Counter(tidy(title) for _, (_, title) in rows)
    for line, (key, title) in rows:
        if key in projects:
            raise fault(name, line, f"repeats project {shortened(key)!r}", "List it once.")
        own = tidy(title) + f" ({key})" * (uses[tidy(title)] > 1)
        projects[key] = own if title else f"project {key}"
    return projects


@dataclass
class _Election:
    name: str
    meta: dict[str, str]
    votes: list[Row]
    notes: list[str]

    def means(self, arms: dict[str, int]) -> np.ndarray:
        if (kind := self.meta.get("vote_type", "").lower()) not in _VOTE_TYPES:
            raise self._wrong("vote_type", f"Use one of the types {', '.join(_VOTE_TYPES)}.")
        self.notes.append(f"{kind} ballots")
        ballots = [self._ballot(line, cells[0], arms, kind) for line, cells in self.votes]
        longest = max(map(len, ballots))
        unnamed = self._stated("default_score", 0.0) if kind == "scoring" else 0.0
        means = np.full((len(ballots), len(arms)), unnamed)
        for row, ballot, (line, cells) in zip(means, ballots, self.votes, strict=True):
            if kind == "cumulative":
                np.add.at(row, ballot, self._points(line, cells[2], len(ballot), 0))
            elif kind == "scoring":
                row[ballot] = self._points(line, cells[2], len(ballot), -math.inf)
            elif kind == "ordinal":
                row[ballot] = (longest - np.arange(len(ballot))) / longest
            else:
                row[ballot] = 1
        if kind == "cumulative":
            means /= self._most_points(means.sum(axis=1))
        return self._scaled_scores(means, unnamed) if kind == "scoring" else means

    def _ballot(self, line: int, vote: str, arms: dict[str, int], kind: str) -> list[int]:
        named = _items(vote)
        if unknown := [project for project in named if project not in arms]:
            cause = f"votes for {shortened(unknown[0])!r}, which is not under PROJECTS"
            raise fault(self.name, line, cause, "Correct the vote, or add the project.")
        if kind in ("ordinal", "scoring") and len(set(named)) < len(named):
            marks = "ranks" if kind == "ordinal" else "scores"
            raise fault(self.name, line, f"{marks} a project twice", f"Keep one of its {marks}.")
        return [arms[project] for project in named]

    def _points(self, line: int, cell: str, count: int, least: float) -> list[float]:
        points = [_amount(item) for item in _items(cell)]
        if len(points) != count or not all(math.isfinite(p) and p >= least for p in points):
            cause = f"names {count} projects, with the points {shortened(cell)!r}"
            bound = " of 0 or more" if least == 0 else ""
            raise fault(self.name, line, cause, f"Give each project one number{bound}.")
        return points

    def _scaled_scores(self, scores: np.ndarray, unnamed: float) -> np.ndarray:
        """The highest score becomes 1. The zero stays, unless scores can be negative."""
        least = self._stated("min_points", scores.min())
        most = self._stated("max_points", scores.max())
        if (outside := ((scores < least) | (scores > most)) & (scores != unnamed)).any():
            line, _ = self.votes[outside.any(axis=1).argmax()]
            cause = f"gives points outside min_points and max_points ({least:g} to {most:g})"
            raise fault(self.name, line, cause, "Correct the points or the bounds.")
        low, high = min(least, unnamed, 0), max(most, unnamed)
        self.notes.append(f"scores from {low:g} to {high:g} became 0 to 1")
        return (scores - low) / (high - low or 1)

    def _most_points(self, totals: np.ndarray) -> float:
        if (most := self._stated("max_sum_points", float(totals.max()) or 1.0)) <= 0:
            raise self._wrong("max_sum_points", "Give a number above 0.")
        if not math.isfinite(_amount(self.meta.get("max_sum_points", ""))):
            self.notes.append(f"no max_sum_points, so took the largest ballot's total, {most:g}")
        if totals.max() > most * (1 + 1e-9):
            line, _ = self.votes[totals.argmax()]
            raise fault(self.name, line, "spends more than max_sum_points", "Correct either.")
        return most

    def _stated(self, key: str, default: float) -> float:
        """A number under META. An infinite bound is no bound."""
        if math.isnan(value := _amount(text) if (text := self.meta.get(key)) else default):
            raise self._wrong(key, "Give a number.")
        return value if math.isfinite(value) else default

    def _wrong(self, key: str, mend: str) -> InputError:
        value = shortened(self.meta.get(key, ""))
        return InputError(f"The {key} of {self.name} is {value!r}. {mend}")


def _items(cell: str) -> list[str]:
    return [item for part in cell.split(",") if (item := part.strip())]


def _amount(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
