"""From one rating a row to a matrix of users by items."""

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.groups import groups_of_users
from bandits.readers.limits import check_shape
from bandits.readers.matrix import Ids, Matrix
from bandits.readers.ratings.triples import Triples
from bandits.readers.tables.cells import is_missing

_SMALLER = "keep fewer items with instance.top_items=100, or fewer users with instance.min_ratings"


def pivot(
    triples: Triples,
    groups: Ids | None,
    top_items: int | None,
    min_ratings: int,
    name: str,
    notes: list[str],
) -> Matrix:
    """Repeated pairs are averaged, and unrated ones are NaN. The matrix stays sparse until it is
    known to be within the limits. Of items with as many users, the earlier is kept.
    """
    from scipy.sparse import csr_array

    users, items, values, _ = triples
    given = ~np.isnan(values)
    rows = slice(None) if given.all() else given
    shape = len(users.names), len(items.names)
    # Repeats are summed, so the imaginary part counts them.
    sums = csr_array((values[rows] + 1j, (users.codes[rows], items.codes[rows])), shape)
    for role, ids in ("user", users), ("item", items):
        _check_ids(ids, given, role, name, notes)
    if repeats := np.count_nonzero(sums.data.imag > 1):
        notes.append(f"averaged the ratings of {repeats:,} repeated pairs")
    raters = np.bincount(sums.indices, minlength=shape[1])
    arms = np.sort(np.argsort(-raters, kind="stable")[: np.count_nonzero(raters)][:top_items])
    if len(arms) < shape[1]:
        sums = sums[:, arms]
        notes.append(f"kept the {len(arms):,} most rated of {shape[1]:,} items")
    counts = np.diff(sums.indptr)
    agents = np.flatnonzero(counts >= min_ratings)
    if not len(agents):
        raise InputError(
            f"No user of {name} rated {min_ratings} of the items that are kept. "
            f"Set instance.min_ratings={counts.max()} or less."
        )
    if len(agents) < shape[0]:
        share = f"{len(agents):,} of {shape[0]:,}"
        notes.append(f"kept the {share} users with {min_ratings} or more ratings")
    check_shape(len(agents), len(arms), name, _SMALLER)
    kept = (sums if len(agents) == shape[0] else sums[agents]).tocoo(copy=False)
    means = np.full(kept.shape, np.nan)
    means[kept.row, kept.col] = kept.data.real / kept.data.imag
    names = [users.names[i] for i in agents.tolist()], [items.names[j] for j in arms.tolist()]
    if groups is not None:
        groups = Ids(groups_of_users(users, groups, name).codes[agents], groups.names)
    return Matrix(means, *names, notes=notes, groups=groups)


def _check_ids(ids: Ids, given: np.ndarray, role: str, name: str, notes: list[str]) -> None:
    """Where the ids are numbers, a word among them is probably a slip, and NA is no one."""
    words = [code for code, text in enumerate(ids.names) if not text.isdecimal()]
    if len(words) > 3 or 2 * len(words) >= len(ids.names):
        return
    for code in words:
        text = shortened(ids.names[code])
        if not given[ids.codes == code].any():
            continue
        if is_missing(text):
            raise InputError(
                f"{name} has ratings whose {role} is {text!r}. Fill it in, or delete those rows."
            )
        notes.append(f"the {role} {text!r} is not a number, unlike most")
