"""The ways in which a function in memory reaches beyond its globals, read from its bytecode."""

import dis
import importlib.util
import types
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bandits.base.bytecode import codes_in
from bandits.base.packages import is_own

_OPEN_ENDED_BUILTINS = {"eval", "exec", "globals", "input", "__import__"}
_OPEN_ENDED = {"import_module", "get_ipython"}


@dataclass
class Lookups:
    doubts: list[str] = field(default_factory=list)  # why a hash may miss what decides a result
    imports: set[str] = field(default_factory=set)
    names: set[str] = field(default_factory=set)  # of globals and attributes

    def look_into(self, function: types.FunctionType) -> None:
        if is_own(function.__globals__.get("__name__")):
            for code in codes_in(function.__code__):
                self._look_into(code, function.__qualname__, function.__globals__)

    def _look_into(self, code: types.CodeType, function: str, home: dict[str, Any]) -> None:
        self.names |= set(code.co_names)
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for at, step in enumerate(steps):
            name, before = step.argval, steps[at - 1]
            if step.opname == "IMPORT_NAME":
                self._imported("." * steps[at - 2].argval + name, before.argval or (), home)
            elif step.opcode in dis.hasname and step.opname.startswith(("LOAD", "IMPORT")):
                is_global = "GLOBAL" in step.opname
                if doubt := _doubt(name, "" if is_global else before.argval, is_global):
                    self.doubts.append(f"{function} {doubt}")

    def _imported(self, name: str, members: tuple[str, ...], home: dict[str, Any]) -> None:
        with suppress(ImportError):
            module = importlib.util.resolve_name(name, home.get("__package__"))
            self.imports |= {module, *(f"{module}.{member}" for member in members)}


def _doubt(name: str, holder: Any, is_global: bool) -> str | None:
    if name in _OPEN_ENDED or (is_global and name in _OPEN_ENDED_BUILTINS):
        return f"uses `{name}`. Make what it looks up an option"
    if (holder, name) == ("sys", "modules"):
        return "uses `sys.modules`. Make what it looks up an option"
    return None
