"""A table with a row for each agent in each phase or context, which a column names."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.advice import diagnose
from bandits.readers.arms import choose_arms
from bandits.readers.description import preview, shortened
from bandits.readers.groups import groups_of_users
from bandits.readers.ids import ids_of
from bandits.readers.limits import check_layers
from bandits.readers.matrix import Ids, Matrix
from bandits.readers.tables.cells import is_missing, text_of, unreadable, value_of
from bandits.readers.tables.columns import Column
from bandits.readers.tables.options import MatrixOptions
from bandits.readers.tables.table import Table


class Axis(NamedTuple):
    what: str  # "phase" or "context"
    column: Column
    ids: Ids  # with the names in the order of the layers
    numbers: np.ndarray | None  # each one's start or share, if the table has them

    def name(self, code: int) -> str:
        return f"the {self.what} {shortened(self.ids.names[code])!r}"


def axis_of(
    table: Table, what: str, column: Column, numbers: Column | None, order: list[str] | None
) -> Axis:
    """In the `order` given; else numbers and dates rising, and words as they first come."""
    codes, names = ids_of(map(text_of, column.source))
    if (blank := np.array(list(map(is_missing, names)))[codes]).any():
        raise InputError(f"{table.place(int(blank.argmax()), column)} names no {what}. Fill it in.")
    values = [value_of(name, ".") for name in names]
    if order is not None:
        if sorted(order) != sorted(names):
            raise InputError(
                f"instance.{what}_names is {preview(order)}, but the {what}s of {table.name} are "
                f"{preview(names)}. List each of those once, in the order that you want."
            )
    elif np.isfinite(values).all():
        order = [names[code] for code in np.argsort(values, kind="stable")]
    elif all(name[:4].isdecimal() and name[4:5] == "-" and name[5:7].isdecimal() for name in names):
        order = names
    else:
        order = [names[code] for code in dict.fromkeys(codes.tolist())]
    place = {name: at for at, name in enumerate(order)}
    axis = Axis(what, column, Ids(np.array([place[name] for name in names])[codes], order), None)
    return axis if numbers is None else axis._replace(numbers=_one_each(table, numbers, axis))


def by_agent(
    table: Table, options: MatrixOptions, phases: Axis | None, contexts: Axis | None
) -> Matrix:
    """Its means are phases × contexts × agents × arms. Agents are matched by name, or by order."""
    arms, matrix = choose_arms(table, options)
    diagnose(table, arms, matrix, options)
    rows = len(matrix.means)
    shape = [1 if axis is None else len(axis.ids.names) for axis in (phases, contexts)]
    codes = [np.zeros(rows, int) if axis is None else axis.ids.codes for axis in (phases, contexts)]
    layers = codes[0] * shape[1] + codes[1]

    def where(layer: int) -> str:
        pairs = zip((phases, contexts), divmod(layer, shape[1]), strict=True)
        return f"In {table.name}, " + " with ".join(a.name(code) for a, code in pairs if a)

    agents = _agents(matrix, layers)
    count = len(agents.names)
    if shape[0] * shape[1] * count > 2 * rows:  # too few rows to be worth a search
        sizes = np.bincount(layers, minlength=min(shape[0] * shape[1], rows + 1))
        raise InputError(
            f"{where(int(sizes.argmin()))} has rows for {sizes.min():,} of the {count:,} agents. "
            "Give every agent a row in each, under the same name."
        )
    times = np.bincount(layers * count + agents.codes, minlength=shape[0] * shape[1] * count)
    if (times != 1).any():
        at = int(times.argmax() if times.max() > 1 else times.argmin())
        found = f"{times[at]} rows" if times[at] else "no row"
        raise InputError(
            f"{where(at // count)} has {found} for {shortened(agents.names[at % count])!r}. "
            "Give every agent one row in each."
        )
    check_layers(shape[0] * shape[1], count, len(arms), table.name)
    order = np.argsort(layers * count + agents.codes)
    matrix.means = matrix.means[order].reshape(*shape, count, len(arms))
    matrix.agent_names = agents.names if matrix.agent_names else None
    if matrix.guarantee is not None:
        given = np.asarray(matrix.guarantee)[order].reshape(-1, count)
        if not (same := np.isclose(given, given[0], 0, 0, equal_nan=True)).all():
            layer, agent = divmod(int(same.argmin()), count)
            raise InputError(
                f"{where(layer)} gives {shortened(agents.names[agent])!r} the guarantee "
                f"{given[layer, agent]:g}, and the first gives {given[0, agent]:g}. An agent has "
                "one guarantee: write the same in each of its rows."
            )
        matrix.guarantee = given[0]
    if (column := options.column_of_groups(table.columns, table.name)) is not None:
        matrix.groups = groups_of_users(agents, ids_of(map(text_of, column.source)), table.name)
    return matrix


def _agents(matrix: Matrix, layers: np.ndarray) -> Ids:
    names = matrix.agent_names
    if not names:
        so_far, names = Counter[int](), []
        for layer in layers.tolist():
            so_far[layer] += 1
            names.append(f"agent {so_far[layer]}")
    places: dict[str, int] = {}
    return Ids(np.array([places.setdefault(name, len(places)) for name in names]), list(places))


def _one_each(table: Table, column: Column, axis: Axis) -> np.ndarray:
    """The number of each phase or context, which need be written in only one of its rows."""
    values, codes = column.values, axis.ids.codes
    if (faults := np.isinf(values)).any():
        row = int(faults.argmax())
        raise unreadable(table.place(row, column), text_of(column.source[row]))
    numbers, stated = np.full(len(axis.ids.names), np.nan), ~np.isnan(values)
    numbers[codes[stated]] = values[stated]
    if (wrong := np.isnan(numbers[codes]) | (stated & (numbers[codes] != values))).any():
        code = codes[wrong.argmax()]
        raise InputError(
            f"In {table.name}, {axis.name(code)} has "
            f"{'no number' if np.isnan(numbers[code]) else 'several numbers'} in {column.label}. "
            "Give it one. If that column is an arm, give it another heading."
        )
    return numbers
