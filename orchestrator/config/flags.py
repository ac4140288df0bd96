"""The text with which flags such as --help and --cfg are answered."""

import io
import string
from contextlib import redirect_stdout
from pathlib import Path

from omegaconf import DictConfig, OmegaConf

from bandits import __version__
from orchestrator.config import hydra_hooks, start
from orchestrator.config.composer import Composer
from orchestrator.config.groups import Groups
from orchestrator.config.overrides import tidied
from orchestrator.config.tuning.family import is_held_out


@start.plain_errors()
def answer(arguments: list[str]) -> str | None:
    """None if there is no such flag among the arguments."""
    if "--version" in arguments:
        return f"fairbandit {__version__}\n"
    if not start.asks_for_text(arguments):
        return None
    flags = start.read_flags(arguments)
    hydra = start.start_hydra(flags)
    if not flags.shell_completion:
        flags.overrides = [x for x in tidied(flags.overrides, flags.multirun) if not is_held_out(x)]
        composer = Composer(hydra.config_loader, flags.config_name, flags.overrides)
        if flags.help:
            return _help(composer.groups, composer.shared)
    with redirect_stdout(io.StringIO()) as text:
        hydra_hooks.show(hydra, flags)
    return text.getvalue()


def _help(groups: Groups, config: DictConfig) -> str:
    grids: dict[str, str] = {}
    for source in config.hydra.runtime.config_sources:
        if source.schema == "file":
            for file in sorted(Path(source.path).glob("experiment/*.yaml")):
                grids.setdefault(file.stem, _description(file))
    width = max(map(len, grids), default=0)
    names = [name for name in groups.names if name not in ("hydra", "experiment")]
    return string.Template(config.hydra.help.template).substitute(
        READY_GRIDS="\n".join(f"{name:{width}}  {text}" for name, text in grids.items()),
        GROUPS="\n".join(f"{name}: {', '.join(groups.options(name))}" for name in names),
        CONFIG=OmegaConf.to_yaml(start.without_hydra(config)).rstrip(),
    )


def _description(file: Path) -> str:
    comments = (line for line in file.read_text("utf-8", "replace").splitlines() if line[:1] == "#")
    return next((line[1:].strip() for line in comments if "@package" not in line), "")
