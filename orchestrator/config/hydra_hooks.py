"""All that reaches into the private parts of Hydra and OmegaConf. Importing it checks them."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from hydra import version
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.core.utils import JobRuntime
from omegaconf import DictConfig, OmegaConf

from bandits.base.errors import InputError


def hook(name: str) -> Any:
    try:
        return resolve_name(name)
    except (ImportError, AttributeError):
        versions = ", ".join(f"{x} {metadata.version(x)}" for x in ("hydra-core", "omegaconf"))
        raise InputError(
            f"fairbandit needs {name.replace(':', '.')}, which is missing from {versions}. "
            "Install a version that it supports: pip install 'hydra-core>=1.3.8,<1.4'."
        ) from None


GRID_SWEEPER = "hydra._internal.core_plugins.basic_sweeper.BasicSweeper"
Callbacks = hook("hydra._internal.callbacks:Callbacks")
flag_parser = hook("hydra._internal.utils:get_args_parser")

_search_path = hook("hydra._internal.utils:create_config_search_path")
_new_hydra = hook("hydra._internal.hydra:Hydra.create_main_hydra2")
_Repository = hook("hydra._internal.config_repository:ConfigRepository")
_apply = hook("hydra._internal.config_loader_impl:ConfigLoaderImpl._apply_overrides_to_config")
_resolvers = "omegaconf.basecontainer:BaseContainer._resolvers"
_singletons = "hydra.core.singleton:Singleton._instances"
for _name in (GRID_SWEEPER, _resolvers, _singletons):
    hook(_name)
for _name in ("hydra_help", "shell_completion", "show_cfg", "show_info"):
    hook(f"hydra._internal.hydra:Hydra.{_name}")


def start_hydra(ours: Path, theirs: Sequence[Path]) -> Any:
    """Hydra's main object, which looks for configs in our folder and then in the user's."""
    version.setbase("1.3")
    path = _search_path(f"file://{ours}")
    for folder in theirs:
        path.prepend("command-line", f"file://{folder}", SearchPathQuery(provider="schema"))
    GlobalHydra.instance().clear()
    return _new_hydra("fairbandit", path)


def show(hydra: Any, flags: argparse.Namespace) -> None:
    """Has Hydra print the answer to one of its own flags."""
    name, lines = flags.config_name, flags.overrides
    if flags.hydra_help:
        hydra.hydra_help(name, flag_parser(), flags)
    elif flags.shell_completion:
        hydra.shell_completion(name, lines)
    elif flags.info:
        hydra.show_info(flags.info, name, lines)
    else:
        hydra.show_cfg(name, lines, flags.cfg, flags.package, flags.resolve)


def override_parser(**wrappers: Callable[[Any], Any]) -> OverridesParser:
    """A parser of our own, in which these functions of the grammar are wrapped."""
    parser = OverridesParser.create()
    functions = parser.functions.functions
    functions.update({name: wrap(functions[name]) for name, wrap in wrappers.items()})
    return parser


def apply_override(override: Override, config: DictConfig) -> None:
    _apply([override], config)


def has_option(loader: ConfigLoader, path: str) -> bool:
    return _Repository(loader.get_search_path()).config_exists(path)


def read_option(loader: ConfigLoader, path: str) -> Any:
    """One YAML file, such as `policy/ucb1`, as plain data. None if hydra.searchpath brings it."""
    found = _Repository(loader.get_search_path()).load_config(path)
    return found and OmegaConf.to_container(found.config)


@contextmanager
def own_state() -> Iterator[None]:
    """Within the block, Hydra knows nothing of the caller's app; after it, nothing of ours."""
    singletons, resolvers = hook(_singletons), hook(_resolvers)
    kinds = (GlobalHydra, HydraConfig, JobRuntime, version.VersionBase, ConfigStore)
    stored, their_resolvers = ConfigStore.instance().repo, dict(resolvers)
    theirs = {kind: singletons.pop(kind) for kind in kinds if kind in singletons}
    # Hydra would take a caller's stored `config` or `policy/ucb1` for the schema of ours.
    ConfigStore.instance().repo = {k: v for k, v in stored.items() if k.startswith(("hydra", "_"))}
    try:
        yield
    finally:
        for kind in kinds:
            singletons.pop(kind, None)
        singletons.update(theirs)
        resolvers.clear()
        resolvers.update(their_resolvers)
