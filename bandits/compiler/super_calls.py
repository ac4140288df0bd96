"""`super()` in compiled methods, which Numba lacks.

`super().name` is rewritten as an attribute of `self` that is named for this one method, so the
class that holds the method, and the next `name` after it, can be found for any subclass.
"""

import ast
import hashlib
import inspect
from types import CodeType, FunctionType
from typing import Any

from bandits.base.errors import InputError

PREFIX = "super "


def without_super(function: Any) -> Any:
    code = function.__code__
    if "super" not in code.co_names or "__class__" not in code.co_freevars:
        return function
    try:
        lines, first = inspect.getsourcelines(function)
    except OSError:
        raise InputError(
            f"{function.__qualname__} calls super(), which can be compiled only from its source. "
            "Define the class in a file or a notebook, or remove @compiled."
        ) from None
    text = "".join(lines)
    mark = hashlib.sha256(f"{function.__qualname__}{text}".encode()).hexdigest()[:8]
    cells = dict(zip(code.co_freevars, function.__closure__, strict=True))
    tree = ast.parse(f"def outer({', '.join(cells)}):\n{text}")  # a method is indented already
    method: Any = tree.body[0].body[0]  # type: ignore[attr-defined]
    method.decorator_list = []
    _Rewrite(code.co_varnames[0], mark).visit(method)
    ast.increment_lineno(ast.fix_missing_locations(tree), first - 2)
    outer = _inner(compile(tree, code.co_filename, "exec"), "outer")
    new = _inner(outer, code.co_name)
    closure = tuple(cells[name] for name in new.co_freevars) or None
    made = FunctionType(new, function.__globals__, code.co_name, function.__defaults__, closure)
    made.__qualname__, made.__doc__ = function.__qualname__, function.__doc__
    return made


def method_named(kind: type, attribute: str) -> Any:
    """What `self.<attribute>` is for an instance of `kind`, or None."""
    classes = kind.__mro__
    if attribute.startswith(PREFIX):
        holder = next((k for k, base in enumerate(classes) if _uses(base, attribute)), len(classes))
        classes, attribute = classes[holder + 1 :], attribute.rpartition(" ")[2]
    return next((vars(base)[attribute] for base in classes if attribute in vars(base)), None)


def provide_super(function: Any, owner: Any) -> None:
    """Gives the object the attributes that a rewritten method needs, to run as plain Python."""
    for name in function.__code__.co_names:
        if name.startswith(PREFIX):
            object.__setattr__(owner, name, method_named(type(owner), name).__get__(owner))


def _uses(kind: type, attribute: str) -> bool:
    functions = (member.py_func for member in vars(kind).values() if hasattr(member, "py_func"))
    return any(attribute in function.__code__.co_names for function in functions)


def _inner(code: CodeType, name: str) -> CodeType:
    return next(c for c in code.co_consts if isinstance(c, CodeType) and c.co_name == name)


class _Rewrite(ast.NodeTransformer):
    def __init__(self, receiver: str, mark: str) -> None:
        self._receiver, self._mark = receiver, mark

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        match node.value:
            case ast.Call(func=ast.Name(id="super"), args=[]):
                node.value = ast.copy_location(ast.Name(self._receiver, ast.Load()), node.value)
                node.attr = f"{PREFIX}{self._mark} {node.attr}"
        return self.generic_visit(node)
