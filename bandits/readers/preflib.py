"""Rankings and categorical ballots in PrefLib's formats (Mattei and Walsh, 2013).

Voters are agents and alternatives are arms. A line `count: order` stands for `count` agents.
"""

import re
from array import array
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.formats import format_of
from bandits.readers.limits import check_shape
from bandits.readers.matrix import Matrix
from bandits.readers.reader import Reader
from bandits.readers.text import choose_encoding, fault, lines, marked_encoding, tidy

TYPES = ("soc", "soi", "toc", "toi", "cat")
_OTHER_TYPES = {
    "wmd": "a weighted matching",
    "pwg": "a graph of pairwise comparisons",
    "tog": "a tournament graph",
    "mjg": "a majority graph",
    "wmg": "a weighted majority graph",
}
_OWN_KEY = re.compile(r"#\s*(DATA TYPE\s*:\s*\w{3}$|NUMBER ALTERNATIVES|ALTERNATIVE NAME \d)", re.I)
_BALLOT = re.compile(r"(\d{1,18})\s*:(.*)")
_GROUP = r"\{[\d,]*\}|\d{1,18}"
_ORDER = re.compile(rf"(?:(?:{_GROUP})(?:,(?:{_GROUP}))*)?")
_OLD_NAME = re.compile(r"(\d{1,9})\s*,\s*(.*)")
_OLD_TOTALS = re.compile(r"\d+\s*,\s*(\d+)\s*,\s*\d+")

Lines = Iterator[tuple[int, str]]


class PrefLib(Reader):
    def read(self, source: Path, name: str) -> Matrix:
        if format_of(source) != "text":
            raise InputError(f"{name} is not a PrefLib file. Use instance=file.")
        notes: list[str] = []
        with closing(lines(source, choose_encoding(source, self.encoding, notes))) as text:
            meta, ballots = _header(_filled(text))
            election = _Election(name, _type(meta, source), meta)
            for line, ballot in ballots:
                election.add(line, ballot)
        return election.matrix(notes)


def recognise(path: Path, encoding: str | None) -> bool:
    """Whether a text file is one of PrefLib's, by its ending or its first lines."""
    if path.suffix.lower()[1:] in (*TYPES, *_OTHER_TYPES):
        return True
    known = choose_encoding(path, encoding, []) if encoding else marked_encoding(path) or "utf-8"
    with closing(lines(path, known, "replace")) as text:
        head = [line for _, line in islice(_filled(text), 1000)]
    bare = [re.fullmatch(r"\d+: [\d\s,{}]+", line) for line in head]
    old = _old_header(enumerate(head)) if head and head[0].isdecimal() else None
    return any(map(_OWN_KEY.match, head)) or (bool(head) and all(bare)) or old is not None


def _filled(text: Iterator[str]) -> Lines:
    """The lines that hold something, without what a spreadsheet adds around them."""
    for line, whole in enumerate(text, 1):
        content = whole.strip().rstrip(",;\t ")
        if content.startswith('"') and content.endswith('"'):
            content = content[1:-1].replace('""', '"')
        if content:
            yield line, content


def _header(rows: Lines) -> tuple[dict[str, str], Lines]:
    """The `# KEY: value` lines, and then the ballots."""
    meta: dict[str, str] = {}
    for line, text in rows:
        if text.isdecimal() and not meta and (old := _old_header(chain([(line, text)], rows))):
            return old, ((n, row.replace(",", ":", 1) + ":" * ("," not in row)) for n, row in rows)
        if not text.startswith("#"):
            return meta, (row for row in chain([(line, text)], rows) if row[1][0] != "#")
        key, colon, value = text[1:].partition(":")
        if colon:
            meta[" ".join(key.upper().split())] = value.strip()
    return meta, rows


def _old_header(rows: Iterator[tuple[int, str]]) -> dict[str, str] | None:
    """Until 2022 a file began with m, `number,name` m times from 0 or 1, and the totals."""
    count = next(rows)[1][:9]
    meta = {"NUMBER ALTERNATIVES": count}
    numbers: list[int] = []
    for _, text in rows:
        if len(numbers) == int(count):
            totals = _OLD_TOTALS.fullmatch(text)
            return meta | {"NUMBER VOTERS": totals[1]} if totals and numbers else None
        named = _OLD_NAME.fullmatch(text)
        if not named or int(named[1]) not in ((numbers[-1] + 1,) if numbers else (0, 1)):
            break
        numbers.append(int(named[1]))
        meta[f"ALTERNATIVE NAME {numbers[-1]}"] = named[2]
    return None


