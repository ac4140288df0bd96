"""The profile of a column: its name, its kind and its range. All else is decided from these."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from bandits.readers.description import preview, shortened
from bandits.readers.missing import MissingValues, blank_out
from bandits.readers.tables.cells import is_missing, is_text, text_of
from bandits.readers.tables.likert import is_answer

HEAD = 200  # the rows from which the layout, the decimal mark and a column's kind are told
SAMPLE = 10_000  # the rows from which its range is told
EPOCH = 10**7  # dates such as 20240131, and seconds since 1970, are above it
# The columns of a table with one rating a row, and their kinds of heading, the likelier first.
ROLES = {"user": ["user"], "item": ["item", "statement"], "value": ["value", "vote"]}

DATE = re.compile(r"\d{4}[/-]\d\d[/-]\d\d.*|\d\d?[/.-]\d\d?[/.-](\d\d){1,2}( .*)?")
_HEADINGS = {
    "agents": r"(agent|user|voter|person|player|participant|respondent|student|customer|group|row)"
    r"s?[ _.]?(id|name|no\.?|nr\.?|number|#)?|names?|id|index|idx|label|#|no\.|nr\.?|.*[ _]id",
    "ids": r"id|.*[ _.-]id|(?-i:.*[a-z]I[dD])",
    "an index": r"index|unnamed: \d+(\.\d+)*|\.\.\.\d+|__index.*",
    "times": r"(unix[ _]?)?(time[ _]?stamp|date)|year|duration \(.*\)",
    "counts": r"count|(n|no|num|number)[ _.-]*(of[ _])?(ratings|rated|votes|answers|items|reviews)",
    # These could also name an arm, so they count only with other signs.
    "bookkeeping": r"(n|num)[_.-].+|.*(count|date|time|latitude|longitude|duration)"
    r"|time[ _]?(taken|spent)|seconds|minutes|status|progress|finished|completed?|lastpage"
    r"|seed|age|gender|sex|income|zip|post(al )?code|weight|wave|group|cluster|level_\d|X\.\d",
    "a summary": r"(grand |row |column )?(totals?|sum|mean|average|avg):?",
    "remarks": r"(note|comment|remark|description)s?",
    "guarantees": r"guarantees?\W*",
    "ranks": r"(.*[\W_])?rank(s|ing|ed)?([\W\d_].*)?",
}
_ROLE_HEADINGS = {  # matched without spaces or punctuation
    "user": r"u|(user|agent|voter|person|customer|reviewer|rater|respondent|participant|subject"
    r"|student|player|member|judge|worker|visitor)s?",
    "item": r"i|(item|arm|movie|film|product|book|isbn|(parent)?asin|song|track|artist|joke|project"
    r"|alternative|candidate|option|game|anime|business|place|recipe|variable)s?",
    "value": r"r|.*rating|(score|value|star|overall|weight|play|playcount|point|reward|grade)s?",
    "statement": r"(comment|statement|question|proposal)id",
    "vote": r"vote|answer|response|rank(ing)?",
    "time": r"ts|.*(time|timestamp|date)|(created|updated)(at)?",
}


@lru_cache(maxsize=4096)
def suggests(heading: str, what: str) -> bool:
    """`what` is a key of either table. `userId`, `User-ID` and `user_id:token` all head users."""
    if what in _HEADINGS:
        return re.fullmatch(_HEADINGS[what], heading[:500], re.I) is not None
    word = re.sub(r"[\W_]", "", heading[:500].lower().partition(":")[0])
    return re.fullmatch(rf"(?:{_ROLE_HEADINGS[what]})(id|idx|name|no|nr|number)?", word) is not None


@dataclass(eq=False)
class Column:
    place: int  # from 0
    headings: Sequence[str]  # its name, and then what other header rows call it
    values: np.ndarray  # NaN for a missing value, and infinite for what is no number
    source: Any  # the cells as they were given; of a file's plain numbers, only the first

    @property
    def heading(self) -> str | None:
        return self.headings[0] if self.headings else None

    @property
    def label(self) -> str:
        return repr(shortened(self.heading)) if self.heading else f"column {self.place + 1}"

    def __str__(self) -> str:
        return f"{self.label} ({preview(self.cells) or 'empty'})"

    def has(self, *kinds: str) -> bool:
        return any(suggests(heading, what) for heading in self.headings for what in kinds)

    @property
    def may_name(self) -> bool:
        return self.heading == "" or self.has("agents", "ids", "an index")

    def without(self, codes: MissingValues) -> "Column":
        return replace(self, values=blank_out(self.values, codes))

    @cached_property
    def cells(self) -> list[str]:
        """Those of the first rows that are not missing."""
        return [cell for cell in map(text_of, self.source[:HEAD]) if not is_missing(cell)]

    @cached_property
    def kind(self) -> str:
        """`numbers`, `words` of a Likert scale, `times` or `text`: whichever most cells are."""
        others: dict[str, Any] = {"times": DATE.fullmatch, "words": is_answer, "text": is_text}
        for kind, fits in others.items() if np.isinf(self.values[:HEAD]).any() else ():
            if 2 * len([*filter(fits, self.cells)]) > len(self.cells):
                return kind
        return "numbers"

    @cached_property
    def numbers(self) -> np.ndarray:
        return self.values[:SAMPLE][np.isfinite(self.values[:SAMPLE])]

    @cached_property
    def top(self) -> float:
        return float(np.abs(self.numbers).max(initial=0))

    @property
    def whole(self) -> bool:
        return bool((self.numbers == self.numbers.round()).all())

    @property
    def is_full(self) -> bool:
        """As a column of ids or counts is, and an arm need not be."""
        return len(self.cells) == min(len(self.source), HEAD)

    @property
    def repeats(self) -> bool:
        return len(set(self.cells)) < len(self.cells)

    @property
    def counts_up(self) -> bool:
        plain = self.whole and not np.isinf(self.values[:SAMPLE]).any()
        return plain and len(self.numbers) > 1 and all(np.diff(self.numbers) == 1)
