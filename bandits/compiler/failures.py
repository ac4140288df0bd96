"""Numba's long report of a failure, as the user's line and what to do about it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core.errors import NumbaError, UnsupportedBytecodeError

from bandits.base.errors import PolicyError
from bandits.base.packages import is_core_file
from bandits.compiler.functions import UNDEFINED_NAMES

_NOISE = ("Failed in nopython", "- Resolution failure", "During:")
_PLAIN_HELPER = (
    "{0} is a plain Python function. If it is yours, add @compiled to {0}. If it is a library's, "
    "call it in start, and keep the result on self."
)
_UNDEFINED = r"NameError: name '(\w+)' is not defined"
_LACKING = "Numba lacks {0}, or this use of it. Write it as a loop, or call it in start."
_MENDS = {  # by what Numba says
    r"Untyped global name '(\w+)': .* <class 'function'>": _PLAIN_HELPER,
    r"Untyped global name '(\w+)': .*(?:list|dict|set)\b": (
        "The global {0} is a list, a dict or a set. Make it a NumPy array or a tuple."
    ),
    r"Untyped global name '(\w+)'": (
        "Compiled code cannot use {0}. Use it in start, and keep the numbers or arrays on self."
    ),
    r"unsupported NumPy function '([\w.]+)'": _LACKING,
    r"Unknown attribute '(\w+)' of type Module\(<module '(?:numpy|math)": _LACKING,
    r"Unknown attribute '(\w+)' of type Module": _PLAIN_HELPER,
    _UNDEFINED: "{0} is not defined. Define or import it.",
    r"TypingError: (A choice must .*)": "{0}",
    r"(?m)^(?:- Resolution failure.*\n)?((?:There is no |self\.|seen\.|\w+\.\w+ is ).*)": "{0}",
}


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Around the compiling of a user's function."""
    try:
        yield
    except (NumbaError, UnsupportedBytecodeError, TypeError, ValueError, AssertionError) as error:
        raise cannot_compile(name, error) from None


def cannot_compile(name: str, error: Exception) -> PolicyError:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    head = text.partition("\nFile ")[0]
    lines = [line.strip() for line in head.splitlines()]
    causes = [line for line in lines if line and not line.startswith(_NOISE)]
    places = re.findall(r'File "((?:[^"]*/)?([^"/]+))", line (\d+)', text)
    theirs = [p for p in places if not ("/numba/" in p[0] or is_core_file(p[0]))]
    where = f" ({theirs[0][1]}, line {theirs[0][2]})" if theirs else ""
    if undefined := re.search(_UNDEFINED, head):  # for which Numba gives no line
        where = UNDEFINED_NAMES.get(undefined[1], where)
    mends = (mend.format(found[1]) for p, mend in _MENDS.items() if (found := re.search(p, head)))
    cause = " ".join(causes[:2])[:300]
    said = next(mends, f"{cause} Use only what Numba supports, or remove @compiled.")
    return PolicyError(f"Numba cannot compile {name}{where}: {said}")
