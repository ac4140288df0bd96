"""Advice for means outside [0, 1], such that following it gives a right answer."""

import json
import re
from collections.abc import Sequence

import numpy as np

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.readers.description import ReadInstance, shortened
from bandits.readers.matrix import ROUNDING, Matrix
from bandits.readers.missing import CHOICES
from bandits.readers.ratings.recognition import recognise
from bandits.readers.suspects import find_suspects, lone_negative
from bandits.readers.tables.settings import TableOptions
from bandits.readers.tables.typed import head_of


def range_advice(instance: Instance) -> str:
    """The mend for means that bounded rewards cannot have."""
    means, read = instance.means, isinstance(instance, ReadInstance)
    if isinstance(instance, ReadInstance) and instance.rescaling:
        return instance.rescaling
    if max(-means.min(), means.max() - 1) <= ROUNDING * min(means.max(), 1):
        return "That is a rounding error: clip the means to [0, 1]."
    columns, code = find_suspects(means, instance.arm_names)
    doubts = [f"column {j + 1} looks like {kind}" for j, kind in columns.items()]
    if code is not None:
        doubts.append(f"{code:g} looks like a code for a missing value")
    if recognise(head_of(instance.arm_names, means[:200].tolist())):
        doubts = [
            "it looks like one rating a row (user, item, value), which instance=ratings reads"
        ]
    mend = normalising(means)
    if not read:
        how = "minmax" if means.min() < 0 else "max"
        mend = f"Rescale the matrix, as read_instance(means, normalise={how!r}) does, or use "
        mend += "rewards=gaussian."
    if doubts:
        return f"Check the matrix first: {' and '.join(doubts)}. If all are means: {mend}"
    return mend


def normalising(means: np.ndarray) -> str:
    how = "minmax" if means.min(initial=0) < 0 else "max (or minmax)"
    mend = f"Rescale the matrix with instance.normalise={how}, or use rewards=gaussian."
    return mend + lone_negative(means)


def refuse_suspects(matrix: Matrix, name: str, options: TableOptions) -> None:
    """Stops at numbers that would pass for the best arm, and names the options that mend it."""
    handles = matrix.columns or range(1, matrix.means.shape[1] + 1)
    columns, code = find_suspects(matrix.means, matrix.columns)
    if options.row_names is False:  # the user has said that the first column holds means
        columns.pop(0, None)
    causes, mends = [], []
    for j, kind in columns.items():
        shown = ", ".join(f"{value:.15g}" for value in matrix.means[:3, j])
        label = shortened(str(handles[j])) if isinstance(handles[j], str) else handles[j]
        causes.append(f"column {label!r} ({shown}, …) looks like {kind}")
    if columns:
        skipped = _listed([*options.skip_columns, *(handles[j] for j in columns)])
        mends.append(f"Leave {'it' if len(columns) == 1 else 'them'} out with {skipped}")
        if columns == {0: "ids"} and matrix.agent_names is None:
            mends[0] += ", or name the agents by it with instance.row_names=true"
    if code is not None:
        causes.append(f"{code:g} repeats far from the other values, like a code for 'missing'")
        mends.append(f"Name the code with instance.missing_values={code:g}, and set {CHOICES}")
    if causes:
        raise InputError(
            f"In {name}, {', and '.join(causes)}. {'. '.join(mends)}. "
            "If every number is a mean, set instance.as_means=true."
        )


def _listed(columns: Sequence[str | int]) -> str:
    """The override, as it is typed in a shell."""
    plain = re.compile(r"[A-Za-z_]\w*|[1-9]\d*|0", re.ASCII)
    items = (
        c if plain.fullmatch(c) else json.dumps(c, ensure_ascii=False) for c in map(str, columns)
    )
    return "'instance.skip_columns=[{}]'".format(",".join(items).replace("'", "'\\''"))
