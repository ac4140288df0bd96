"""Sphinx's settings, for `make docs`. The site loads nothing from the network."""

import sys
from pathlib import Path

from pygments.lexers import TextLexer
from sphinx.application import Sphinx

import fairbandit

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project, release = "fairbandit", fairbandit.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "mathml", "public_names"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes = False  # they would turn a flag's two hyphens into a dash

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
autodoc_preserve_defaults = True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"fairbandit {release}"
html_math_renderer = "mathml"
html_show_copyright = False
html_static_path = ["_site/site.css"]
html_css_files = ["site.css"]


def setup(app: Sphinx) -> None:
    for data_format in "csv", "pb", "toi":
        app.add_lexer(data_format, TextLexer)
