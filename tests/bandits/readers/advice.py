"""Does what a message says, as a user would."""

import re
import shlex

import pytest
import yaml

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
    """The overrides of the message's first choice, as a shell and YAML would read them."""
    first = re.split(r"\. If every |\. If it has |, or (?!set)|; (?:if not|else)", message)[0]
    options = {}
    for word in re.findall(r"'instance[.=]\S+\]'|'instance\..*?\]'|instance[.=][\w.=-]*\w", first):
        key, _, value = shlex.split(word)[0].partition("=")
        if value:
            options["name" if key == "instance" else key.partition(".")[2]] = yaml.safe_load(value)
    return options


def followed(path, **options):
    """The instance that is reached by taking each message's first advice."""
    messages = []
    for _ in range(6):
        try:
            return played(path, **options)
        except InputError as error:
            messages.append(str(error))
        advice = advised(messages[-1])
        options = advice if "name" in advice else options | advice  # a kind has its own options
    raise AssertionError(f"the advice leads nowhere: {messages}")
