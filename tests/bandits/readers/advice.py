"""Does what a message says, as a user would."""

import shlex

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

from bandits.base.errors import InputError
from bandits.instances import load_instance
from bandits.model.rewards import Bernoulli
from bandits.run.checks import check_means


def played(path, name="file", **options):
    """The instance, if a sweep with the default rewards would take it."""
    instance = load_instance({"name": name, "path": path, **options})
    check_means(Bernoulli(), instance)
    return instance


def refusal(path, name="file", **options):
    with pytest.raises(InputError) as error:
        played(path, name, **options)
    return str(error.value)


def advised(message):
    """The options of the message's command, as a shell and Hydra would read them."""
    assert "\n  fairbandit solve " in message, message
    words = shlex.split(message.rpartition("\n  fairbandit solve ")[2])
    overrides = OverridesParser.create().parse_overrides(words)
    options = {o.key_or_group.partition(".")[2] or "name": o.value() for o in overrides}
    return OmegaConf.to_container(OmegaConf.create(options), resolve=True)


def followed(path, **options):
    """The instance at the first try, or else at the second, with the command that was printed."""
    try:
        return played(path, **options)
    except InputError as error:
        return played(**advised(str(error)))
