"""`fairbandit audit LOG [key=value ...]`: whether each agent got what it was promised."""

from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from orchestrator.cli import terminal

_KEYS = {
    "guarantee": "the share of its best arm that each agent was promised; or a list, as in 0.2,0.3",
    "floor": "in place of guarantee: the amount promised in a round",
    "arms": "their number, or their names; needed if some were never chosen",
    "distribution": "a share for each arm: also estimate what that would have given",
    "confidence": "the chance that every interval holds; 0.95 unless given",
    "sigma": "for rewards that are not in [0, 1]: their sub-Gaussian scale",
    "output": "the folder for audit.html and audit.csv; named after the log unless given",
}
_USAGE = "\n".join(
    [
        "Usage: fairbandit audit LOG guarantee=0.3 [key=value ...]",
        "LOG is a CSV or Parquet file with a row for each decision. It has a column arm, and for",
        "each agent a column reward_NAME. See docs/deploying.md.",
        *(f"  {key:<13}{text}" for key, text in _KEYS.items()),
    ]
)


def main(arguments: list[str]) -> int:
    if {"-h", "--help"} & set(arguments):
        print(_USAGE)
        return 0
    file, options = _parsed(arguments)
    from bandits.model.rewards import Gaussian
    from bandits.run.audit import ledger_of
    from bandits.run.evidence import CONFIDENCE
    from bandits.run.logs import read_log
    from orchestrator.report.audit import Audit

    folder = Path(options.get("output", f"{file.stem}-audit")).expanduser()
    if file.resolve() == (folder / "audit.csv").resolve():
        raise InputError(f"The audit would replace {file}. Give another output folder.")
    log = read_log(file, options.get("arms"))
    rewards = Gaussian(options["sigma"]) if "sigma" in options else None
    ledger = ledger_of(log, options.get("guarantee"), options.get("floor"), rewards)
    stated = bool({"guarantee", "floor"} & options.keys())
    audit = Audit(
        *(file.name, log, ledger, stated),
        confidence=options.get("confidence", CONFIDENCE),
        distribution=options.get("distribution"),
    )
    audit.write(folder)
    for sentence in audit.promise(), audit.answer(), *audit.other_answer():
        terminal.say(sentence)
    for alert in audit.alerts():
        terminal.note(alert, "yellow")
    terminal.say(f"Page: {folder / 'audit.html'}\nTable: {folder / 'audit.csv'}")
    return 0


def _parsed(arguments: list[str]) -> tuple[Path, dict[str, Any]]:
    if not arguments or arguments[0].partition("=")[0] in _KEYS:
        raise InputError(f"audit takes a log first. {_USAGE}")
    options = {}
    for word in arguments[1:]:
        key, _, text = word.partition("=")
        if key not in _KEYS or not text or key in options:
            raise InputError(f"audit cannot use {word}. Give each key once, with a value. {_USAGE}")
        options[key] = _value(key, text)
    return Path(arguments[0]).expanduser(), options


def _value(key: str, text: str) -> Any:
    if key == "output":
        return text
    parts = text.removeprefix("[").removesuffix("]").split(",")
    if key == "arms":
        return int(text) if text.isdecimal() else parts
    try:
        if key == "distribution" or (len(parts) > 1 and key in ("guarantee", "floor")):
            return [float(part) for part in parts]
        return float(text)
    except ValueError:
        raise InputError(f"{key} is {text!r}. Give a number, such as 0.3: {_KEYS[key]}.") from None
