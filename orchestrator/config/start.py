"""Starts Hydra, and rewords its errors."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import yaml
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from bandits.base.errors import InputError
from bandits.compat.optuna_plugin import without_optuna_plugin
from orchestrator.config import hydra_hooks, nesting

_IN_WHEEL = Path(__file__).parents[1] / "conf"  # there, so as not to claim the import name `conf`
CONF = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "conf"


def read_flags(arguments: list[str]) -> argparse.Namespace:
    parser = hydra_hooks.flag_parser()
    parser.error = _refuse  # argparse would print and exit
    flags, unknown = parser.parse_known_intermixed_args(arguments)
    if unknown or flags.experimental_rerun:
        flag = unknown[0] if unknown else "--experimental-rerun"
        raise InputError(f"There is no flag {flag}. Settings are key=value: see fairbandit --help.")
    flags.config_name = flags.config_name or "config"
    return flags


def _refuse(message: str) -> NoReturn:
    raise InputError(f"Cannot read the flags: {message}. See fairbandit --help.")


def asks_for_text(arguments: list[str]) -> bool:
    """Whether a flag asks for something to be shown, in place of a sweep."""
    if "--version" in arguments:
        return True
    flags = read_flags(arguments)
    return any((flags.help, flags.hydra_help, flags.shell_completion, flags.info, flags.cfg))


def start_hydra(flags: argparse.Namespace) -> Any:
    given = filter(None, (flags.config_path, flags.config_dir))
    folders = [Path(folder).expanduser().absolute() for folder in given]
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"There is no config folder {folder}. Correct --config-dir.")
    hydra = hydra_hooks.start_hydra(CONF, folders)
    ConfigStore.instance().repo = without_optuna_plugin(ConfigStore.instance().repo)
    return hydra


def without_hydra(config: DictConfig) -> DictConfig:
    return OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turns what Hydra and OmegaConf raise at bad input into a short InputError."""
    try:
        yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, RecursionError) as error:
        if nesting.overflowed(error):
            raise nesting.too_deep("A YAML file or an override") from None
        if isinstance(error, RecursionError):
            raise
        texts = [str(error), str(error.__cause__ or "")]
        text = " ".join(t.partition("Config search path")[0] for t in texts)
        lines = [line.strip() for line in text.splitlines()]
        noise = ("object_type", "reference_type")
        text = " ".join(line for line in lines if line and not line.startswith(noise))
        raise InputError(f"The config cannot be used: {text}") from None
