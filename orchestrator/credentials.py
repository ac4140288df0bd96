"""Keeps the secret parts of a tracking URI out of all that is printed or saved."""

import re
from urllib.parse import unquote

VARIABLE = "MLFLOW_TRACKING_URI"

# Greedy, since people paste passwords with an unescaped @ or / in them.
_USER = re.compile(r"^(?!sqlite|file)([\w+.-]+://)(.*)@", re.DOTALL)
_QUERY = re.compile(r"(?<=[?&])[^=&]*(?:pass|pwd|token|secret|key|sig|odbc)[^=&]*=([^&]*)&?", re.I)
_USER_IN_TEXT = re.compile(r"(?<=://)[^\s/]*[:@]\S*@|(?<=://)[^\s/]+@")


def public(uri: str) -> str:
    """The URI without its user, password and secret query parameters."""
    return _USER.sub(r"\1", _QUERY.sub("", uri)).rstrip("?&")


def login(uri: str) -> tuple[str, str] | None:
    """The user and password in the URI, decoded."""
    found = _USER.match(_QUERY.sub("", uri))
    if found is None:
        return None
    user, _, password = found[2].partition(":")
    return unquote(user), unquote(password)


def scrub(text: str, uri: str) -> str:
    """`text`, such as a library's error, without any of the secrets of `uri`."""
    text = _USER_IN_TEXT.sub("", text.replace(uri, public(uri)))
    secrets = [*_QUERY.findall(uri), *(login(uri) or ())[1:]]
    for secret in filter(None, secrets):
        text = text.replace(secret, "***").replace(unquote(secret), "***")
    return text


def split_off(arguments: list[str]) -> tuple[list[str], str | None]:
    """The arguments without credentials, and the whole URI if one of them had some."""
    cleaned, secret = [], None
    for argument in arguments:
        key, _, value = argument.partition("=")
        if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
            value = value[1:-1]
        if key.lstrip("+") == "tracking.uri" and public(value) != value:
            argument, secret = f"{key}={public(value)}", value
        cleaned.append(argument)
    return cleaned, secret
