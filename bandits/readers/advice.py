"""What is wrong with a matrix, and the options that lead to a right answer."""

from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.readers.arms import check_cells
from bandits.readers.description import ReadInstance
from bandits.readers.matrix import RANKS, Doubt, Matrix, is_within_range
from bandits.readers.missing import code_doubt, lone_negative
from bandits.readers.ratings.roles import Guess, recognise
from bandits.readers.suspects import Found, find_suspects, listed, on_another_scale
from bandits.readers.tables.columns import HEAD, Column
from bandits.readers.tables.options import MatrixOptions
from bandits.readers.tables.table import Table, first_columns, table_of


def diagnose(table: Table, arms: list[Column], matrix: Matrix, options: MatrixOptions) -> None:
    """One refusal for all the columns that are no arms, a code for "missing", gaps and ranks."""
    found, code = find_suspects(arms, matrix.means, options.as_means)
    if options.row_names is False and arms[0].kind == "numbers":  # so the user has said
        found.pop(arms[0], None)
    if len(found) == len(arms):
        raise InputError(f"No column of {table.name} looks like an arm: {listed(found)}.")
    causes, changes = _leaving_out(table, found, options)
    means = matrix.means[:, [column not in found for column in arms]] if found else matrix.means
    arms = [column for column in arms if column not in found]
    if code is not None:
        doubt = code_doubt(code, table.name, options.missing_values, "instance.as_means=true")
        causes, changes = [*causes, str(doubt)], changes | doubt.changes
    if not causes:
        check_cells(table, arms, means)
    if options.missing is None and (gaps := np.isnan(means)).any():
        i, j = divmod(int(gaps.argmax()), len(arms))
        cell = arms[j].source[i] if table.lines and i < len(arms[j].source) else None
        what = "missing" if cell is None else f"{cell!r}, a missing value" if cell else "empty"
        causes.append(
            f"{table.place(i, arms[j])} is {what} ({gaps.sum():,} in all). instance.missing=0 "
            "counts such cells as 0; it can also be any other number, agent_mean, arm_mean or drop."
        )
        changes["missing"] = 0
    if causes:
        raise Doubt("\n".join(causes), **changes)
    headed = len(arms) > 1 and all(column.has("ranks") for column in arms)
    if options.ranks is None and headed and not is_within_range(means):
        raise Doubt(f"The headings of {table.name} speak of ranks. {RANKS}", ranks=True)
    if options.ranks is None and _are_ranks(means):
        matrix.notes.append("the rows look like ranks: if 1 is the best, add instance.ranks=true")


def rescaling(
    table: Table, arms: list[Column], means: np.ndarray, options: MatrixOptions
) -> Doubt | None:
    """The advice for means outside [0, 1], which only some families of rewards refuse."""
    if options.normalise or is_within_range(means):
        return None
    if options.ranks is None and _are_ranks(np.array([c.values[:HEAD] for c in arms]).T):
        return Doubt(f"Each row holds 1, 2, … once, like ranks. {RANKS}", ranks=True)
    found = {} if options.as_means or options.transpose else on_another_scale(arms)
    causes, changes = _leaving_out(table, found, options)
    means = means[:, [column not in found for column in arms]] if found else means
    if not is_within_range(means):
        changes["normalise"] = how = "minmax" if means.min() < 0 else "max"
        causes.append(
            f"The means run from {means.min():g} to {means.max():g}. instance.normalise={how} "
            f"rescales them, or rewards=gaussian takes them as they are.{lone_negative(means)}"
        )
    return Doubt("\n".join(causes), **changes)


def range_advice(instance: Instance) -> str:
    """The mend for means that bounded rewards cannot have, wherever they came from."""
    if advice := getattr(instance, "rescaling", None):
        return advice
    if is_within_range(means := instance.means):
        return "That is a rounding error: clip the means to [0, 1]."
    how = "minmax" if means.min() < 0 else "max"
    way = f"with instance.normalise={how}"
    if means.ndim > 2:
        way = f" {way}" * isinstance(instance, ReadInstance)
        return f"Rescale the means{way}, or use rewards=gaussian."
    if not isinstance(instance, ReadInstance):
        way = f"as read_instance(means, normalise={how!r}) does"
    columns = table_of(matrix := Matrix(means, arm_names=instance.arm_names), "").columns
    found, code = find_suspects(columns, means)
    doubt = listed(on_another_scale(columns) | found)
    if recognise(first_columns(matrix, "")) >= Guess.LIKELY:
        doubt = "it looks like one rating a row, which instance=ratings reads"
    elif code is not None:
        doubt += f"{'; ' * bool(doubt)}{code:g} looks like a code for a missing value"
    check = f"Check the matrix first: {doubt}. If all are means: " * bool(doubt)
    return f"{check}Rescale the matrix {way}, or use rewards=gaussian."


def _leaving_out(
    table: Table, found: Found, options: MatrixOptions
) -> tuple[list[str], dict[str, Any]]:
    if not found:
        return [], {}
    cause = (
        f"Not every column of {table.name} is an arm: {listed(found)}. instance.skip_columns "
        "leaves these out; to keep numbers, take them off that list and set instance.as_means=true."
    )
    return [cause], {"skip_columns": options.skipping(table.columns, found)}


def _are_ranks(means: np.ndarray) -> bool:
    """Whether each row holds 1, 2, … once each, and then only gaps."""
    ordered = np.sort(means[:HEAD], axis=1)
    counted = (ordered == np.arange(1, means.shape[1] + 1)) | np.isnan(ordered)
    return bool(len(means) > 2 and counted.all() and (ordered >= 3).any())
