"""The command line."""

import sys
from importlib import import_module

import typer

from diskwire.commands.bundled import init, list_bundled
from diskwire.policies.errors import InputError
from diskwire.terminal import tell

app = typer.Typer(
    help="Simulate a data center whose servers read from disk and then transmit.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.callback()(lambda: None)
app.command("list")(list_bundled)
app.command()(init)
for name in ("run", "solve", "size", "report", "trace"):
    try:
        app.command(name)(getattr(import_module(f"diskwire.commands.{name}"), name))
    except ModuleNotFoundError:
        continue


def main() -> None:
    try:
        app()
    except InputError as error:
        tell(f"error: {error}")
        sys.exit(2)
