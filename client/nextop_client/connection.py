"""Where the servers are, and how a channel to one is set up."""

import ipaddress
import os
import re
from collections.abc import Sequence
from pathlib import Path

import grpc

from nextop.errors import InputError
from nextop.shop.model.rejection import quoted

DEFAULT_ADDRESS = "127.0.0.1:50051"
PING_SECONDS = 6  # a server ends the connection of a client that pings more often than every 5 s

Pem = str | os.PathLike[str]
Metadata = tuple[tuple[str, str], ...]

_ADDRESS = re.compile(r"(?P<host>\[[0-9A-Za-z:.%]+\]|[\w.-]+):(?P<port>[0-9]{1,5})")


def parse_addresses(servers: str | Sequence[str]) -> list[str]:
    """Each HOST:PORT of a list, or of a text with commas."""
    text = servers if isinstance(servers, str) else ",".join(servers)
    addresses = [part.strip() for part in text.split(",") if part.strip()]
    for address in addresses or [""]:
        match = _ADDRESS.fullmatch(address)
        if not match or not 0 < int(match["port"]) < 2**16:
            raise InputError(f"server {quoted(address)} is not HOST:PORT, such as {DEFAULT_ADDRESS}")
    return list(dict.fromkeys(addresses))


def channel_options(address: str) -> list[tuple[str, int]]:
    """Settings that notice a dead peer within seconds, and find a restarted one as quickly."""
    return [
        ("grpc.max_receive_message_length", -1),
        ("grpc.keepalive_time_ms", PING_SECONDS * 1000),
        ("grpc.keepalive_timeout_ms", 10_000),
        ("grpc.http2.ping_timeout_ms", 10_000),
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.initial_reconnect_backoff_ms", 100),
        ("grpc.max_reconnect_backoff_ms", 1000),
        ("grpc.use_local_subchannel_pool", 1),  # or a new client inherits the back-off of an old one
        ("grpc.enable_retries", 0),
        ("grpc.enable_http_proxy", int(not _is_loopback(address))),
    ]


def tls_credentials(tls: bool, ca: Pem | None, cert: Pem | None, key: Pem | None) -> grpc.ChannelCredentials | None:
    """None for plain text. Any of the files implies TLS."""
    if (cert is None) != (key is None):
        raise InputError("a client certificate and its key go together; give both or neither")
    if not tls and ca is None and cert is None:
        return None
    return grpc.ssl_channel_credentials(_pem(ca, "CERTIFICATE"), _pem(key, "PRIVATE KEY"), _pem(cert, "CERTIFICATE"))


def token_metadata(token: str | None) -> Metadata:
    """What goes with each call."""
    token = (token or "").strip()
    if not (token.isascii() and token.isprintable()):
        raise InputError("the token must be one line of printable ASCII characters")
    return (("authorization", f"Bearer {token}"),) if token else ()


def _pem(path: Pem | None, label: str) -> bytes | None:
    if path is None:
        return None
    content = Path(path).read_bytes()
    if f"{label}-----".encode() not in content or b"ENCRYPTED" in content:
        raise InputError(f"{path}: it holds no unencrypted {label.lower()} in PEM form")
    return content


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]").lower()
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
