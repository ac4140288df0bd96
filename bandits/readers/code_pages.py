"""Guesses the Windows code page of text that is not UTF-8."""

import re
from collections.abc import Iterable
from itertools import pairwise

from bandits.base.errors import InputError

_PUNCTUATION = "\xa0€£°§©®«»‘’‚“”„–—…•×−№¡¿"
_OTHERS = ["cp932", "cp936", "cp949", "cp950", "cp1251", "cp1253", "cp1255", "cp1256"]


def guess_code_page(blocks: Iterable[bytes], name: str) -> str:
    """A table's few names are too little text for charset-normalizer, which takes Western names
    for Baltic and Russian for Korean. So it is asked only if the commonest pages spell no words.
    """
    found: list[bytes] = []
    for block in blocks:
        found += [word for word in re.split(rb"[\x00-\x3f]+", block) if not word.isascii()]
        if len(found) > 5000:
            break
    words = list(dict.fromkeys(found))
    sample = b" ".join(words)
    _refuse_damaged_utf8(sample, name)
    latin = sum(bool(re.search(rb"[A-Za-z]", word)) or len(word) < 2 for word in words)
    for page in ("cp1252", "cp1250") if 2 * latin > len(words) else ("cp1251",):
        if _spells_words(sample.decode(page, "replace")):
            return page

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHERS).best() if 2 * latin <= len(words) else None
    return "cp1252" if best is None else best.encoding


def _spells_words(text: str) -> bool:
    """Letters only, and no capital just after a small letter, where either is not ASCII."""
    foreign = (sign for sign in text if not sign.isascii())
    return all(sign.isalpha() or sign in _PUNCTUATION for sign in foreign) and not any(
        a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(text)
    )


def _refuse_damaged_utf8(sample: bytes, name: str) -> None:
    words = [word.decode(errors="replace") for word in sample.split()]
    damaged = [word for word in words if "\ufffd" in word]
    if damaged and 2 * len(damaged) <= len(words):
        raise InputError(
            f"{name} is UTF-8 but for stray bytes, as in {damaged[0][:40]!r}. "
            "Correct them, or set instance.encoding if it is in another encoding."
        )
