"""What a file's text says that it imports and reads, in functions too."""

import ast
import glob
from collections.abc import Iterator
from dataclasses import dataclass, field

_IMPORTERS = ("import_module", "__import__")
_JOINERS = ("join", "joinpath", "with_name", "Path")
_STEPS_UP = {"parent": 1, "dirname": 1, "with_name": 1, "parents": 2, "pardir": 1}
_NEVER_TRUE = ("TYPE_CHECKING", "typing.TYPE_CHECKING", "__name__ == '__main__'")


@dataclass
class Mentions:
    """A module's name starts with dots if it is relative, and has `*` where it is computed."""

    modules: list[str] = field(default_factory=list)
    starred: list[str] = field(default_factory=list)  # from these, `import *`
    exported: list[str] = field(default_factory=list)  # `__all__`
    names: set[str] = field(default_factory=set)  # of variables and attributes
    strings: set[str] = field(default_factory=set)
    paths: set[str] = field(default_factory=set)  # glob patterns, from `/` and the like
    extends_path: bool = False
    steps_up: int = 0  # from a path to the folder that holds it

    @property
    def knows_its_folder(self) -> bool:
        resources = any("resources" in module for module in self.modules)
        return resources or not self.names.isdisjoint(("__file__", "__path__"))


def mentions_of(text: str) -> Mentions:
    found = Mentions()
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):  # importing it will say where
        return found
    nodes = list(_walk(tree))
    inner = {id(node.left) for node in nodes if isinstance(node, ast.BinOp)}
    for node in nodes:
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
            case ast.Name(id=name) | ast.Attribute(attr=name):
                found.names.add(name)
                found.steps_up += _STEPS_UP.get(name, 0)
                found.extends_path |= name == "path" and ast.unparse(node) == "sys.path"
            case ast.Constant(value=str(value)):
                found.strings.add(value)
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name), args=[first, *_]):
                if name in _IMPORTERS:
                    found.modules += _imported_by(node, first)
                elif name in _JOINERS:
                    found.paths |= _path(node.args)
            case ast.BinOp(op=ast.Div()) if id(node) not in inner:
                found.paths |= _path(_operands(node))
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


def _operands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
        return [*_operands(node.left), node.right]
    return [node]


def _path(nodes: list[ast.expr]) -> set[str]:
    """From the first part that is written out: what comes before it is some folder."""
    parts = [_pattern(node) for node in nodes]
    while parts and not parts[0]:
        del parts[0]
    return {"/".join(part or "*" for part in parts)} if parts else set()
