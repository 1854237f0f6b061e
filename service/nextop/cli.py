"""The `nextop` command. Each package brings its own subcommands, which load only when called."""

from importlib.metadata import entry_points
from typing import Any

import click

from nextop.errors import InputError

_EXTRAS = {
    **dict.fromkeys(
        ["torch", "stable_baselines3", "gymnasium", "onnx", "matplotlib", "tensorboard", "threadpoolctl"],
        "train",
    ),
    "ortools": "baselines",
    "psycopg": "postgres",
}


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(entry_points(group="nextop.commands").names)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return next((entry.load() for entry in entry_points(group="nextop.commands", name=cmd_name)), None)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _Refusal(str(error)) from None
        except OSError as error:
            if error.filename is None:
                raise
            raise _Refusal(f"{error.filename}: {error.strerror}") from None
        except ModuleNotFoundError as error:
            extra = _EXTRAS.get((error.name or "").partition(".")[0])
            if extra is None:
                raise
            raise _Refusal(f"this needs {error.name}; in nextop's folder, run: pip install '.[{extra}]'") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(package_name="nextop")
def main() -> None:
    """Tell a factory what to run next.

    \b
    Example:
      nextop example && nextop run examples/orders.csv
    """
