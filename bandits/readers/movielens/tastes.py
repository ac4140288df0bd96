"""The paper's recipe: from ratings to a mean for each user and genre."""

import math
from typing import NamedTuple

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.limits import check_layers, check_shape
from bandits.readers.movielens.layouts import Layout, read_genres, read_ratings
from bandits.readers.splitting import Split


class Tastes(NamedTuple):
    means: np.ndarray
    users: np.ndarray  # their ids, rising
    genres: np.ndarray  # their names, in alphabetical order


def read_tastes(layout: Layout) -> Tastes:
    """A[u, g] is the mean, over the movies of genre g that u rated, of
    rating / (5 × the movie's number of genres); and 0 where there is none.
    """
    return split_tastes(layout, None)[0]


def split_tastes(layout: Layout, split: Split | None) -> tuple[Tastes, np.ndarray, np.ndarray]:
    """Those of all the ratings; those in each period or context, as users × layers × genres; and
    whether a user rated a movie of any genre there.

    Only running sums are kept, so memory grows with the users and not with the ratings.
    """
    from pandas import Index
    from scipy.sparse import csr_array

    by_movie = read_genres(layout)
    genres = sorted(set().union(*by_movie.values()))
    check_shape(len(by_movie), len(genres), layout.files[1].name)
    member = np.array([[genre in own for genre in genres] for own in by_movie.values()], float)
    # Over a common denominator the sums are exact, so the order of the ratings changes no bit.
    common = math.lcm(*{len(own) for own in by_movie.values() if 0 < len(own) <= 20})
    weight = member * (common / np.maximum(member.sum(axis=1, keepdims=True), 1))
    catalogue = Index(list(by_movie))

    name = layout.files[0].name
    row_of: dict[int, int] = {}
    layers, done = split.matrices if split else 1, 0
    totals = np.zeros((0, layers, 2, len(genres)))  # the sums and the counts
    for users, movies, stars in read_ratings(layout):
        columns = catalogue.get_indexer(movies)
        if columns.min() < 0:
            i = columns.argmin()
            raise InputError(
                f"In {name}, user {users[i]} rates movie {movies[i]}, which is not in "
                f"{layout.files[1].name}. Take both files from the same download."
            )
        present, local = np.unique(users, return_inverse=True)
        rows = [row_of.setdefault(user, len(row_of)) for user in present.tolist()]
        if len(row_of) > len(totals):
            check_layers(layers, len(row_of), len(genres), name)
            totals = np.pad(totals, [(0, len(row_of) * 3 // 2 - len(totals)), *[(0, 0)] * 3])
        if split:
            local, done = local * layers + split.codes[done : done + len(local)], done + len(local)
        # Repeats are summed, so the imaginary part counts them.
        rated = csr_array((stars + 1j, (local, columns)), (len(rows) * layers, len(catalogue)))
        added = np.stack([rated.real @ weight, rated.imag @ member], axis=1)
        totals[rows] += added.reshape(len(rows), layers, 2, -1)
    if not row_of:
        raise InputError(f"{name} holds no ratings. Download the data again.")
    ids = np.array(list(row_of))
    order = ids.argsort()
    totals = totals[order]
    overall, each = (
        part[..., 0, :] / (5.0 * common * np.maximum(part[..., 1, :], 1))
        for part in (totals.sum(axis=1), totals)
    )
    return Tastes(overall, ids[order], np.array(genres)), each, totals[:, :, 1].sum(axis=2) > 0
