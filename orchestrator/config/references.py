"""The entries of a `references.bib` that are marked with the cells that should cite them.

They are no part of a cell's config, and so of no key.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from bandits.base.errors import InputError

FILE = "references.bib"
_MARK = re.compile(r"^[ \t]*%+[ \t]*fairbandit:(.*)$", re.MULTILINE)
_ENTRY = re.compile(r"(?:\s*%.*$)*\s*(@\w+\s*\{\s*[^\s,{}=]+\s*,)", re.MULTILINE)
_EXAMPLE = "% fairbandit: policy=NAME"


class Reference(NamedTuple):
    mark: str  # `policy=ucb1`, or `*` for every cell
    entry: str  # as it was written


def references_in(folders: Iterable[Path]) -> tuple[Reference, ...]:
    files = dict.fromkeys(folder / FILE for folder in folders)
    return tuple(found for file in files if file.is_file() for found in _read(file))


def cited_by(params: Mapping[str, Any], references: Iterable[Reference]) -> list[Reference]:
    """`params` is a cell's flat config."""
    return [reference for reference in references if _holds(reference.mark, params)]


def _holds(mark: str, params: Mapping[str, Any]) -> bool:
    key, _, wanted = mark.partition("=")
    value = params.get(key, "")
    return mark == "*" or wanted == (str(value).lower() if isinstance(value, bool) else str(value))


def _read(file: Path) -> Iterator[Reference]:
    """Only marked entries are looked at: the file may be a paper's whole bibliography."""
    try:
        text = file.read_text("utf-8-sig", "surrogateescape")
    except PermissionError:
        return
    for line in _MARK.finditer(text):
        where = f"{file}, line {text.count(chr(10), 0, line.start()) + 1}"
        entry = _entry_at(text, line.end(), where)
        for mark in (re.sub(r"\s*=\s*", "=", x.strip(), count=1) for x in line[1].split(",")):
            if not re.fullmatch(r"\*|[\w.]+=[^=]+", mark):
                raise InputError(
                    f"{where}: {mark!r} is not KEY=VALUE. Write the mark as {_EXAMPLE}, with "
                    "commas between several."
                )
            if re.search("[\ud800-\udfff]", mark + entry):
                raise InputError(f"{where}: this entry is not UTF-8. Save the file as UTF-8.")
            yield Reference(mark, entry)


def _entry_at(text: str, start: int, where: str) -> str:
    if not (head := _ENTRY.match(text, start)):
        raise InputError(
            f"{where}: no entry follows the mark. Put it just above one, such as "
            "@article{KEY, ...}."
        )
    depth = 1
    for brace in re.finditer("[{}]", text[head.end() :]):
        if not (depth := depth + (1 if brace[0] == "{" else -1)):
            return text[head.start(1) : head.end() + brace.end()]
    raise InputError(f"{where}: the entry below the mark never ends. Close its braces.")
