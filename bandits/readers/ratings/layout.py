"""Tells from a long table's first rows where it starts, and which column holds what."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.suspects import EPOCH
from bandits.readers.tables import labels
from bandits.readers.tables.cells import is_missing, is_numeric, is_text, number
from bandits.readers.text import Row

ROLES = ("user", "item", "value")
_HEADINGS = {
    "user": r"u|(user|agent|voter|person|customer|reviewer|rater|respondent|participant|subject"
    r"|student|player|member|judge|worker|visitor)s?",
    "item": r"i|(item|arm|movie|film|product|book|isbn|(parent)?asin|song|track|artist|joke|project"
    r"|alternative|candidate|option|game|anime|business|place|recipe|variable)s?",
    "value": r"r|.*rating|(score|value|star|overall|weight|play|playcount|point|reward|grade)s?",
    "time": r"ts|.*(time|timestamp|date)|(created|updated)(at)?",
}
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[/.-]\d\d?[/.-](\d\d){1,2}( .*)?")
_WHOLE = re.compile(r"(\d+)(?:[.,]0+)?|\d(?:\.\d+)?[eE]\+(?:0\d|1[0-4])")


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("# ", "% ")) or cells[0] == "%"


def whole_number(cell: str) -> str | None:
    """`7` for 7, 7.0 and 7.00e+00, which are one id."""
    if not (found := _WHOLE.fullmatch(cell)):
        return None
    if found[1]:
        return unicodedata.normalize("NFKC", found[1])
    return str(int(float(cell))) if float(cell).is_integer() else None


def has_role(heading: str, role: str) -> bool:
    """`userId`, `User-ID` and `user_id:token` all head users."""
    word = re.sub(r"[\W_]", "", heading.lower().partition(":")[0])
    return re.fullmatch(rf"(?:{_HEADINGS[role]})(id|idx|name|no|nr|number)?", word) is not None


@dataclass(frozen=True)
class Column:
    place: int  # from 0
    heading: str | None
    cells: list[str]  # those that are not missing

    @property
    def label(self) -> str:
        return repr(shortened(self.heading)) if self.heading else f"column {self.place + 1}"

    @property
    def numbers(self) -> list[float]:
        values = (number(cell, None) or number(cell, ".") for cell in self.cells)
        return [value for value in values if value is not None]

    @property
    def top(self) -> float:
        return max(map(abs, self.numbers), default=0.0)

    @property
    def is_numeric(self) -> bool:
        return 2 * len(self.numbers) > len(self.cells)

    @property
    def repeats(self) -> bool:
        return len(set(self.cells)) < len(self.cells)

    @property
    def holds_ids(self) -> bool:
        return not self.is_numeric or all(whole_number(c) or is_text(c) for c in self.cells)

    @property
    def holds_times(self) -> bool:
        """Large numbers count only after the second column: ids can be as large."""
        if self.heading and any(has_role(self.heading, role) for role in ROLES):
            return False
        large = self.place > 1 and self.is_numeric and min(self.numbers) >= EPOCH
        return large or self.has("time") or all(map(_DATE.fullmatch, self.cells))

    def has(self, role: str) -> bool:
        return self.heading is not None and has_role(self.heading, role)


class Layout(NamedTuple):
    start: int  # the line of the first rating
    width: int
    columns: list[Column]  # those that hold anything
    notes: list[str]

    @property
    def candidates(self) -> list[Column]:
        """The columns, less times and an index."""
        kept = [column for column in self.columns if not column.holds_times]
        unnamed = len(kept) == 3 and kept[0].heading == "" and kept[1].has("user")
        return kept[1:] if unnamed or (len(kept) > 3 and _is_index(kept[0])) else kept


def find_layout(head: list[Row], name: str, header: bool | None) -> Layout:
    rows = [row for row in head if not is_comment(row[1])]
    wide = [i for i, (_, cells) in enumerate(rows) if _is_wide(cells)]
    first = next((i for i in wide if any(map(is_numeric, rows[i][1]))), None)
    if first is None:
        raise InputError(
            f"Found no row with a user, an item and a value in {name}. "
            "If that is what it has, set instance.delimiter; if it has no values, add a column "
            "of 1s."
        )
    named = [
        i for i in wide[:20] if sum(any(has_role(c, r) for c in rows[i][1]) for r in ROLES) > 2
    ]
    worded = [i for i in wide if i < first and all(map(is_text, _trimmed(rows[i][1])))]
    at = None if header is False else next(iter(named[:1] or worded[-1:]), None)
    if at is None and header is not False:
        at = first if header or _numbers_columns(rows[first], name) else None
    headings = [] if at is None else rows[at][1]
    if at is None and header is not False:  # numpy.savetxt puts `# ` before a header
        above = [cells for line, cells in head if line == rows[first][0] - 1 and is_comment(cells)]
        if above and len(above[0]) == len(rows[first][1]):
            headings = [above[0][0][2:].strip(), *above[0][1:]]
    start = wide[0] if at is None else at + 1
    notes = [
        f"skipped row {line} as a title: {shortened(' '.join(filter(None, cells)))!r}"
        for line, cells in rows[: start if at is None else at]
    ]
    body = [cells for _, cells in rows[start:]]
    if not body:
        raise InputError(f"{name} has only a header. Add a row for each rating.")
    width = max(len(cells) for cells in body)
    if headings and 2 * sum(len(cells) == len(headings) + 1 for cells in body) > len(body):
        if len({cells[0] for cells in body if cells[0].isdecimal()}) == len(body):
            headings = ["", *headings]  # R writes no heading over the row names
        elif all(len(cells) == width for cells in body):
            headings = [*headings, ""]
    return layout_of(headings, body, rows[start][0], len(headings) or width, notes)


def layout_of(
    headings: Sequence[str], body: list[list[str]], start: int, width: int, notes: list[str]
) -> Layout:
    columns = []
    for j in range(width):
        cells = [row[j] for row in body if len(row) > max(j, 1) and not is_missing(row[j])]
        column = Column(j, headings[j] if headings else None, cells)
        if cells or column.has("value"):
            columns.append(column)
    return Layout(start, width, columns, notes)


def choose_roles(layout: Layout, given: Sequence[str | int | None], name: str) -> list[Column]:
    """User, item and value: as `given`, else by their headings, else in that order."""
    chosen = {
        role: _named(layout, role, wanted, name)
        for role, wanted in zip(ROLES, given, strict=True)
        if wanted is not None
    }
    if len({column.place for column in chosen.values()}) < len(chosen):
        raise InputError("One column is named twice. Give user, item and value a column each.")
    for role in ROLES:
        fitting = [c for c in layout.columns if c.has(role) and c not in chosen.values()]
        if role == "value":
            exact = [c for c in fitting if re.fullmatch(r"ratings?(:.*)?", c.heading or "", re.I)]
            fitting = exact or fitting
        if role not in chosen and fitting and (role != "value" or len(fitting) == 1):
            chosen[role] = fitting[0]
    rest = [column for column in layout.candidates if column not in chosen.values()]
    open_roles = [role for role in ROLES if role not in chosen]
    if "value" in open_roles:  # of the columns after the ids, only one may look like ratings
        ids = len(open_roles) - 1
        values = [column for column in rest[ids:] if column.is_numeric]
        if len(values) > 1 and rest[0].repeats and _are_scores(values[0]):
            values = list(filter(_are_scores, values))
        rest = rest[:ids] + values
    if open_roles and len(rest) != len(open_roles):
        listed = ", ".join(
            f"{c.label} ({', '.join(map(shortened, c.cells[:2]))})" for c in layout.columns[:12]
        )
        raise InputError(
            f"Which columns of {name} hold the ratings? It has {listed}. Set "
            f"{', '.join(f'instance.{role}_column' for role in open_roles)} to a heading, or a "
            "number from 1. If it has a column for each arm, use instance=file."
        )
    for role, column in zip(open_roles, rest, strict=False):
        if role != "value" and not column.holds_ids:
            raise InputError(
                f"In {name}, {column.label} holds fractions, which are unlike {role}s. If the "
                "table has a column for each arm, use instance=file; else set "
                "instance.user_column, instance.item_column and instance.value_column."
            )
        chosen[role] = column
    return [chosen[role] for role in ROLES]


def _named(layout: Layout, role: str, wanted: str | int, name: str) -> Column:
    """A number is a place, so that `1` means the same under the headings 0, 1, 2."""
    for column in layout.columns:
        heading = (column.heading or "").casefold()
        if wanted.casefold() == heading if isinstance(wanted, str) else wanted == column.place + 1:
            return column
    headings = "".join(f"{column.label}, " for column in layout.columns[:20] if column.heading)
    raise InputError(
        f"instance.{role}_column is {wanted!r}, but {name} has nothing in such a column. "
        f"Give {headings}{'or ' * bool(headings)}a number from 1 to {layout.width}."
    )


def _is_wide(cells: list[str]) -> bool:
    """Three filled cells; or two headings after the empty one of an index."""
    indexed = len(cells) == 3 and not cells[0] and all(map(is_text, cells[1:]))
    return indexed or sum(map(bool, cells)) > 2


def _trimmed(cells: list[str]) -> list[str]:
    return cells[next(j for j, cell in enumerate(cells) if cell) :]


def _numbers_columns(row: Row, name: str) -> bool:
    """Whether the row is the header that pandas writes for columns without names."""
    line, cells = row
    if not labels.counts_from_zero(_trimmed(cells)):
        return False
    if cells[0]:
        raise InputError(
            f"Row {line} of {name} ({', '.join(cells[:4])}) could be a header or a rating. "
            "Set instance.header=true for a header, or instance.header=false for a rating."
        )
    return True


def _is_index(column: Column) -> bool:
    if column.heading is not None:
        return re.fullmatch(r"|index|id|unnamed: \d+|__index.*", column.heading, re.I) is not None
    values = column.numbers
    return len(values) > 1 and values == [values[0] + k for k in range(len(column.cells))]


def _are_scores(column: Column) -> bool:
    return column.top <= 100 and len(set(column.cells)) > 1
