"""Tables whose columns have types already: DataFrames, and so Parquet files."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.limits import check_shape
from bandits.readers.matrix import Matrix
from bandits.readers.tables import labels
from bandits.readers.tables.settings import TableOptions
from bandits.readers.text import Row, tidy


def text_of(value: Any) -> str:
    """A value as a table's cell. 7.0 is the id 7, and what is missing is empty."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if not isinstance(value, str) and text in ("None", "nan", "<NA>", "NaT") else text


def head_of(headings: Iterable[Any] | None, rows: Iterable[Sequence[Any]]) -> list[Row]:
    """Rows of values as rows of cells from line 1, under the headings unless those only count."""
    names = [] if headings is None else [text_of(heading) for heading in headings]
    body = [(line, [text_of(value) for value in row]) for line, row in enumerate(rows, 1)]
    return body if labels.counts_from_zero(names) else [(0, names), *body]


def with_named_index(frame: Any) -> Any:
    """The frame, with an index that has a name, such as `user`, among the columns."""
    names = frame.index.names
    named = all(names) and not set(names) & set(frame.columns)
    return frame.reset_index() if named else frame


def frame_head(frame: Any) -> list[Row]:
    head = with_named_index(frame.iloc[:200, :20])
    return head_of(head.columns, head.itertuples(index=False, name=None))


def read_frame(frame: Any, name: str, options: TableOptions) -> Matrix:
    """The index names the agents, unless it only numbers them and a column names them."""
    check_shape(frame.shape[0], frame.shape[1] - 2, name)  # less names and guarantees
    headings = [tidy(text_of(heading)) for heading in frame.columns]
    skipped = set(map(str, options.skip_columns))
    if unknown := skipped - set(headings):
        raise InputError(
            f"{name} has no column headed {min(unknown)!r}. Take it out of instance.skip_columns."
        )
    kept = [j for j, heading in enumerate(headings) if heading not in skipped]
    if not (kept and len(frame)):
        raise InputError(f"{name} is empty. Give a row for each agent and a column for each arm.")
    agents = frame.index
    numbered = agents.name is None and agents.dtype.kind in "iu"
    if options.row_names or (options.row_names is None and numbered):
        first = kept[0] if options.row_names else _column_of_names(frame, headings, kept)
        if first is not None:
            agents = frame.iloc[:, first]
            kept.remove(first)
    owed = [j for j in kept if labels.is_guarantee(headings[j])]
    if len(owed) > 1:
        raise InputError(f"{name} has {len(owed)} guarantee columns. Keep one.")
    arms = [j for j in kept if j not in owed]
    check_shape(len(frame), len(arms), name)
    means = np.empty((len(frame), len(arms)))
    for place, j in enumerate(arms):
        means[:, place] = _numbers(frame.iloc[:, j], headings[j], name)
    guarantee = _numbers(frame.iloc[:, owed[0]], "guarantee", name) if owed else None
    columns = [headings[j] for j in arms]
    names = labels.names([text_of(agent) for agent in agents]), labels.names(columns)
    return Matrix(means, *names, guarantee, columns=columns)


def _column_of_names(frame: Any, headings: list[str], kept: list[int]) -> int | None:
    for j in kept:
        heads = labels.heads_agents(headings[j]) or labels.is_identifier(headings[j])
        if heads or j == kept[0]:
            cells = [text_of(value) for value in frame.iloc[:200, j]]
            if labels.name_agents(cells, ids=heads):
                return j
    return None


def _numbers(column: Any, heading: str, name: str) -> np.ndarray:
    try:
        if column.dtype.kind in "Mmc":
            raise TypeError
        return column.to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(
            f"The column {shortened(heading)!r} of {name} holds other things than real numbers. "
            "If it is not an arm, list its heading in instance.skip_columns."
        ) from None
