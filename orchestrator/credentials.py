"""Keeps the secret parts of a tracking URI out of all that is printed or saved."""

import re
from urllib.parse import unquote

VARIABLE = "MLFLOW_TRACKING_URI"

# Greedy, since people paste passwords with an unescaped @ or / in them.
_USER = re.compile(r"^(?!sqlite|file)([\w+.-]+://)(.*)@", re.DOTALL)
_QUERY = re.compile(r"(?<=[?&])[^=&]*(?:pass|pwd|token|secret|key|sig|odbc)[^=&]*=([^&]*)&?", re.I)
_USER_IN_TEXT = re.compile(r"(?<=://)[^\s/]*[:@]\S*@|(?<=://)[^\s/]+@")
_URI_ARGUMENT = re.compile(
    r"""\+*tracking(\.uri=(['"]?)(?P<plain>.*)\2$|=\{.*uri: *['"]?(?P<nested>[^'",}]*))""",
    re.DOTALL,
)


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


def scrub(text: str, uri: str | None = None) -> str:
    """`text`, such as a library's error, without the login of any URI or the secrets of `uri`."""
    if uri:
        text = text.replace(uri, public(uri))
        for secret in (*_QUERY.findall(uri), *(login(uri) or ())[1:]):
            if len(secret) > 3:  # hiding a letter everywhere would give it away
                text = text.replace(secret, "***").replace(unquote(secret), "***")
    return _USER_IN_TEXT.sub("", text)


def split_off(arguments: list[str]) -> tuple[list[str], str | None]:
    """The arguments without credentials, and the whole URI if one of them had some."""
    cleaned, secret = [], None
    for argument in arguments:
        found = _URI_ARGUMENT.match(argument)
        if found and public(uri := found["plain"] or found["nested"] or "") != uri:
            argument, secret = argument.replace(uri, public(uri)), uri
        cleaned.append(argument)
    return cleaned, secret
