"""Users, items and groups by name, however their cells are spelt."""

from collections.abc import Iterable

import numpy as np

from bandits.readers.matrix import Ids
from bandits.readers.tables.cells import whole_number
from bandits.readers.text import tidy


def ids_of(cells: Iterable[str]) -> Ids:
    places: dict[str, int] = {}
    codes = np.fromiter((places.setdefault(cell, len(places)) for cell in cells), np.int32)
    return sorted_ids(codes, places)


def sorted_ids(codes: np.ndarray, spellings: Iterable[str]) -> Ids:
    """Spellings that differ only in spaces, in the form of accents, or as 7 and 7.0, are one id."""
    texts = [text if text.isalnum() and text.isascii() else tidy(text) for text in spellings]
    whole = [text if text.isdecimal() and text.isascii() else whole_number(text) for text in texts]
    if 2 * whole.count(None) < len(whole):
        texts = [digits or text for digits, text in zip(whole, texts, strict=True)]
        names = sorted(sorted(set(texts)), key=len)
    else:
        names = sorted(set(texts))
    place = {name: k for k, name in enumerate(names)}
    return Ids(np.array([place[text] for text in texts], np.int32)[codes], names)
