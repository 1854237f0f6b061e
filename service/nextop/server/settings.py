"""What `nextop serve` was told, checked before anything listens."""

import ipaddress
import socket
import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from nextop.errors import InputError
from nextop.server.tls_keys import check_key_type
from nextop.shop.model.limits import Limits

WARM_UPS = ("policy", "rules", "forecasts", "lookahead")


class Address(NamedTuple):
    """Port 0 stands for any free one."""

    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def is_loopback(self) -> bool:
        try:
            found = socket.getaddrinfo(self.host, self.port, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError):
            raise InputError(f"cannot listen on {self}: the host is unknown") from None
        return all(ipaddress.ip_address(each[4][0]).is_loopback for each in found)


def parse_address(option: str, text: str) -> Address:
    """HOST:PORT; a port alone is one on loopback."""
    host, _, port = text.strip().rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) < 6 and int(port) < 65536):
        raise InputError(f'{option}: "{text}" is not HOST:PORT, such as 127.0.0.1:50051')
    return Address(host.strip("[]") or "127.0.0.1", int(port))


@dataclass(frozen=True)
class Settings:
    """The options of `nextop serve`."""

    listen: Address
    http: Address | None
    store: str
    models: Path | None
    tls_cert: Path | None
    tls_key: Path | None
    tls_client_ca: Path | None
    tokens: Path | None
    allow_insecure: bool
    retention_days: int | None
    drain_seconds: float
    until_stdin_closes: bool
    limits: Limits
    warm_up: tuple[str, ...] = WARM_UPS

    def check(self) -> None:
        """Raise an InputError for settings that cannot work, or that would expose the floor."""
        if bool(self.tls_cert) != bool(self.tls_key) or (self.tls_client_ca and not self.tls_cert):
            raise InputError("TLS needs both --tls-cert and --tls-key")
        if self.ssl_context() and self.tls_cert:
            check_key_type(self.tls_cert)
        guarded = self.tls_cert and (self.tokens or self.tls_client_ca)
        for address in filter(None, (self.listen, self.http)):
            if not address.is_loopback() and not guarded and not self.allow_insecure:
                raise InputError(
                    f"{address} can be reached from other machines. Give --tls-cert and --tls-key, with --tokens or "
                    "--tls-client-ca; or, on a network that you trust, --allow-insecure"
                )

    def ssl_context(self) -> ssl.SSLContext | None:
        """For --http. A client's certificate is optional here, as probes have none; the routes ask for it."""
        if not self.tls_cert:
            return None
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            context.load_cert_chain(self.tls_cert, self.tls_key, password="")
        except OSError:
            raise InputError(
                f"{self.tls_cert} and {self.tls_key} are not a PEM certificate and its unencrypted key"
            ) from None
        if self.tls_client_ca:
            try:
                context.load_verify_locations(self.tls_client_ca)
            except OSError:
                raise InputError(f"{self.tls_client_ca} holds no PEM certificate") from None
            context.verify_mode = ssl.CERT_OPTIONAL
        return context
