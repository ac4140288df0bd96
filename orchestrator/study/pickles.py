"""Rewrites the text inside pickled code, without loading it."""

import io
import marshal
import pickle
import pickletools
import struct
import types
from collections.abc import Callable
from typing import Any, NamedTuple

from orchestrator.study.privacy import Scrubber, is_secret_name


class Cleaned(NamedTuple):
    pickled: bytes
    listing: str  # the files that define it, to be read
    secret: str | None  # the name of a variable that seems to hold one


class _PlainData(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        raise pickle.UnpicklingError(f"{module}.{name} is no plain data")


def cleaned(content: bytes, scrubber: Scrubber) -> Cleaned:
    """Of what `by_value.dumps` gave: with relative paths in its strings and its code objects."""
    stream = io.BytesIO(content)
    steps = list(pickletools.genops(stream))
    ends = [*(start for _, _, start in steps[1:]), stream.tell()]
    parts, secret, before = [], None, None
    for (step, value, start), end in zip(steps, ends, strict=True):
        if step.name.endswith(("BINUNICODE", "BINUNICODE8")) and isinstance(value, str):
            if before and before.isidentifier() and is_secret_name(before) and len(value) >= 8:
                secret = secret or before
            parts.append(_sized(pickle.BINUNICODE8, _encoded(scrubber.paths(value))))
        elif isinstance(value, bytes) and _is_code(value):
            code = _rewritten(marshal.loads(value), scrubber.paths)
            parts.append(_sized(pickle.BINBYTES8, marshal.dumps(code)))
        elif step.name != "FRAME":  # frames are optional, and their lengths no longer hold
            parts.append(content[start:end])
        if step.name not in ("MEMOIZE", "FRAME"):
            before = value if isinstance(value, str) else None
    lines = {
        scrubber.paths(file): list(map(scrubber.prose, lines))
        for file, lines in _PlainData(stream).load().items()
    }
    listing = "\n".join(f"# {file}\n{''.join(text)}" for file, text in lines.items() if text)
    return Cleaned(b"".join(parts) + pickle.dumps(lines), listing, secret)


def _sized(step: bytes, content: bytes) -> bytes:
    return step + struct.pack("<Q", len(content)) + content


def _encoded(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def _is_code(content: bytes) -> bool:
    """marshal's mark for code, and then its three counts of arguments."""
    if len(content) < 40 or content[0] & 0x7F != ord("c"):
        return False
    if max(struct.unpack_from("<3I", content, 1)) > 255:
        return False
    try:
        return isinstance(marshal.loads(content), types.CodeType)
    except (ValueError, EOFError, TypeError):
        return False


def _rewritten(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, types.CodeType):
        constants = _rewritten(value.co_consts, change)
        return value.replace(co_filename=change(value.co_filename), co_consts=constants)
    if isinstance(value, tuple | frozenset):
        return type(value)(_rewritten(member, change) for member in value)
    return change(value) if isinstance(value, str) else value
