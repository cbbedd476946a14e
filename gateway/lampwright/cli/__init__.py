"""The `lampwright` command. Each command imports its heavy parts only when it runs."""

import io
import sys
from typing import Annotated

import typer

from lampwright import __version__
from lampwright.cli.check import check
from lampwright.cli.demo import demo
from lampwright.cli.run import run
from lampwright.errors import LampwrightError

EXIT_BAD_INPUT = 2

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _command in (run, check, demo):
    app.command()(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"lampwright {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A lighting gateway for DALI-2 and 0/1-10 V luminaires."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal that cannot show a Chinese name must not end the command.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="lampwright")
    except LampwrightError as error:
        typer.echo(str(error), err=True)
        sys.exit(EXIT_BAD_INPUT)
