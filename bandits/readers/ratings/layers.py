"""The matrix of each period or context of a long table."""

from collections.abc import Sequence

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.ids import sorted_ids
from bandits.readers.limits import check_layers
from bandits.readers.matrix import Ids, Matrix
from bandits.readers.ratings.triples import Triples
from bandits.readers.splitting import SplitOptions
from bandits.readers.tables.cells import is_missing
from bandits.readers.tables.columns import Column
from bandits.readers.times import times_of


def split_ratings(
    matrix: Matrix, triples: Triples, columns: dict[str, Column], options: SplitOptions, name: str
) -> None:
    """Only the ratings of the users and items that `matrix` has kept count."""
    agents, arms = (
        _places(triples.users, matrix.agent_names),
        _places(triples.items, matrix.arm_names),
    )
    kept = (agents >= 0) & (arms >= 0) & ~np.isnan(triples.values)
    cells = {
        key: Ids(ids.codes[kept], ids.names)
        for key, ids in zip(columns, triples.others, strict=True)
    }
    times = contexts = None
    if "time" in cells:
        times = times_of(cells["time"], f"In {name}, {columns['time'].label}")
    if "context" in cells:
        used, codes = np.unique(cells["context"].codes, return_inverse=True)
        contexts = sorted_ids(codes, [cells["context"].names[code] for code in used.tolist()])
        if (blank := np.array(list(map(is_missing, contexts.names)))[contexts.codes]).any():
            user = triples.users.names[triples.users.codes[kept][blank.argmax()]]
            raise InputError(
                f"A rating by the user {shortened(user)!r} of {name} has no context in "
                f"{columns['context'].label} ({blank.sum():,} in all). Fill it in, with a word "
                "such as 'other'."
            )
    split = options.split(times, contexts, name)
    shape = len(matrix.means), split.matrices, matrix.means.shape[1]
    check_layers(split.matrices, shape[0], shape[2], name)
    places = np.ravel_multi_index((agents[kept], split.codes, arms[kept]), shape)
    sums, counts = (
        np.bincount(places, weights, np.prod(shape)).reshape(shape)
        for weights in (triples.values[kept], None)
    )
    with np.errstate(invalid="ignore"):
        options.spread(matrix, split, sums / counts, counts.sum(axis=2) > 0)


def _places(ids: Ids, kept: Sequence[str] | None) -> np.ndarray:
    """For each rating, the place of its id among those `kept`, or −1."""
    place = {name: at for at, name in enumerate(kept or ())}
    return np.array([place.get(name, -1) for name in ids.names])[ids.codes]
