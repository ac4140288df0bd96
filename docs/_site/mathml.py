"""Turns equations into MathML while the site is built, so that a browser needs no script."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_write, None), (_write, None))
    return {"parallel_read_safe": True}


def _write(page: HTML5Translator, node: nodes.Element) -> None:
    is_block = isinstance(node, nodes.math_block)
    markup = convert(node.astext(), display="block" if is_block else "inline")
    for unknown in re.findall(r"\\\w+|<mi>&</mi>", markup):
        logging.getLogger(__name__).warning(f"{unknown} cannot be rendered", location=node)
    page.body.append(f'<div class="math">{markup}</div>' if is_block else markup)
    raise nodes.SkipNode
