"""MovieLens ratings (GroupLens; Harper and Konstan, 2015) as a matrix of users by genres."""

from bandits.readers.movielens.kind import MovieLens

__all__ = ["MovieLens"]
