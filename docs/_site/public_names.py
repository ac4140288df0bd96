"""A directive that documents the public names of a module, chosen by where they are defined."""

import inspect
from importlib import import_module

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import fairbandit
from fairbandit import toolkit

_INTERFACES = fairbandit.Policy, fairbandit.Rewards, fairbandit.Welfare


class PublicNames(SphinxDirective):
    """Takes the public module, and then the packages whose names belong on this page."""

    required_arguments, optional_arguments = 1, 20

    def run(self) -> list[nodes.Node]:
        home, *packages = self.arguments
        module, lines = import_module(home), [f".. currentmodule:: {home}", ""]
        for name in sorted(module.__all__, key=str.lower):
            value = getattr(module, name)
            given_elsewhere = module is not fairbandit and name in fairbandit.__all__
            if inspect.ismodule(value) or given_elsewhere:
                continue
            if value.__module__.startswith(tuple(packages or [""])):
                lines += _entry(name, value)
        return self.parse_text_to_nodes("\n".join(lines))


def _entry(name: str, value: object) -> list[str]:
    if not inspect.isclass(value):
        return [f".. autofunction:: {name}", ""]
    if issubclass(value, _INTERFACES) and value not in (*_INTERFACES, toolkit.ConfidencePolicy):
        return [f".. autoclass:: {name}", ""]  # its methods are those of its base class
    fields = ", ".join(getattr(value, "_fields", ()))  # the class's docstring describes them
    return [f".. autoclass:: {name}", "   :members:", f"   :exclude-members: {fields or '_'}", ""]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("public-names", PublicNames)
    return {"parallel_read_safe": True}
