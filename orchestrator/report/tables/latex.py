"""A table as LaTeX that fits a paper's column. Lengths are in points.

The instance and the horizon head their rows. Text wraps, and a table that is still too wide or too
tall is split into several, each with the columns that name the rows.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from orchestrator.report.sizes import Size, inches_of
from orchestrator.report.tables.columns import HORIZON, INSTANCE
from orchestrator.report.tables.latex_text import (
    OTHER_LETTER,
    OTHER_LETTER_DEFINITION,
    POINTS,
    latex_text,
    printed_width,
)
from orchestrator.report.tables.table import Column, Table
from orchestrator.report.text import plain, rounded_to_interval, word_pieces, wrap

_INCH, _LINE, _GAP = 72.27, 9.5, 6  # the last is between two columns
_TALLEST = 7.3  # inches: the text of a page of the article class, less a caption
_RULES = 20  # the height of a tabular's rules
_NAME, _PROSE, _WORD = 90, 130, 42  # the widths from which a name, a sentence and a word may wrap


class _Column(NamedTuple):
    of: Column
    texts: Sequence[str]
    natural: float  # the width at which none of them wraps
    width: float


def latex_of(table: Table, size: Size = "one_column") -> str:
    """One `tabular` or several for the booktabs package, with the notes as comments."""
    inches = inches_of(size)
    width, height = _INCH * inches.width, _INCH * (inches.height or _TALLEST)
    shown = zip(*table.shown(mean=rounded_to_interval), strict=True)
    texts = dict(zip(table.columns, shown, strict=True))
    titles = list(texts.pop(INSTANCE, [""] * len(table.rows)))
    if horizons := texts.pop(HORIZON, None):
        titles = [
            f"{title}, T = {horizon}" for title, horizon in zip(titles, horizons, strict=True)
        ]
    parts = [_widened(part, width) for part in _parts(texts, width)]
    whole = min(width, max(*map(_span, parts), *map(printed_width, titles)))
    tabulars = [
        tabular
        for part in parts
        for tabular in _tabulars(part, titles, whole, height, stretch=len(parts) > 1)
    ]
    body = "\\par\\medskip\n".join(tabulars)
    first = f"Needs booktabs. It fits a width of {inches.width:g} inches"
    first += f", in {len(tabulars)} parts." if len(tabulars) > 1 else "."
    return (
        "".join(f"% {plain(note)}\n" for note in [first, *table.notes])
        + f"\\begingroup\\fontsize{{{POINTS}}}{{{_LINE}}}\\selectfont"
        + f"\\setlength{{\\tabcolsep}}{{{_GAP / 2:g}pt}}%\n"
        + f"{OTHER_LETTER_DEFINITION}%\n" * (OTHER_LETTER in body)
        + f"{body}\\endgroup\n"
    )


def _span(columns: Sequence[_Column]) -> float:
    return sum(column.width + _GAP for column in columns) - _GAP


def _narrowed(column: Column, texts: Sequence[str], room: float, beside: int = 1) -> _Column:
    """As narrow as it reads well. A number wraps only if `room` has no place for it.

    It is one of `beside` columns under its upper heading.
    """
    natural = max(map(printed_width, texts))
    most = {"text": _NAME, "prose": _PROSE}.get(column.kind, room)
    words = [min(printed_width(word), _WORD) for word in column.heading.split()]
    words += [min(printed_width(word), _WORD) / beside for word in column.over.split()]
    heading = max([*words, min(printed_width(column.heading) / 2.4, _NAME), POINTS])
    return _Column(column, texts, natural, min(max(min(natural, most), heading), room))


def _parts(texts: Mapping[Column, Sequence[str]], width: float) -> list[list[_Column]]:
    """Columns under one upper heading stay together, unless they fit no part."""
    naming = [column for column in texts if column.names_row]
    share = max(width * (0.38 if len(naming) == 1 else 0.22), _WORD)
    names = [_narrowed(column, texts[column], share) for column in naming]
    room = width - _span(names) - _GAP
    parts = [list(names)]
    for over, run in groupby((c for c in texts if not c.names_row), lambda column: column.over):
        columns = list(run)
        blocks = [[_narrowed(column, texts[column], room, len(columns)) for column in columns]]
        if not over or _span(blocks[0]) > room:
            blocks = [[_narrowed(column, texts[column], room)] for column in columns]
        for block in blocks:
            if _span(parts[-1] + block) > width and len(parts[-1]) > len(names):
                parts.append(list(names))
            parts[-1] += block
    return parts


def _widened(part: list[_Column], width: float) -> list[_Column]:
    """Spare width goes to the texts that wrap, and then to the headings."""
    for headings in False, True:
        wants = [
            max((printed_width(c.of.heading) if headings else c.natural) - c.width, 0) for c in part
        ]
        share = min(max(width - _span(part), 0) / (sum(wants) or 1), 1)
        part = [c._replace(width=c.width + share * w) for c, w in zip(part, wants, strict=True)]
    return part


def _tabulars(
    part: list[_Column], titles: Sequence[str], whole: float, height: float, *, stretch: bool
) -> Iterator[str]:
    """As many as the rows need. With `stretch` each has the width `whole`."""
    sides = "".join("l" if column.of.is_text else "r" for column in part)
    if stretch:
        begin = rf"\begin{{tabular*}}{{{whole:.2f}pt}}{{@{{\extracolsep{{\fill}}}}{sides}@{{}}}}"
    else:
        begin = rf"\begin{{tabular}}{{@{{}}{sides}@{{}}}}"
    head, head_lines = _head(part)
    end = f"\\bottomrule\n\\end{{tabular{'*' * stretch}}}%\n"
    opening = f"\\noindent{begin}\n\\toprule\n{head}\\midrule\n"
    rows: list[str] = []
    used = 0.0
    for at, title in enumerate(titles):
        row, lines = _row(
            [_cell(c.texts[at], c.width, side) for c, side in zip(part, sides, strict=True)]
        )
        text, title_lines = _cell(title, whole, "l")
        is_new = bool(title) and title != titles[at - 1]
        needed = _LINE * (lines + (title_lines + 0.6) * is_new)
        if rows and used + needed > height:
            yield opening + "".join(rows) + end
            rows = []
        if not rows:
            used = _RULES + _LINE * (head_lines + title_lines * (bool(title) and not is_new))
        if title and (is_new or not rows):
            heading = f"\\multicolumn{{{len(part)}}}{{@{{}}l@{{}}}}{{\\slshape {text}}} \\\\\n"
            rows.append("\\addlinespace\n" * bool(rows) + heading)
        rows.append(row)
        used += needed
    yield opening + "".join(rows) + end


def _head(part: list[_Column]) -> tuple[str, int]:
    """The rows of headings, and their lines."""
    sides = ["l" if column.of.is_text else "r" for column in part]
    cells = [_cell(c.of.heading, c.width, side, "b") for c, side in zip(part, sides, strict=True)]
    lower, lines = _row(cells)
    overs, rules, first = [], "", 1
    for over, run in groupby(part, lambda column: column.of.over):
        group = list(run)
        text, count = _cell(over, _span(group), "c", "b")
        last = first + len(group) - 1
        side = "@{}" * (first == 1) + "c" + "@{}" * (last == len(part))
        overs.append((f"\\multicolumn{{{len(group)}}}{{{side}}}{{{text}}}", count))
        rules += f"\\cmidrule({'l' if last == len(part) else 'lr'}){{{first}-{last}}}" * bool(over)
        first = last + 1
    upper, more = _row(overs)
    return (f"{upper}{rules}\n{lower}", lines + more + 1) if rules else (lower, lines)


def _row(cells: Sequence[tuple[str, int]]) -> tuple[str, int]:
    return " & ".join(text for text, _ in cells) + " \\\\\n", max(lines for _, lines in cells)


def _cell(text: str, width: float, side: str, anchor: str = "t") -> tuple[str, int]:
    """Its LaTeX, and the most lines that it takes."""
    if printed_width(text) <= width + 1e-6:
        return latex_text(text), 1
    words = (word_pieces(word, width, printed_width) for word in text.split(" "))
    body = " ".join("\\allowbreak{}".join(map(latex_text, pieces)) for pieces in words)
    align = {"l": "raggedright", "r": "raggedleft", "c": "centering"}[side]
    box = f"\\parbox[{anchor}]{{{width - 0.01:.2f}pt}}{{\\{align}\\strut {body.strip()}\\strut}}"
    return box, len(wrap(text, width, printed_width))
