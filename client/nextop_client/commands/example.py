"""`nextop example`."""

import shlex
from pathlib import Path

import click

import nextop_client
from nextop.errors import InputError
from nextop_client.commands.terminal import say

_PACKAGE = Path(nextop_client.__file__).parent
_SUFFIXES = (".csv", ".toml", ".py")


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default="examples")
def example(folder: Path) -> None:
    """Write the examples into FOLDER: a machine shop's week, a shop with routings, and an MES in Python.

    \b
    Example:
      nextop example && nextop run examples/orders.csv
    """
    source = next(each for each in (_PACKAGE / "examples", _PACKAGE.parent.parent / "examples") if each.is_dir())
    found = (file for pattern in ("*", "frames/*") for file in source.glob(pattern) if file.suffix in _SUFFIXES)
    contents = {folder / file.relative_to(source): file.read_bytes() for file in found}
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} is there already, with other content; name another folder")
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    say(f"The examples are in {folder}. Try: nextop run {shlex.quote(str(folder / 'orders.csv'))}")
