"""The flags that say how to reach a server, and how a failed call ends a command."""

import functools
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import click
from grpc import StatusCode

from nextop.errors import InputError
from nextop.files.tables.text import decode
from nextop.shop.model.rejection import Reason, Rejection
from nextop_client.client import Client
from nextop_client.commands.terminal import printable
from nextop_client.connection import DEFAULT_ADDRESS
from nextop_client.errors import CallError, Unavailable

Command = Callable[..., None]

_REACH_SECONDS = 3.0
_NOT_THE_USERS_FAULT = {StatusCode.UNAVAILABLE, StatusCode.INTERNAL, StatusCode.UNKNOWN, StatusCode.DATA_LOSS}
_HINTS = {StatusCode.UNAUTHENTICATED: " (the token comes from --token-file or NEXTOP_TOKEN)"}

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_ACCESS_OPTIONS = (
    click.option("--token-file", type=_FILE, help="A file with the bearer token. Without it: $NEXTOP_TOKEN."),
    click.option("--tls", is_flag=True, help="Use TLS, and trust the public certificate authorities."),
    click.option("--tls-ca", type=_FILE, help="Use TLS, and trust this authority's certificate (PEM)."),
    click.option("--tls-cert", type=_FILE, help="This client's certificate, for mutual TLS (PEM)."),
    click.option("--tls-key", type=_FILE, help="The key of --tls-cert (PEM)."),
    click.option(
        "--timeout", metavar="SECONDS", default=60.0, help="How long a call goes on trying, once a server was reached."
    ),
)
_SERVER_OPTION = click.option(
    "--server",
    metavar="HOST:PORT[,...]",
    default=DEFAULT_ADDRESS,
    envvar="NEXTOP_SERVER",
    show_envvar=True,
    help="The server, or several replicas.",
)


@dataclass(frozen=True, slots=True)
class Access:
    """The values of `access_options`."""

    token_file: Path | None
    tls: bool
    tls_ca: Path | None
    tls_cert: Path | None
    tls_key: Path | None
    timeout: float

    @contextmanager
    def connect(self, server: str) -> Iterator[Client]:
        """A client of a server that has just answered. Without one, fail within seconds."""
        files = {"ca": self.tls_ca, "cert": self.tls_cert, "key": self.tls_key}
        with Client(server, token=self._token(), tls=self.tls, timeout=self.timeout, **files) as client:
            try:
                client.reach(min(self.timeout, _REACH_SECONDS))
            except Unavailable as error:
                advice = "start one with `nextop serve`, or check --server and the --tls flags"
                raise click.ClickException(printable(f"{error}; {advice}")) from None
            yield client

    def _token(self) -> str | None:
        if self.token_file is None:
            return os.environ.get("NEXTOP_TOKEN")
        if token := decode(self.token_file.name, self.token_file.read_bytes(), None, lambda _note: None).strip():
            return token
        raise InputError(f"{self.token_file}: it is empty; put the token in it")


def access_options(command: Command) -> Command:
    """Add the flags to a click command, which gets them as `access: Access`, and turn failed calls into messages."""

    @functools.wraps(command)
    def with_access(**values: Any) -> None:
        access = Access(**{field.name: values.pop(field.name) for field in fields(Access)})
        try:
            command(access=access, **values)
        except CallError as error:
            message = printable(error.message + _HINTS.get(error.code, ""))
            raise (click.ClickException if error.code in _NOT_THE_USERS_FAULT else InputError)(message) from None
        except Rejection as error:
            ours = error.reason in (Reason.UNAVAILABLE, Reason.INTERNAL)
            raise (click.ClickException if ours else InputError)(printable(error.message)) from None
        except InputError as error:
            raise InputError("\n".join(map(printable, str(error).split("\n")))) from None
        except UnicodeEncodeError as error:
            raise InputError(f'"{printable(error.object[:200])}" is not valid text; check the locale') from None

    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(_ACCESS_OPTIONS), with_access)


def connected(command: Command) -> Command:
    """Add --server and the access flags to a click command, which gets a `client: Client`."""

    @functools.wraps(command)
    def with_client(server: str, access: Access, **values: Any) -> None:
        with access.connect(server) as client:
            command(client=client, **values)

    return _SERVER_OPTION(access_options(with_client))
