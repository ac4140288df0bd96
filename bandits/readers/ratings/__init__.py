"""Long tables, with one rating a row. Users are agents and items are arms."""

from bandits.readers.ratings.kind import Ratings

__all__ = ["Ratings"]
