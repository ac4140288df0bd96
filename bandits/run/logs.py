"""Reads a log of decisions and rewards: a table with a row for each decision."""

import csv
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bandits.base.errors import InputError
from bandits.base.options import require_count
from bandits.readers.description import shortened

REWARD, ABSENT = "reward_", "absent"
_MOST_ARMS = 10_000
_FORM = "A log has a column arm, and for each agent a column reward_NAME"


class Log(NamedTuple):
    arms: list[str]
    agents: list[str]
    chosen: np.ndarray  # (T,) each decision's arm
    rewards: np.ndarray  # (T, n) NaN where none was reported
    present: np.ndarray  # (T, n)
    offered: np.ndarray  # (T, m)
    arms_guessed: bool  # nothing says that there were no others


def read_log(source: Any, arms: Any = None) -> Log:
    """From a frame, a CSV or a Parquet file. `arms` is their number, or their names."""
    table = source if isinstance(source, pd.DataFrame) else _table_in(source)
    names = [str(name).strip() for name in table.columns]
    for name in names:
        if (name in ("arm", "id", "offered") or name.startswith(REWARD)) and names.count(name) > 1:
            raise InputError(f"The log has two columns {shortened(name)}. Keep one.")
    table = table.set_axis(names, axis=1).reset_index(drop=True)
    columns = [name for name in names if name.startswith(REWARD)]
    if "arm" not in names or not columns:
        raise InputError(f"The log's columns are {shortened(', '.join(names), 200)}. {_FORM}.")
    if table.empty:
        raise InputError("The log has no decisions. Give it a row for each.")
    rewards, present = (
        np.column_stack(x) for x in zip(*(_rewards(table[c]) for c in columns), strict=True)
    )
    choices = _texts(table["arm"])
    offers = _texts(table["offered"]) if "offered" in names else pd.Series("", table.index)
    kept = _once(_texts(table["id"]), choices, rewards) if "id" in names else table.index
    choices, offers = choices[kept], offers[kept]
    if (choices == "").any():
        raise InputError(f"Row {(choices == '').idxmax() + 1} of the log has no arm. Give one.")

    lists = {text: [a.strip() for a in text.split("|")] for text in offers.unique() if text}
    mentioned = [*(arm for listed in lists.values() for arm in listed), *choices.unique()]
    shares = sum(name.removeprefix("pi_").isdecimal() for name in names if name.startswith("pi_"))
    known = _arm_names(shares or None if arms is None else arms, mentioned)
    numbers = {name: number for number, name in enumerate(known)}
    if odd := [arm for arm in mentioned if arm not in numbers]:
        raise InputError(
            f"The log has the arm {shortened(odd[0])!r}, but the arms are "
            f"{shortened(', '.join(known), 200)}. Correct one or the other."
        )
    chosen, offered = choices.map(numbers).to_numpy(int), np.ones((len(kept), len(known)), bool)
    for text, listed in lists.items():
        offered[(offers == text).to_numpy()] = np.isin(known, listed)
    if not (allowed := offered[np.arange(len(chosen)), chosen]).all():
        row = kept[allowed.argmin()] + 1
        raise InputError(f"Row {row} of the log has an arm that was not offered. Correct that row.")
    agents, guessed = (
        [c.removeprefix(REWARD) for c in columns],
        arms is None and not (shares or lists),
    )
    return Log(known, agents, chosen, rewards[kept], present[kept], offered, guessed)


def _table_in(path: Any) -> pd.DataFrame:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The log is a {type(path).__name__}. Give a DataFrame, or a file's path.")
    file = Path(path).expanduser()
    try:
        if file.suffix.lower() == ".parquet":
            return pd.read_parquet(file)
        with file.open(encoding="utf-8-sig", newline="") as stream:
            heading = stream.readline()
            stream.seek(0)
            delimiter = max(",;\t", key=heading.count)
            names, *rows = [row for row in csv.reader(stream, delimiter=delimiter) if row]
    except OSError as error:
        raise InputError(
            f"Cannot read {file}: {error.strerror or error}. Check the path."
        ) from None
    except (ValueError, csv.Error):
        raise InputError(f"{file} holds no table. Give a CSV file in UTF-8, or Parquet.") from None
    for at, row in enumerate(rows):
        if len(row) != len(names):  # such as a last line that was cut off
            raise InputError(
                f"Row {at + 1} of {file} has {len(row)} cells, and its heading has {len(names)}. "
                "Mend that row, or remove it."
            )
    return pd.DataFrame(rows, columns=names, dtype=object)


def _texts(column: pd.Series) -> pd.Series:
    """Whole numbers lose the point that a frame with gaps gives them."""
    texts = column.astype(object).where(column.notna(), "").astype(str).str.strip()
    return texts.str.replace(r"^(\d+)\.0$", r"\1", regex=True)


def _rewards(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """An agent's rewards, and whether it was present. Each distinct cell is read once."""
    codes, cells = pd.factorize(column)
    words = {"": np.nan, "nan": np.nan, "na": np.nan, ABSENT: np.nan, "true": 1.0, "false": 0.0}
    values, present = np.full(len(cells) + 1, np.nan), np.ones(len(cells) + 1, bool)
    for code, cell in enumerate(cells):  # the last entry is for the code −1, of a gap
        text = str(cell).strip().lower()
        try:
            values[code] = words[text] if text in words else float(text)
        except ValueError:
            values[code] = np.inf
        if np.isinf(values[code]):
            raise InputError(
                f"Row {(codes == code).argmax() + 1} of the log has {shortened(str(cell))!r} under "
                f"{shortened(str(column.name))}. Give a number such as 0.5, nothing, or {ABSENT}."
            )
        present[code] = text != ABSENT
    return values[codes], present[codes]


def _once(ids: pd.Series, choices: pd.Series, rewards: np.ndarray) -> Any:
    """The first row of each id. It is given the first of the id's answers, and its arm."""
    if (ids == "").any():
        raise InputError(f"Row {(ids == '').idxmax() + 1} of the log has no id. Give it one.")
    arms = choices.where(choices != "").groupby(ids).transform("first").fillna("")
    if (odd := (choices != "") & (choices != arms)).any():
        raise InputError(
            f"The id {shortened(ids[odd.idxmax()])} has two arms in the log, the second in row "
            f"{odd.idxmax() + 1}. Give each decision an id of its own."
        )
    choices[:] = arms
    first, answers = ids.drop_duplicates(), ids[~np.isnan(rewards).all(axis=1)].drop_duplicates()
    rewards[first.index[pd.Index(first).get_indexer(answers)]] = rewards[answers.index]
    return first.index


def _arm_names(given: Any, mentioned: list[str]) -> list[str]:
    if given is None:
        numbered = all(arm.isascii() and arm.isdecimal() and len(arm) < 5 for arm in mentioned)
        names = list(dict.fromkeys(mentioned))
        return sorted(names, key=int) if numbered else names
    if not isinstance(given, list | tuple | np.ndarray):
        return [str(arm) for arm in range(require_count("arms", given, _MOST_ARMS))]
    if len(set(names := [str(arm).strip() for arm in given])) < len(names):
        raise InputError("arms names an arm twice. Name each once.")
    return names
