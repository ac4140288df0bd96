"""Each public name's `help()` gives its arguments, result and errors, as its code has them."""

import ast
import dataclasses
import inspect
import pydoc
import re
import textwrap

import pytest

import fairbandit
import fairbandit.toolkit as tk
from tests.manual import ROOT

MANUAL = "".join(page.read_text("utf-8") for page in (ROOT / "docs").rglob("*.md"))
CODE = " ".join(re.findall(r"```.*?```|`[^`]+`", MANUAL, re.DOTALL))
IN_MANUAL = set(re.findall(r"\.(\w+)", CODE)) | set(re.findall(r"(\w+)\(", CODE))
NAMES = {f"tk.{name}": getattr(tk, name) for name in tk.__all__ if name not in fairbandit.__all__}
NAMES |= {name: getattr(fairbandit, name) for name in fairbandit.__all__ if name != "toolkit"}
CLASSES = {name: value for name, value in NAMES.items() if isinstance(value, type)}
POLICIES = {
    name: kind for name, kind in CLASSES.items() if kind.__module__.startswith("bandits.policies.")
}


def is_ours(kind):
    return kind.__module__.partition(".")[0] in ("bandits", "orchestrator")


def members():
    """A policy's own steps are not the manual's, though one may be called `solve` too."""
    found = {}
    for owner, kind in CLASSES.items():
        for name, member in inspect.getmembers(kind):
            home = next((base for base in kind.__mro__ if name in vars(base)), object)
            is_code = inspect.isroutine(member) or hasattr(member, "fget")
            if name[0] != "_" and is_ours(home) and is_code:
                named = name in IN_MANUAL and (owner not in POLICIES or hasattr(tk.Policy, name))
                if named or inspect.getdoc(member):
                    found.setdefault(f"{home.__name__}.{name}", member)
    return found


PUBLIC = NAMES | members()
CALLABLE = {name: value for name, value in PUBLIC.items() if callable(value)}


def section(value, title):
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)*)", f"{inspect.getdoc(value)}\n", re.MULTILINE)
    return found[1] if found else ""


def entries(value, title):
    """A section as a dict, such as from each argument's name to its text."""
    parts = re.split(r"(?m)^    \*{0,2}([\w.]+): ", section(value, title))
    return {
        name: " ".join(text.split()) for name, text in zip(parts[1::2], parts[2::2], strict=True)
    }


def parameters(value):
    if isinstance(value, type) and not inspect.isfunction(value.__init__):
        return dict.fromkeys(getattr(value, "_fields", ()))
    return {k: v for k, v in inspect.signature(value).parameters.items() if k != "self"}


def bodies(value):
    """The syntax of a function, or of all that a class runs when it is made."""
    functions = [value]
    if isinstance(value, type):
        written = ("__post_init__",) if dataclasses.is_dataclass(value) else ("__init__",)
        bases = filter(is_ours, value.__mro__)
        functions = [vars(base)[name] for base in bases for name in written if name in vars(base)]
    return [ast.parse(textwrap.dedent(inspect.getsource(each))) for each in functions]


def raised_by(value):
    """What its own body raises by name, or through a check of an option."""
    raised = set()
    for node in (node for body in bodies(value) for node in ast.walk(body)):
        if isinstance(node, ast.Raise) and node.exc:
            raised.update(re.findall(r"^(?:\w+\.)*([A-Z]\w+)", ast.unparse(node.exc)))
        if isinstance(node, ast.Call) and re.match("_?require_|check_options", ast.unparse(node)):
            raised.add("InputError")
    return raised


def each(values):
    return pytest.mark.parametrize("value", values.values(), ids=values)


def test_every_kind_of_name_is_covered():
    kinds = "simulate", "tk.play", "Seen", "LP.dual", "Learner.load", "Instance.best", "UCB1.choose"
    assert set(kinds) <= set(PUBLIC)
    assert raised_by(tk.pull) == {"IndexError"}
    assert raised_by(fairbandit.SPOC) == raised_by(tk.LP.solve_fair) == {"InputError"}


@each(PUBLIC)
def test_help_shows_a_docstring_with_the_signature(value):
    shown = pydoc.render_doc(value, renderer=pydoc.plaintext)
    text = value.__doc__ if isinstance(value, type) else inspect.getdoc(value)
    assert text
    summary = text.splitlines()[0]
    assert summary.endswith("."), "Begin with a sentence of one line."
    assert summary in shown
    if callable(value) and (names := list(parameters(value))):
        if isinstance(value, type) and "__new__" in vars(value):  # it may not take its fields
            names = list(inspect.signature(value).parameters)
        listed = r"\b.*\b".join(names)
        assert re.search(rf"{value.__name__}\(.*\b{listed}\b", shown)


@each(CALLABLE)
def test_args_names_each_parameter_and_no_other(value):
    """A result such as `Trace`, which users do not make, has its fields under Attributes."""
    is_record = isinstance(value, type) and not section(value, "Args")
    named = entries(value, "Attributes" if is_record and parameters(value) else "Args")
    assert list(named) == list(parameters(value))


@each(CLASSES)
def test_attributes_names_only_what_exists(value):
    source = "".join(inspect.getsource(base) for base in value.__mro__ if is_ours(base))
    for name in entries(value, "Attributes"):
        assert re.search(rf"self\.{name}\b|^    {name}(:| =)", source, re.MULTILINE)


@each({name: value for name, value in CALLABLE.items() if not isinstance(value, type)})
def test_returns_is_there_if_something_is_returned(value):
    is_own = value.__doc__ == inspect.unwrap(value).__doc__ is not None
    if inspect.signature(value).return_annotation not in (None, "None"):
        assert section(value, "Returns") or section(value, "Yields")
    elif is_own:
        assert not section(value, "Returns")


@each(CALLABLE)
def test_raises_names_what_the_body_raises(value):
    assert raised_by(value) <= set(entries(value, "Raises"))


@each({name: kind for name, kind in CLASSES.items() if dataclasses.is_dataclass(kind)})
def test_a_stated_default_is_the_real_one(value):
    for name, text in entries(value, "Args").items():
        if stated := re.search(r'Default ("\w+"|True|False|None|[\d,.]*\d)\.', text):
            assert ast.literal_eval(stated[1].replace(",", "")) == parameters(value)[name].default
        elif value in POLICIES.values():
            assert "default" in text


@each(POLICIES)
def test_a_policy_says_which_settings_it_handles(value):
    handled = re.search(r"It handles ([^.]*)\.", " ".join(value.__doc__.split()))
    words = {"floors": "floors", "counts": "silent", "contexts": "contexts", "welfare": "welfare"}
    for need, word in words.items():
        assert bool(handled and word in handled[1]) == getattr(value, f"uses_{need}")


def test_help_works_on_a_compiled_method_of_an_object():
    shown = pydoc.render_doc(fairbandit.Gaussian().draw, renderer=pydoc.plaintext)
    assert "draw(means: " in shown
    assert "Draws the rewards of one pull." in shown
