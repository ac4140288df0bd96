"""The manual's examples, so that tests run what readers copy."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def write_own_policy(folder):
    """Lays out docs/own-policy.md's files under `folder`, and returns the policy's file."""
    (folder / "mine" / "policy").mkdir(parents=True)
    (folder / "mine/policy/optimist.yaml").write_text(blocks("docs/own-policy.md", "yaml")[0])
    file = folder / "mine" / "optimist.py"
    file.write_text(blocks("docs/own-policy.md", "python")[0])
    return file
