"""A table, and its forms as CSV, Markdown, HTML and text. In each, a user's text stays text."""

import csv
import io
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from itertools import compress, groupby
from typing import Any, Literal, NamedTuple

from orchestrator.report.text import (
    ANY,
    Range,
    left_out,
    number,
    percent,
    plain,
    setting_text,
    with_interval,
)
from orchestrator.results.statistics import Estimate

Kind = Literal["text", "prose", "number", "serial", "share", "chance", "ratio", "mean", "range"]
MeanText = Callable[[float, float, float, Range], str]

DERIVED, DERIVED_NOTE = "\u00a0†", "† Derived from the results, and not in summary.csv."
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$!#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_ENDS = {
    "mean": ("", "_low", "_high"),
    "range": ("", "_low", "_high"),
    "ratio": ("", "_difference"),
}


class Relative(NamedTuple):
    """A value beside a reference. Against 0 there is no ratio, and the difference is shown."""

    ratio: float | None
    difference: float

    @staticmethod
    def of(value: float, reference: float) -> "Relative":
        return Relative(value / reference if reference > 0 else None, value - reference)


class Column(NamedTuple):
    """`mean` and `range` columns hold Estimates, shown as a ± b and as a (low, high).

    A `ratio` column holds Relatives. A `serial` number is typed back, so it has no commas.
    """

    key: str  # its name in CSV
    heading: str  # without one, the column is in CSV alone
    kind: Kind = "number"
    over: str = ""  # a heading that it shares with its neighbours
    on_page: bool = True  # or else only in the files, so that the page's table fits its width
    within: Range = ANY  # a mean's interval is cut to this
    derived: bool = True  # or else summary.csv has the same numbers
    names_row: bool = False  # so no choice of columns is without it

    @property
    def title(self) -> str:
        return f"{self.over}: {self.heading}" if self.over else self.heading

    @property
    def is_text(self) -> bool:
        return self.kind in ("text", "prose")


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    columns: list[Column]
    rows: list[list[Any]]  # None is a blank
    notes: list[str] = field(default_factory=list)
    stacked: bool = False  # on the page, each upper heading's columns get rows of their own

    def shown(
        self, limit: int | None = None, mean: MeanText = with_interval
    ) -> Iterator[list[str]]:
        """The rows as a reader sees them."""
        for row in self.rows[:limit]:
            yield [_shown(value, c, mean) for value, c in zip(row, self.columns, strict=True)]

    def for_readers(self) -> "Table":
        return self.only(lambda column: bool(column.heading))

    def only(self, keep: Callable[[Column], bool]) -> "Table":
        kept = list(map(keep, self.columns))
        rows = [list(compress(row, kept)) for row in self.rows]
        return replace(self, columns=list(compress(self.columns, kept)), rows=rows)

    def marked(self) -> "Table":
        """With a mark on the heading of each column of derived numbers."""
        columns = [
            column._replace(
                heading=column.heading + DERIVED * (column.derived and not column.is_text)
            )
            for column in self.columns
        ]
        return replace(self, columns=columns)

    def spans(self) -> list[tuple[str, int]]:
        """The upper row of headings: each with its width in columns."""
        overs = (column.over for column in self.columns)
        return [(text, len(list(run))) for text, run in groupby(overs)]

    def records(self) -> tuple[list[str], list[list[Any]]]:
        """The header and rows at full precision. An estimate becomes three columns, a ratio two."""
        ends = [_ENDS.get(column.kind, ("",)) for column in self.columns]
        header = [c.key + end for c, own in zip(self.columns, ends, strict=True) for end in own]
        rows = [
            [
                part
                for value, c, own in zip(row, self.columns, ends, strict=True)
                for part in (_parts(value, c, len(own)) if len(own) > 1 else [value])
            ]
            for row in self.rows
        ]
        return header, rows

    def csv(self) -> str:
        return csv_text(*self.records())

    def markdown(self, limit: int | None = None) -> str:
        def line(texts: Iterable[str]) -> str:
            return f"| {' | '.join(map(as_markdown, texts))} |\n"

        rule = "".join("|:--" if column.is_text else "|--:" for column in self.columns)
        head = line(column.title for column in self.columns) + rule + "|\n"
        notes = "".join(f"\n{as_markdown(note)}\n" for note in self.notes)
        return head + "".join(map(line, self.shown(limit))) + notes

    def html(self, limit: int | None = None) -> str:
        """For a notebook, whose MathJax would otherwise typeset a name with $ in it."""

        def line(tag: str, texts: Iterable[str]) -> str:
            sides = ("left" if column.is_text else "right" for column in self.columns)
            cells = (
                f'<{tag} style="text-align: {side}">{escape(text)}</{tag}>'
                for side, text in zip(sides, texts, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        head = line("th", (column.title for column in self.columns))
        body = "".join(line("td", row) for row in self.shown(limit))
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><table><thead>{head}</thead>'
            f"<tbody>{body}</tbody></table><p>{escape(self._foot(limit))}</p></div>"
        )

    def text(self, limit: int | None = None) -> str:
        rows = [[column.title for column in self.columns], *self.shown(limit)]
        widths = [max(map(len, texts)) for texts in zip(*rows, strict=True)]
        pads = [str.ljust if column.is_text else str.rjust for column in self.columns]
        lines = (
            "  ".join(pad(text, n) for pad, text, n in zip(pads, row, widths, strict=True)).rstrip()
            for row in rows
        )
        return "\n".join([*lines, textwrap.fill(self._foot(limit), 100)])

    def _foot(self, limit: int | None) -> str:
        cut = left_out(len(self.rows[:limit]), len(self.rows), "rows")
        return plain(" ".join(self.notes)) + cut


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_csv_field, header))
    writer.writerows(map(_csv_field, row) for row in rows)
    return text.getvalue()


def _csv_field(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value) + 0.0)  # -0.0 becomes 0.0
    if value is None or isinstance(value, int):
        return "" if value is None else str(value)
    text = plain(setting_text(value))
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text  # not a formula


def _parts(value: Any, column: Column, count: int) -> Sequence[Any]:
    if value is None:
        return [None] * count
    return value.within(*column.within) if isinstance(value, Estimate) else value


def _shown(value: Any, column: Column, mean: MeanText) -> str:
    if isinstance(value, Estimate):
        if column.kind == "mean":
            return mean(*value, column.within)
        text = "{:.2f}" if math.isnan(value.low) else "{:.2f} ({:.2f}, {:.2f})"
        return "none" if math.isnan(value.value) else text.format(*value).replace("-", "−")
    if isinstance(value, Relative):
        sign = "+" * (value.difference > 0)
        return sign + number(value.difference) if value.ratio is None else number(value.ratio)
    if column.kind in ("serial", "share") and value is not None:
        return str(value) if column.kind == "serial" else percent(value)
    if column.kind == "chance" and value is not None:
        return "< 0.001" if value < 0.001 else number(value, 2)
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, int):
        return f"{value:,}"
    return number(value) if isinstance(value, float) else plain(value or "")


def as_markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", plain(text))
