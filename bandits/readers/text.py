"""Text files as people save them: any byte-order mark, Unicode form or Windows code page."""

import codecs
import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

from bandits.base.errors import InputError

Source = Path | zipfile.Path  # a file on disk, or in an archive
Row = tuple[int, list[str]]  # the number of a line, from 1, and its cells

_BLOCK = 2**20
_LONGEST_LINE = 2**23
_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PUNCTUATION = "\xa0€£°§©®«»‘’‚“”„–—…•×−№¡¿"
_OTHER_PAGES = ["cp932", "cp936", "cp949", "cp950", "cp1251", "cp1253", "cp1255", "cp1256"]


def blocks(source: Source) -> Iterator[bytes]:
    with source.open("rb") as stream:
        while block := stream.read(_BLOCK):
            yield block


def marked_encoding(source: Source) -> str | None:
    """The encoding that the first bytes give away, if they do."""
    with source.open("rb") as stream:
        start = stream.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise InputError(f"{source.name} is not a text file. Save or unpack it as one.")
    return None


def choose_encoding(source: Source, given: str | None, notes: list[str]) -> str:
    """`given`, or what the file shows. A code page is only a guess, which `notes` is told of;
    a wrong one garbles names and never numbers.
    """
    if given is not None:
        try:
            "".encode(given)
        except (LookupError, ValueError):
            raise InputError(
                f"instance.encoding is {given!r}. Give a name such as utf-8, utf-16 or cp1250."
            ) from None
        return given
    if marked := marked_encoding(source):
        return marked
    try:
        for _ in codecs.iterdecode(blocks(source), "utf-8"):
            pass
    except UnicodeDecodeError:
        guess = _guess_code_page(source)
        notes.append(f"not UTF-8, so read as {guess} (if names look wrong, set instance.encoding)")
        return guess
    return "utf-8"


def _guess_code_page(source: Source) -> str:
    """A table's few names are too little text for charset-normalizer, which takes Western names
    for Baltic and Russian for Korean. So it is asked only if the commonest pages spell no words.
    """
    found: list[bytes] = []
    for block in blocks(source):
        found += [word for word in re.split(rb"[\x00-\x3f]+", block) if not word.isascii()]
        if len(found) > 5000:
            break
    words = list(dict.fromkeys(found))
    sample = b" ".join(words)
    _refuse_damaged_utf8(sample, source.name)
    latin = sum(bool(re.search(rb"[A-Za-z]", word)) or len(word) < 2 for word in words)
    for page in ("cp1252", "cp1250") if 2 * latin > len(words) else ("cp1251",):
        if _spells_words(sample.decode(page, "replace")):
            return page

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_PAGES).best() if 2 * latin <= len(words) else None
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


@contextmanager
def opened(source: Source, encoding: str, errors: str = "strict") -> Iterator[io.TextIOWrapper]:
    """The text, with each line ending in a line feed however it ended in the file."""
    with source.open("rb") as stream, io.TextIOWrapper(stream, encoding, errors) as text:
        try:
            yield text
        except UnicodeError:
            raise InputError(
                f"{source.name} is damaged, or is not {encoding} text. "
                "Save it again as UTF-8, or set instance.encoding."
            ) from None


def lines(source: Source, encoding: str, errors: str = "strict") -> Generator[str, None, None]:
    with opened(source, encoding, errors) as text:
        while line := text.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise InputError(
                    f"{source.name} has a line of over {_LONGEST_LINE:,} characters. "
                    "Give each agent a line of its own."
                )
            yield line.lstrip("\ufeff").rstrip("\x1a")  # a second mark; DOS's end of file


def split(text: Iterable[str], delimiter: str, name: str, first: int = 1) -> Iterator[Row]:
    """The rows of delimited text with quoting, each cell without the spaces around it."""
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    line = first
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + first
    except csv.Error as error:
        raise InputError(
            f"Row {line} of {name} cannot be split into cells: {error}. "
            "Look for a quotation mark that is never closed."
        ) from None


def fault(name: str, line: int, cause: str, mend: str) -> InputError:
    return InputError(f"Line {line} of {name} {cause}. {mend}")


def tidy(name: str) -> str:
    """A name on one line, with single spaces and one spelling of each accent."""
    name = " ".join(name.split())
    return unicodedata.normalize("NFC", name) if len(name) < 1000 else name  # it is quadratic