def _type(meta: dict[str, str], path: Path) -> str:
    ending = path.suffix.lower()[1:]
    if ending not in (*TYPES, *_OTHER_TYPES):
        ending = "cat" if "NUMBER CATEGORIES" in meta else "toi"
    kind = meta.get("DATA TYPE", "").lower() or ending
    if kind not in TYPES:
        what = _OTHER_TYPES.get(kind, "other data")
        raise InputError(
            f"{path.name} is of PrefLib's type {shortened(kind)}: {what}, not voters' ballots. "
            f"Use a file of one of the types {', '.join(TYPES)}."
        )
    return kind


@dataclass
class _Election:
    name: str
    kind: str
    meta: dict[str, str]
    counts: list[int] = field(default_factory=list)  # the voters of each line
    lengths: list[int] = field(default_factory=list)  # the alternatives that each line names
    named: array = field(default_factory=lambda: array("q"))
    places: array = field(default_factory=lambda: array("d"))  # the rank or category of each

    def __post_init__(self) -> None:
        self.first = 0 if "ALTERNATIVE NAME 0" in self.meta else 1
        self.arms = self._stated("NUMBER ALTERNATIVES")
        self.categories = self._stated("NUMBER CATEGORIES")

    def add(self, line: int, text: str) -> None:
        found = _BALLOT.fullmatch(text)
        order = re.sub(r" ?([,{}]) ?", r"\1", " ".join(found[2].split())) if found else "?"
        if not (found and _ORDER.fullmatch(order)) or re.search(r"\d{10}", order):
            other = "" if self.counts or self.meta else " For a table, use instance=file."
            cause = f"is {shortened(text)!r}, not a count and an order such as '5: 2,{{1,3}}'"
            raise fault(self.name, line, cause, f"Correct it.{other}")
        groups = [
            list(dict.fromkeys(map(int, re.findall(r"\d+", group))))
            for group in re.findall(_GROUP, order)
        ]
        named = [alternative for group in groups for alternative in group]
        self._check(line, named, len(groups))
        rank = 0
        for category, group in enumerate(groups):
            place = category if self.kind == "cat" else rank + (len(group) - 1) / 2
            self.places.extend([place] * len(group))
            rank += len(group)
        self.named.extend(named)
        self.counts.append(int(found[1]))
        self.lengths.append(len(named))

    def matrix(self, notes: list[str]) -> Matrix:
        voters, stated = sum(self.counts), self._stated("NUMBER VOTERS")
        if stated not in (None, voters):
            raise InputError(
                f"{self.name} states NUMBER VOTERS: {stated}, but its lines count {voters}. "
                "It may be cut short: download it again, or correct NUMBER VOTERS."
            )
        if not (voters and self.named):
            raise InputError(f"{self.name} has no ballots. Add lines such as '5: 2,1,3'.")
        arms = self.arms or max(self.named) - self.first + 1
        check_shape(max(voters, len(self.counts)), arms, self.name, "use a smaller election")
        places, ballots = np.frombuffer(self.places), np.zeros((len(self.counts), arms))
        if self.kind == "cat":
            last = (self.categories or 1) - 1
            values = (last - places) / last if last else 1.0
            notes.append(f"ballots in {last + 1} categor{'ies' if last else 'y'}")
        else:
            longest = max(self.lengths)
            values = (longest - places) / longest
            notes.append(f"rankings of up to {longest} alternatives")
        rows = np.repeat(np.arange(len(ballots)), self.lengths)
        ballots[rows, np.frombuffer(self.named, np.int64) - self.first] = values
        names = [
            tidy(self.meta.get(f"ALTERNATIVE NAME {j}", "")) or f"alternative {j}"
            for j in range(self.first, self.first + arms)
        ]
        return Matrix(np.repeat(ballots, self.counts, axis=0), None, names, notes=notes)

    def _check(self, line: int, named: list[int], groups: int) -> None:
        last = self.first + self.arms - 1 if self.arms else max(named, default=1)
        if outside := [j for j in named if not self.first <= j <= last]:
            cause = f"names alternative {outside[0]}, but they run from {self.first} to {last}"
            raise fault(self.name, line, cause, "Correct the line, or NUMBER ALTERNATIVES.")
        if len(set(named)) < len(named):
            raise fault(self.name, line, "names an alternative twice", "Keep one of its places.")
        if self.kind in ("soc", "toc") and len(named) < (self.arms or 0):
            cause = f"ranks {len(named)} of {self.arms} alternatives, and may be cut short"
            raise fault(self.name, line, cause, "Complete it, or state '# DATA TYPE: toi'.")
        if self.kind == "cat":
            self.categories = self.categories or groups
            if groups != self.categories:
                cause = f"has {groups} categories, not {self.categories}"
                raise fault(self.name, line, cause, "Write {} for one that is empty.")

    def _stated(self, key: str) -> int | None:
        text = self.meta.get(key, "")
        if text and not re.fullmatch(r"\d{1,18}", text):
            raise InputError(f"The {key} of {self.name} is {shortened(text)!r}. Give a count.")
        return int(text) if text else None
