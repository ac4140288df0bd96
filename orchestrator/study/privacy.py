"""Takes absolute paths, machines' names, passwords and tokens out of text, or finds them there."""

import bz2
import gzip
import html
import io
import lzma
import os
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from orchestrator import credentials

HIDDEN = "***"
SYSTEM = ("/usr/", "/bin/", "/etc/", "/dev/", "/proc/", "/sys/")  # the same on every machine
_WORD = r"(?:pass(?:word|wd|phrase)|token|secret|credentials?|(?:api|access|private)_?key)"
_SECRET_NAME = rf"(?<![a-z]){_WORD}(?![a-z])"
_SETTING = re.compile(rf"""({_SECRET_NAME}['"]? *[=:] *['"]?)[^\s'",;&)}}]+""", re.I)
_LITERAL = re.compile(rf"""{_SECRET_NAME}['"\]]*(?:: *str)? *[=:] *['"][^\s'"]{{8,}}['"]""", re.I)
_LOGIN = re.compile(r"://[^\s/:@'\"{}]+:[^\s/@'\"{}]+@")
_START = r"(?:(?<![\w.~/<+%)\]}…-])|(?<=://)|(?<=:///))"
_USUAL_TOPS = ("home", "Users", "root", "tmp", "mnt", "scratch", "data", "var", "opt", "srv")
_SHORTEST = 6  # of a secret or a machine's name that is looked for in other text
_DEPTH = 4  # of archives within archives


def is_secret_name(name: object) -> bool:
    return bool(re.search(_SECRET_NAME, str(name), re.I))


def secrets_in(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """The settings of a config that hold one, each with its key."""
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from secrets_in(inner, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from secrets_in(inner, key)
    elif isinstance(value, str):
        if is_secret_name(key.rpartition(".")[2]) or ("env_set." in key and len(value) >= 12):
            yield key, value
        elif "://" in value and (login := credentials.login(value)):
            yield key, login[1]


class Scrubber:
    """`places` gives the words for each known path; any other keeps only its last name."""

    def __init__(
        self, places: Mapping[str, str], secrets: Iterable[str], machines: Iterable[str]
    ) -> None:
        self._places = {str(Path.home()): "~", **places}
        self._places |= {html.escape(old): new for old, new in self._places.items()}
        self._places.pop("/", None)
        known = _any_of(self._places)
        self._known = re.compile(rf"{_START}(?:{known})(?![\w-]|\.\w)")
        tops = _any_of({*_USUAL_TOPS, *os.listdir("/")})
        self._absolute = re.compile(rf"""{_START}/(?:{tops})(?:/[^\s'"<>,;:&)\]}}`|\\/]+)+""")
        held = (value for _, value in secrets_in(dict(os.environ)) if _is_no_word(value))
        self._given = {secret for secret in secrets if secret}
        long = {s for s in (*self._given, *held) if len(s) >= _SHORTEST}
        self._secrets = re.compile(_any_of(long | set(map(html.escape, long))))
        named = _any_of(name for name in machines if len(name) >= _SHORTEST and name != "localhost")
        self._machines = re.compile(rf"\b(?:{named})\b")

    def paths(self, text: str) -> str:
        text = self._known.sub(lambda found: self._places[found[0]], text)
        return self._absolute.sub(lambda found: f"…/{found[0].rpartition('/')[2]}", text)

    def text(self, text: str) -> str:
        return self._secrets.sub(HIDDEN, self.paths(credentials.scrub(text)))

    def prose(self, text: str) -> str:
        """For text that no program depends on, such as a log."""
        return self._machines.sub("a node", _SETTING.sub(rf"\1{HIDDEN}", self.text(text)))

    def value(self, value: Any, key: object = "") -> Any:
        """A config, or a part of one."""
        if isinstance(value, Mapping):
            return {self.value(name): self.value(inner, name) for name, inner in value.items()}
        if isinstance(value, list | tuple):
            return [self.value(inner, key) for inner in value]
        if not isinstance(value, str):
            return value
        if value in self._given and is_secret_name(key):
            return HIDDEN
        text = self.text(value)
        return credentials.public(text) if re.fullmatch(r"[\w+.-]+://\S+", text) else text

    def finding(self, content: bytes, forbidden: Collection[bytes] = ()) -> str | None:
        """What should not be passed on in content that cannot be changed, in words."""
        for layer in _layers(content, _DEPTH):
            if any(part in layer for part in forbidden):
                return WITHHELD
            text = layer.decode(errors="replace")
            secrets = (pattern.search(text) for pattern in (self._secrets, _LOGIN, _LITERAL))
            if found := next(filter(None, secrets), None):
                return f"a password or a token{_line(text, found)}"
            known = (found for found in self._known.finditer(text) if found[0].startswith("/"))
            real = (found for found in self._absolute.finditer(text) if _is_real(found[0]))
            if found := next(known, None) or next(real, None):
                return f"the absolute path {found[0]}{_line(text, found)}"
        return None


WITHHELD = "a matrix that is withheld"


def _is_no_word(value: str) -> bool:
    """TOKEN_PATH=/run/token and SECRET_MODE=default hold no secret."""
    return not os.path.isabs(value) and (len(value) >= 12 or not value.isalpha())


def _any_of(texts: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(texts, key=len, reverse=True))) or "(?!)"


def _is_real(path: str) -> bool:
    """`HERE + "/data/a.csv"` is no absolute path."""
    start = "/".join(path.split("/")[:3])
    return not path.startswith(SYSTEM) and (
        path.startswith(("/home/", "/Users/")) or os.path.exists(start)
    )


def _line(text: str, found: re.Match[str]) -> str:
    number = text.count("\n", 0, found.start()) + 1
    return "" if "\0" in text else f" in line {number:,}"


def _layers(content: bytes, depth: int) -> Iterator[bytes]:
    """The content, and what it holds if it is an archive."""
    yield content
    if not depth:
        return
    with suppress(OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, lzma.LZMAError):
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                for entry in archive.infolist():
                    yield from _layers(archive.read(entry), depth - 1)
        for mark, module in (b"\x1f\x8b", gzip), (b"BZh", bz2), (b"\xfd7zXZ", lzma):
            if content.startswith(mark):
                yield from _layers(module.decompress(content), depth - 1)
