"""The options of `instance=movielens`, and the way from a path to the matrix."""

import os
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from bandits.base.errors import InputError
from bandits.model.instance import Instance
from bandits.readers.arrays import read_array
from bandits.readers.damage import open_archive
from bandits.readers.limits import check_bytes
from bandits.readers.matrix import Matrix
from bandits.readers.movielens.cache import cached
from bandits.readers.movielens.download import TERMS, download
from bandits.readers.movielens.layouts import RATINGS_FILES, Layout, find_layout, read_times
from bandits.readers.movielens.tastes import Tastes, read_tastes, split_tastes
from bandits.readers.splitting import SplitOptions
from bandits.readers.text import Source
from bandits.readers.times import times_of_numbers

GENRES_OF_1M = (
    *("Action", "Adventure", "Animation", "Children's", "Comedy", "Crime", "Documentary", "Drama"),
    *("Fantasy", "Film-Noir", "Horror", "Musical", "Mystery", "Romance", "Sci-Fi", "Thriller"),
    *("War", "Western"),
)


@dataclass(frozen=True)
class MovieLens(SplitOptions):
    path: Path | None = None
    drop_user_1: bool = False
    download: bool = False
    url: str = "https://files.grouplens.org/datasets/movielens/ml-1m.zip"

    def build(self, guarantee: ArrayLike | None) -> Instance:
        if self.path is None and not self.download:
            raise InputError(
                "instance=movielens needs data. Set instance.path to a MovieLens folder or zip, or "
                f"set instance.download=true to fetch MovieLens 1M (6 MB) from {self.url}.\n{TERMS}"
            )
        path = self.path or download(self.url, check=_tastes)
        if path.suffix.lower() == ".npy":
            if self.needs_times:
                raise InputError(f"{path.name} has no times. Give a MovieLens folder or zip.")
            return _papers_matrix(path).instance(path.name, guarantee)
        if path.name.lower() in RATINGS_FILES:
            path = path.parent
        if self.needs_times:
            with _opened(path, path.name) as (layout, _):
                split = self.split(times_of_numbers(read_times(layout)), None, path.name)
                tastes, means, rated = split_tastes(layout, split)
        else:
            tastes = _tastes(path, path.name)
        kept = tastes.users != 1 if self.drop_user_1 else slice(None)
        users = [f"user {user}" for user in tastes.users[kept].tolist()]
        matrix = Matrix(tastes.means[kept], users, tastes.genres.tolist())
        if self.needs_times:
            self.spread(matrix, split, means[kept], rated[kept])
        name = path.resolve().name + " without user 1" * self.drop_user_1
        return matrix.instance(name, guarantee)


def _papers_matrix(path: Path) -> Matrix:
    """The matrix that the paper's authors publish. It has no names, and leaves out user 1."""
    means = read_array(path, "npy").means
    if means.shape != (6039, len(GENRES_OF_1M)):
        raise InputError(
            f"{path.name} is not the paper's matrix of 6039 users and 18 genres. "
            "For any other matrix, use instance=file."
        )
    return Matrix(means, [f"user {user}" for user in range(2, 6041)], GENRES_OF_1M)


def _tastes(path: Path, name: str) -> Tastes:
    with _opened(path, name) as (layout, content):
        return cached(content, lambda: read_tastes(layout))


@contextmanager
def _opened(path: Path, name: str) -> Iterator[tuple[Layout, Sequence[Source]]]:
    """The data set in a folder or a zip, and the files that hold it."""
    if path.is_dir():
        layout = find_layout(path, name)
        check_bytes(sum(os.path.getsize(str(file)) for file in layout.files), name)
        yield layout, layout.files
        return
    with path.open("rb") as stream:
        if stream.read(2) != b"PK":
            raise InputError(
                f"{name} is not a zip. Give a MovieLens folder or zip; "
                "for users by movies, use instance=ratings; for a ready matrix, instance=file."
            )
    with open_archive(path) as archive:
        yield find_layout(zipfile.Path(archive), name), [path]
