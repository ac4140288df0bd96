"""The manual's examples, so that tests run what readers copy."""

import re
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = ["README.md", *sorted(str(page.relative_to(ROOT)) for page in DOCS.rglob("*.md"))]


class Example(NamedTuple):
    language: str
    label: str  # after the language: the name of a file that the reader saves, or `output`
    text: str


def examples(page):
    """Its fenced blocks, but for equations and the site's directives."""
    tokens = MarkdownIt().parse((ROOT / page).read_text(encoding="utf-8"))
    found = [Example(*t.info.partition(" ")[::2], t.content) for t in tokens if t.type == "fence"]
    return [example for example in found if not example.language.startswith(("{", "math"))]


def blocks(page, language):
    return [example.text for example in examples(page) if example.language == language]


def assert_shows(printed, promised):
    """Each promised line is in the output, in order. Spacing is free, and … stands for anything."""
    lines = iter(" ".join(line.split()) for line in printed.splitlines())
    for line in filter(None, (" ".join(line.split()) for line in promised.splitlines())):
        pattern = ".*".join(re.escape(part.strip()) for part in line.split("…"))
        assert any(re.fullmatch(pattern, seen) for seen in lines), f"{line}\nis not in\n{printed}"


def write_own_policy(folder):
    """Lays out docs/own-policy.md's files under `folder`, and returns the policy's file."""
    (folder / "mine" / "policy").mkdir(parents=True)
    (folder / "mine/policy/optimist.yaml").write_text(blocks("docs/own-policy.md", "yaml")[0])
    file = folder / "mine" / "optimist.py"
    file.write_text(blocks("docs/own-policy.md", "python")[0])
    return file
