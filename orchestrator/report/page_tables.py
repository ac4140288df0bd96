"""A table as the page lays it out: groups of rows, each row led by its names."""

from itertools import groupby
from typing import NamedTuple

from orchestrator.report.tables.table import DERIVED, DERIVED_NOTE, Column, Table
from orchestrator.report.text import left_out

ROWS = 240  # of a table on the page; its files have them all
_GROUPS, _NAMES = ("instance", "horizon"), ("policy", "a", "b")


class Group(NamedTuple):
    heading: str
    rows: list[tuple[list[str], list[str]]]  # the names, and the other values


class PageTable(NamedTuple):
    name: str
    title: str
    names: list[str]  # the headings of the names, which stay in sight while the rest scrolls
    columns: list[Column]
    spans: list[tuple[str, int]]
    groups: list[Group]
    notes: list[str]


def page_table(whole: Table, title: str) -> PageTable:
    table = whole.only(lambda column: column.on_page)
    if any(column.kind == "mean" and not column.derived for column in table.columns):
        table = table.marked()
    else:
        title += DERIVED
    notes = [*table.notes, DERIVED_NOTE, left_out(ROWS, len(table.rows), "rows")]
    notes += ["The files have more columns."] * (len(table.columns) < len(whole.columns))
    overs = [over for over, _ in table.spans() if over]
    parts = {over: _under(table, over) for over in overs} if table.stacked else {"": table}
    groups = [group for over, part in parts.items() for group in _groups(part, over)]
    values = next(iter(parts.values())).only(lambda column: column.key not in _GROUPS + _NAMES)
    spans = values.spans() if overs and not table.stacked else []
    names = [column.heading for column in table.columns if column.key in _NAMES]
    return PageTable(table.name, title, names, values.columns, spans, groups, notes)


def _under(table: Table, over: str) -> Table:
    return table.only(lambda column: column.over in ("", over))


def _groups(table: Table, over: str) -> list[Group]:
    """The instance and the horizon lead each row, and become the headings of its group."""
    lead = sum(column.key in _GROUPS for column in table.columns)
    named = lead + sum(column.key in _NAMES for column in table.columns)
    return [
        Group(f"{over}: " * bool(over) + heading, [(row[lead:named], row[named:]) for row in rows])
        for heading, rows in groupby(table.shown(ROWS), lambda row: ", T = ".join(row[:lead]))
    ]
