"""Everything public, a line for each thing. `python -m tests.promises.surface` adds what is new to surface.txt."""

import dataclasses
import enum
import importlib
import inspect
from pathlib import Path

import click

from nextop.cli import main
from nextop.v1 import admin_pb2, dispatch_pb2
from nextop_client import Client, Job, JobArrived, Layout, LocalServer, Machine, Operation
from tests.server.scraping import get, samples

LIST = Path(__file__).with_name("surface.txt")
PACKAGES = ("nextop.shop", "nextop.strategies", "nextop.models", "nextop.files", "nextop.journal")
PACKAGES += ("nextop_client", "nextop_training")


def _parameters(path, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = position if each.kind <= each.POSITIONAL_OR_KEYWORD else each.kind.name.lower()
        plain = each.default is None or type(each.default) in (bool, int, float, str)
        default = "" if each.default is each.empty else f" = {each.default!r}" if plain else " = …"
        yield f"parameter {path} {place} {each.name}{default}"


def _python(path, thing):
    yield f"python {path}"
    if isinstance(thing, enum.EnumType):
        yield from (f"python {path}.{member.name} = {member.value}" for member in thing)
    elif isinstance(thing, dict):
        yield from (f"python {path}[{key}]" for key in thing)
    elif inspect.isfunction(inspect.unwrap(thing)):
        yield from _parameters(path, thing)
    elif inspect.isclass(thing):
        if dataclasses.is_dataclass(thing) or thing.__init__.__qualname__.endswith(".__init__"):
            yield from _parameters(path, thing.__init__)
        for name, member in inspect.getmembers(thing, inspect.isfunction):
            if not name.startswith("_") and member.__module__.startswith("nextop"):
                yield from _python(f"{path}.{name}", member)


def python_names():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            yield from _python(f"{package.__name__}.{name}", getattr(package, name))


def flags(command=main, path="nextop"):
    yield f"command {path}"
    for each in command.params:
        for name in (*each.opts, *each.secondary_opts):
            yield f"flag {path} {name}"
            yield from (f"flag {path} {name} {choice}" for choice in getattr(each.type, "choices", ()))
        if each.envvar:
            yield f"variable {path} {each.envvar}"
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from flags(command.get_command(context, name), f"{path} {name}")


def messages():
    for file in dispatch_pb2.DESCRIPTOR, admin_pb2.DESCRIPTOR:
        for call in (call for service in file.services_by_name.values() for call in service.methods):
            streams = call.client_streaming, call.server_streaming
            yield f"call {call.full_name} {call.input_type.name} {call.output_type.name} {streams}"
        for field in (field for message in file.message_types_by_name.values() for field in message.fields):
            kind = field.message_type or field.enum_type
            kind = f"{kind.name if kind else field.type}{'[]' * field.is_repeated}"
            yield f"field {field.full_name} {field.number} {kind}"
        for value in (value for kind in file.enum_types_by_name.values() for value in kind.values):
            yield f"value {value.name} {value.number}"


def metrics():
    with LocalServer() as server, Client(server.address) as client:
        client.create_shop("shop", Layout((Machine("A"),)))
        client.send("shop", [JobArrived(0, Job("job", (Operation("1", {"A": 1}),)))])
        text = get(server, "/metrics")[1]
    yield from (f"metric {line[7:]}" for line in text.splitlines() if line.startswith("# TYPE nextop_"))
    for sample in samples(text):
        if sample.name.startswith("nextop_"):
            yield from (f"label {sample.name} {label}" for label in sample.labels)


def surface():
    return {*python_names(), *flags(), *messages(), *metrics()}


def listed():
    return set(LIST.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    LIST.write_text("".join(f"{line}\n" for line in sorted(listed() | surface())), encoding="utf-8")
