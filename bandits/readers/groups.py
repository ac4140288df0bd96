"""`instance.groups`: which column names the groups, and which group each row is in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.matrix import Doubt, Ids, Matrix
from bandits.readers.reader import Reader
from bandits.readers.tables.cells import is_missing
from bandits.readers.tables.columns import Column
from bandits.readers.text import tidy


@dataclass(frozen=True)
class GroupOptions(Reader):
    groups: str | int | None = None  # a heading, or a number from 1
    ungrouped: Literal["keep", "drop"] | None = None  # None refuses a row with no group

    @property
    def apart(self) -> tuple[str | int, ...]:
        """The headings or numbers of the columns that say where a row belongs."""
        return () if self.groups is None else (self.groups,)

    def sets_apart(self, column: Column) -> bool:
        return any(_is_named(column, wanted) for wanted in self.apart)

    def column_of_groups(self, columns: Sequence[Column], name: str) -> Column | None:
        return column_named("groups", self.groups, columns, name)

    def assign(self, matrix: Matrix, groups: Ids, label: str, who: Callable[[int], str]) -> None:
        """Puts the rows of `matrix` in the groups of the column `label`. `who` names a row."""
        matrix.groups = Ids(groups.codes, [name or "(blank)" for name in groups.names])
        matrix.notes.append(f"groups in {label}")
        lacking = np.array([is_missing(name) for name in groups.names])[groups.codes]
        if not (count := np.count_nonzero(lacking)) or self.ungrouped == "keep":
            return
        cell = groups.names[groups.codes[first := int(lacking.argmax())]]
        cause = f"{who(first)} has {repr(cell) if cell else 'nothing'} in {label}, so no group"
        if lacking.all():
            raise InputError(f"{cause}, and nor has any other. Set instance.groups to another.")
        if self.ungrouped is None:
            raise Doubt(
                f"{cause} ({count:,} of {len(lacking):,} in all). instance.ungrouped=keep makes "
                "them a group of their own; to leave them out, set it to drop.",
                ungrouped="keep",
            )
        matrix.keep_rows(~lacking)
        matrix.notes.append(f"dropped the {count:,} of {len(lacking):,} agents with no group")


def column_named(
    key: str, wanted: str | int | None, columns: Sequence[Column], name: str
) -> Column | None:
    """The column that the option `key` names, by its heading or by its number from 1."""
    if wanted is None:
        return None
    meant = [column for column in columns if _is_named(column, wanted)]
    if not meant:
        headings = "".join(f"{column.label}, " for column in columns[:20] if column.heading)
        raise InputError(
            f"instance.{key} is {wanted!r}, but {name} has no such column. Give "
            f"{headings}{'or ' * bool(headings)}a number from 1 to {columns[-1].place + 1}."
        )
    if len(meant) > 1:
        mend = f"its heading as text: 'instance.{key}=\"{wanted}\"'"
        raise InputError(
            f"instance.{key} is {wanted!r}, which could be column {meant[0].place + 1} "
            f"or column {meant[1].place + 1} of {name}. "
            f"For the one that you mean, give {mend if isinstance(wanted, int) else 'its number'}."
        )
    return meant[0]


def _is_named(column: Column, wanted: str | int) -> bool:
    headed = tidy(str(wanted)).casefold() in map(str.casefold, column.headings)
    return headed or wanted == column.place + 1


def groups_of_users(users: Ids, groups: Ids, name: str) -> Ids:
    """From the group of each rating to that of each user, who need state it only once."""
    stated = ~np.array([is_missing(group) for group in groups.names])[groups.codes]
    codes = np.zeros(len(users.names), np.int32)
    codes[users.codes] = groups.codes
    codes[users.codes[stated]] = groups.codes[stated]
    if (other := stated & (codes[users.codes] != groups.codes)).any():
        user, code = users.codes[other.argmax()], groups.codes[other.argmax()]
        first, second = (shortened(groups.names[k]) for k in sorted((code, codes[user])))
        raise InputError(
            f"In {name}, the user {shortened(users.names[user])!r} is in two groups, {first!r} and "
            f"{second!r}. Give each user one group, or set instance.groups to a column that "
            "describes users."
        )
    return Ids(codes, groups.names)
