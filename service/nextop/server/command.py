"""`nextop serve`."""

import os
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from nextop.server.settings import WARM_UPS, Settings, parse_address
from nextop.shop.model.limits import Limits

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
# An id has to fit in a key of PostgreSQL, and a sum of durations in 64 bits of microseconds.
_RANGES = {
    "year": click.IntRange(1971, 8000),
    "id_length": click.IntRange(1, 600),
    "duration_days": click.IntRange(1, 3660),
}


def _option(name: str, description: str, **more: Any) -> Callable[[Any], Any]:
    variable = f"NEXTOP_{name.upper().replace('-', '_')}"
    return click.option(f"--{name}", envvar=variable, show_envvar=True, help=description, **more)


def _limit_options(command: Any) -> Any:
    for limit in reversed(fields(Limits)):
        kind = _RANGES.get(limit.name, click.IntRange(1, 2**30))
        name, description = f"max-{limit.name.replace('_', '-')}", f"Limit on the {limit.metadata['help']}."
        command = _option(name, description, type=kind, default=limit.default, metavar="N")(command)
    return command


@click.command()
@_option("listen", "Address for gRPC. Port 0 takes a free one.", default="127.0.0.1:50051", metavar="HOST:PORT")
@_option(
    "http",
    "Address for /metrics, /healthz, /readyz, the board and JSON calls.",
    default="127.0.0.1:8051",
    metavar="HOST:PORT|off",
)
@_option("store", "Where the journal is kept.", default="nextop.db", metavar="PATH|postgresql://…|memory")
@_option("models", "A folder to watch: NAME.onnx is the model NAME.", type=Path, metavar="DIR")
@_option("tls-cert", "The server's certificate chain (PEM), for gRPC and HTTP alike.", type=_FILE)
@_option("tls-key", "Its private key (PEM).", type=_FILE)
@_option("tls-client-ca", "Accept only clients whose certificate this authority signed.", type=_FILE)
@_option("tokens", "A TOML file of bearer tokens and their roles.", type=_FILE)
@_option("allow-insecure", "Listen beyond loopback even without TLS and authentication.", is_flag=True)
@_option("retention-days", "Remove history older than this. Without it, all is kept.", type=click.IntRange(7, 36500))
@_option(
    "drain-seconds",
    "After SIGTERM, go on serving this long while reporting not ready.",
    type=click.FloatRange(0, 3600),
    default=0.0,
)
@_option("until-stdin-closes", "Also stop when standard input closes, as when a parent process dies.", is_flag=True)
@_option(
    "log-level", "The least that is logged.", type=click.Choice(["info", "warning", "error"], False), default="info"
)
@_option(
    "warm-up",
    "Compile only this before serving, and the rest when a request first needs it, which stalls all shops. "
    "Without forecasts, no dates are checked.",
    type=click.Choice(WARM_UPS),
    multiple=True,
    default=WARM_UPS,
)
@_limit_options
def serve(listen: str, http: str, log_level: str, **options: Any) -> None:
    """Keep shops and answer their events over gRPC.

    Once it is ready it prints its addresses as one line of JSON. Logs go to standard error.

    \b
    Example:
      nextop serve --store plant.db --models models/
    """
    limits = Limits(**{limit.name: options.pop(f"max_{limit.name}") for limit in fields(Limits)})
    http_address = None if http.lower() == "off" else parse_address("--http", http)
    settings = Settings(parse_address("--listen", listen), http_address, limits=limits, **options)
    settings.check()
    # Before the libraries load: nothing here multiplies large matrices, and gRPC's own logs are not JSON.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    import uvloop

    from nextop.server.lifecycle import run_server
    from nextop.server.logs import configure_logs

    configure_logs(log_level)
    uvloop.run(run_server(settings))
