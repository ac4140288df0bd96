"""What a function's code refers to, in the functions nested in it too."""

import dis
import os
from collections.abc import Iterator
from types import CodeType


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """The code itself, and then all that is nested in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def names_in(code: CodeType) -> set[str]:
    """Of globals and attributes."""
    return {name for inner in codes_in(code) for name in inner.co_names}


def global_names(code: CodeType) -> set[str]:
    steps = (step for inner in codes_in(code) for step in dis.get_instructions(inner))
    return {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}


def place_of(name: str, code: CodeType) -> str:
    """Of its first use, as " (file.py, line 3)"."""
    steps = (step for inner in codes_in(code) for step in dis.get_instructions(inner))
    lines = (step.positions.lineno for step in steps if step.argval == name and step.positions)
    return f" ({os.path.basename(code.co_filename)}, line {next(lines, code.co_firstlineno)})"
