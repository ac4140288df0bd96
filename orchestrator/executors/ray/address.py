"""Checks a cluster's address, as text and then by connecting; Ray would retry for minutes."""

import socket
from urllib.parse import urlsplit

from bandits.base.errors import InputError
from orchestrator.executors.base import ExecutorError

FORMS = "Give the head's HOST:6379, auto on one of its nodes, or ray://HOST:10001."
_JOBS = "The dashboard's address is for `ray job submit --address`."
_HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
_HTTP2_SETTINGS = b"\x04"  # the type of a gRPC server's first frame, in its fourth byte


def check_address(address: str) -> str | None:
    """The address as Ray takes it; None for `local`, which is Ray's word for embedded."""
    address = address.strip()
    if address == "local":
        return None
    if "@" in address:
        raise InputError("executor.address cannot hold credentials. Set RAY_AUTH_TOKEN instead.")
    if address.lower().startswith(("http://", "https://")):
        raise InputError(f"executor.address is {address!r}, a dashboard's URL. {FORMS} {_JOBS}")
    if address != "auto" and host_and_port(address) is None:
        raise InputError(f"executor.address is {address!r}. {FORMS}")
    return address


def probe(address: str, mend: str = FORMS) -> str:
    """Our IP address on the way there. Raises unless something that could be Ray answers."""
    try:
        with socket.create_connection(host_and_port(address) or ("", 0), timeout=8) as connection:
            ours: str = connection.getsockname()[0]
            connection.sendall(_HTTP2_GREETING)
            answer = connection.recv(16)
    except (OSError, UnicodeError) as error:
        raise ExecutorError(
            f"No Ray cluster answers at {address} ({getattr(error, 'strerror', None) or error}). "
            f"Check that its head is running and can be reached from here. {mend}"
        ) from error
    if answer.startswith(b"HTTP/"):
        raise ExecutorError(f"{address} is a web server, such as Ray's dashboard. {mend} {_JOBS}")
    # A head that uses TLS hangs up without a word.
    if answer and answer[3:4] != _HTTP2_SETTINGS:
        raise ExecutorError(f"What answers at {address} is not a Ray head. {mend}")
    return ours


def host_and_port(address: str) -> tuple[str, int] | None:
    rest = address.removeprefix("ray://")
    try:
        parts = urlsplit(f"//{rest}")
        port = parts.port
    except ValueError:
        return None
    return (parts.hostname, port) if parts.hostname and port and parts.netloc == rest else None
