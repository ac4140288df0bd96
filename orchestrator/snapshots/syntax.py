"""What a file's text says that it imports, in functions too."""

import ast
import glob
from collections.abc import Iterator
from dataclasses import dataclass, field

_IMPORTERS = ("import_module", "__import__")
_NEVER_TRUE = ("TYPE_CHECKING", "typing.TYPE_CHECKING", "__name__ == '__main__'")


@dataclass
class Mentions:
    """A module's name starts with dots if it is relative, and has `*` where it is computed."""

    modules: list[str] = field(default_factory=list)
    starred: list[str] = field(default_factory=list)  # from these, `import *`
    exported: list[str] = field(default_factory=list)  # `__all__`
    strings: set[str] = field(default_factory=set)
    extends_path: bool = False


def mentions_of(text: str) -> Mentions:
    found = Mentions()
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):  # importing it will say where
        return found
    for node in _walk(tree):
        match node:
            case ast.Import(names=names):
                found.modules += [alias.name for alias in names]
            case ast.ImportFrom(module=module, names=names, level=level):
                base = "." * level + (module or "")
                dot = "." if module else ""
                found.modules += [base, *(base + dot + a.name for a in names if a.name != "*")]
                found.starred += [base for alias in names if alias.name == "*"]
            case ast.Assign(targets=[ast.Name(id="__all__")], value=value):
                found.exported += filter(None, map(_pattern, getattr(value, "elts", ())))
            case ast.Attribute(value=ast.Name(id="sys"), attr="path"):
                found.extends_path = True
            case ast.Constant(value=str(value)):
                found.strings.add(value)
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name), args=[first, *_]):
                if name in _IMPORTERS:
                    found.modules += _imported_by(node, first)
    return found


def _walk(node: ast.AST) -> Iterator[ast.AST]:
    """Leaves out what never runs on import."""
    skipped = isinstance(node, ast.If) and ast.unparse(node.test) in _NEVER_TRUE
    yield node
    for child in getattr(node, "orelse", ()) if skipped else ast.iter_child_nodes(node):
        yield from _walk(child)


def _imported_by(call: ast.Call, first: ast.expr) -> list[str]:
    name = _pattern(first) or "*"
    rest = [*call.args[1:], *(keyword.value for keyword in call.keywords)]
    if name.startswith(".") and rest and (package := _pattern(rest[0])):
        return [package + name]
    return [name]


def _pattern(node: ast.expr) -> str | None:
    """A string with `*` for each computed part; None if no part of it is written out."""
    match node:
        case ast.Constant(value=str(value)):
            return glob.escape(value)
        case ast.JoinedStr(values=values):
            parts = [_pattern(value) for value in values]
        case ast.BinOp(op=ast.Add(), left=left, right=right):
            parts = [_pattern(left), _pattern(right)]
        case _:
            return None
    return "".join(part or "*" for part in parts).replace("**", "*") if any(parts) else None
