"""The files in docker/, read as their tools read them."""

import re
import shlex

import yaml

from tests.cluster.network import ROOT

DOCKER = ROOT / "docker"


def compose(variables=None):
    """compose.yaml; with `variables`, after Compose's substitution."""
    text = (DOCKER / "compose.yaml").read_text()

    def substitute(match):
        name, operator, rest = match.groups()
        return variables[name] if operator == "?" else variables.get(name, rest)

    return yaml.safe_load(
        re.sub(r"\$\{(\w+):([-?])(.*?)\}", substitute, text) if variables else text
    )


def image():
    """The instructions of the Dockerfile's last stage, by keyword."""
    text = (DOCKER / "Dockerfile").read_text().replace("\\\n", " ").rpartition("\nFROM ")[2]
    return dict(re.findall(r"^([A-Z]+) (.*)$", text, re.MULTILINE))


def image_environment():
    return dict(pair.split("=", 1) for pair in shlex.split(image()["ENV"]))
