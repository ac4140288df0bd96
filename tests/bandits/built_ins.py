"""Every policy that has a YAML, with its default options."""

import yaml

from orchestrator.snapshots import PolicySpec
from tests.manual import ROOT

CONF = ROOT / "conf"


def configured(name, protocol="paper"):
    options = yaml.safe_load((CONF / "policy" / f"{name}.yaml").read_text())
    preset = yaml.safe_load((CONF / "protocol" / f"{protocol}.yaml").read_text())
    named = {f"${{protocol.{key}}}": value for key, value in preset.items()}
    del options["name"]
    return PolicySpec(
        options.pop("_target_"), {k: named.get(v, v) for k, v in options.items()}
    ).build()


NAMES = sorted(file.stem for file in (CONF / "policy").glob("*.yaml"))
