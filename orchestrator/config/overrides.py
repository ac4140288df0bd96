"""Reads overrides as people type them."""

import os
import re
from functools import cache

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from bandits.base.errors import InputError
from orchestrator.config import hydra_hooks, nesting, ranges

_ONE_TEXT = re.compile(r"store|tracking\.(uri|experiment|name|artifacts)|hydra\.(run|sweep)\.dir")
_CALL = re.compile(r"(choice|range|glob|interval|sort|shuffle|tag|int|float|str|bool)\(.*")
_REASON = re.compile(r"(?:while evaluating .*?: |(?=Unknown function))(.+)")  # not ANTLR's words

PAIRS = (
    "To sweep keys in pairs, write -m instance.agents=4,40 instance.arms=3,10 "
    "paired=instance.agents,instance.arms"
)


@cache
def parse(line: str) -> Override:
    nesting.check_override(line)
    try:
        return _parser().parse_overrides([line])[0]
    except HydraException as error:
        if nesting.overflowed(error):
            raise nesting.too_deep(f"The override {line[:40]!r}…") from None
        if "=" not in line:
            raise InputError(
                f"{line!r} is neither a command nor key=value. fairbandit --help lists both."
            ) from None
        key, _, value = line.partition("=")
        if re.search(r"^\(|zip\(|\),\(", value) or re.search(r"[,(]", key):
            raise InputError(f"Cannot read {line!r}. {PAIRS}") from None
        found = _REASON.search(str(error))
        reason = f": {found[1].rstrip('.')}" if found else ""
        raise InputError(
            f"Cannot read {line!r}{reason}. Write a list as "
            "key=[1,2], a sweep as key=1,2, and text with odd characters as \"key='text'\"."
        ) from None


def tidied(lines: list[str], sweeping: bool) -> list[str]:
    """The overrides as Hydra wants them. A ready grid sweeps, and like a metric needs no +."""
    lines = [f"+{line}" if line.startswith("experiment=") else line for line in lines]
    lines = [f"++{line}" if line.startswith("metrics.") else line for line in lines]
    ready = any(line.lstrip("+").startswith("experiment=") for line in lines)
    return [quote_text(line, sweeping or ready) for line in lines]


def quote_text(line: str, sweeping: bool) -> str:
    """Quotes paths and names, in which Hydra's grammar rejects accents, brackets and more."""
    key, equals, value = line.partition("=")
    name = key.lstrip("+")
    if not equals or value in ("", "null") or value[0] in "'\"" or key.startswith("~"):
        return line
    if name in ("paired", "average_over") and value[0] != "[":
        return f"{key}=[{value}]"
    if _ONE_TEXT.fullmatch(name):
        return line if _is_text(line) else f"{key}={quoted(value)}"
    if name.endswith(".path"):
        if os.path.lexists(os.path.expanduser(value)):
            return f"{key}={quoted(value)}"
        if _is_text(line) or _CALL.fullmatch(value):
            return line
        return f"{key}={','.join(map(quoted, value.split(',') if sweeping else [value]))}"
    if not value.isascii() and not _parses(line):
        return f"{key}={re.sub(r'[^][{},]+', _quote_word, value)}"
    return line


def _quote_word(word: re.Match[str]) -> str:
    text = word[0].strip()
    return text if text.isascii() or text[0] in "'\"" else quoted(text)


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def _parses(line: str) -> bool:
    try:
        parse(line)
    except InputError:
        return False
    return True


def _is_text(line: str) -> bool:
    return _parses(line) and isinstance(parse(line).value(), str)


@cache
def _parser() -> OverridesParser:
    return hydra_hooks.override_parser(sort=ranges.sorting, int=ranges.casting)
