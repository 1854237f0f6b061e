"""`nextop models`."""

import json
from datetime import UTC
from pathlib import Path

import click

from nextop.errors import InputError
from nextop.shop.model.rejection import quoted
from nextop.v1.admin_pb2 import Model
from nextop_client.client import Client
from nextop_client.commands.connecting import connected
from nextop_client.commands.terminal import json_option, say_json, say_result, say_table


@click.group()
def models() -> None:
    """Store, try out and swap a running server's models.

    MODEL is NAME, which stands for its current version, or NAME@VERSION.

    \b
    Example:
      nextop models push week12.onnx
      nextop models shadow week12
      nextop models promote week12
    """


@models.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--name", help="The model's name. By default the file's, without .onnx.")
@click.option("--promote", is_flag=True, help="Make it the live model too.")
@json_option
@connected
def push(client: Client, file: Path, name: str | None, promote: bool, as_json: bool) -> None:
    """Check and store a model.

    A new version of a name takes over wherever that name is in use.

    \b
    Example:
      nextop models push week12.onnx --promote
    """
    from nextop.models.model import MAX_BYTES, read_content

    content = read_content(file)
    if len(content) > MAX_BYTES:
        raise InputError(f"{file.name}: it is larger than {MAX_BYTES >> 20} MiB, the limit for a model")
    model = client.push_model(file.stem if name is None else name, content, promote)
    say_result(as_json, model, f"Stored {_full_name(model)}." + (" It is live." if model.live else ""))


@models.command("list")
@json_option
@connected
def list_models(client: Client, as_json: bool) -> None:
    """List the stored models.

    \b
    Example:
      nextop models list --server 127.0.0.1:50051
    """
    stored = client.models()
    if as_json:
        return say_json(stored)
    rows = [(model.name, model.version, _added(model), model.observation, _status(model)) for model in stored]
    say_table([("name", "version", "added", "observation", "status"), *rows])


@models.command()
@click.argument("model", required=False)
@json_option
@connected
def show(client: Client, model: str | None, as_json: bool) -> None:
    """Show what a model sees, and how it was trained.

    Without MODEL, it shows the live one.

    \b
    Example:
      nextop models show default
    """
    found = _find(client.models(), model)
    if as_json:
        return say_json(found)
    facts = [
        ("model", _full_name(found)),
        ("status", _status(found)),
        ("added", _added(found)),
        ("size", f"{found.size:,} bytes"),
        ("observation", found.observation),
        ("rules", " ".join(found.rules)),
    ]
    say_table(facts + _training(found))


@models.command()
@click.argument("model")
@json_option
@connected
def promote(client: Client, model: str, as_json: bool) -> None:
    """Make a model the live one.

    \b
    Example:
      nextop models promote week12
    """
    _say_live(client.promote_model(model), as_json)


@models.command()
@click.option("--from-version", metavar="VERSION", default="", help="Refuse unless this version is live.")
@json_option
@connected
def rollback(client: Client, from_version: str, as_json: bool) -> None:
    """Go back to the model that was live before.

    \b
    Example:
      nextop models rollback
    """
    _say_live(client.rollback_model(from_version), as_json)


@models.command()
@click.argument("model")
@json_option
@connected
def remove(client: Client, model: str, as_json: bool) -> None:
    """Remove a model that is not in use.

    NAME alone removes all its versions.

    \b
    Example:
      nextop models remove week11
    """
    client.remove_model(model)
    say_result(as_json, {"removed": model}, f"Removed {model}.")


@models.command()
@click.argument("name", required=False)
@click.option("--off", is_flag=True, help="Stop the shadowing.")
@json_option
@connected
def shadow(client: Client, name: str | None, off: bool, as_json: bool) -> None:
    """Let a model score live decisions without affecting them.

    Its agreement with the live model, and its latency, are in the server's metrics.

    \b
    Examples:
      nextop models shadow week12
      nextop models shadow --off
    """
    if off == bool(name):
        raise InputError("give either a model's name or --off")
    client.shadow_model(name or "")
    say_result(as_json, {"shadow": name}, f"{name or 'No model'} shadows the live model.")


def _find(stored: list[Model], wanted: str | None) -> Model:
    name, _, version = (wanted or "").partition("@")
    for model in stored:
        named = model.name == name and (model.version == version if version else model.current)
        if named or (wanted is None and model.live):
            return model
    raise InputError(f"the server has no model {quoted(wanted or '')}; see `nextop models list`")


def _say_live(model: Model, as_json: bool) -> None:
    say_result(as_json, model, f"{_full_name(model)} is live.")


def _full_name(model: Model) -> str:
    return f"{model.name}@{model.version}"


def _added(model: Model) -> str:
    return f"{model.added.ToDatetime(UTC):%Y-%m-%d %H:%M} UTC"


def _status(model: Model) -> str:
    roles = [role for role in ("live", "shadow") if getattr(model, role)]
    return ", ".join(roles) or ("stored" if model.current else "superseded")


def _training(model: Model) -> list[tuple[str, str]]:
    try:
        return [(f"training.{key}", str(value)) for key, value in json.loads(model.training).items()]
    except (ValueError, AttributeError):  # a model made elsewhere may hold any text
        return [("training", model.training or "not recorded")]
