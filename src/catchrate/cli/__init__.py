"""The `catchrate` command. Each subcommand imports what it needs, so that --help is quick."""

import io
import sys
from typing import Annotated

import typer

from catchrate import __version__
from catchrate.cli import bridge, check, explain, init, paper, preview, release, reproduce, schema, show, simulate
from catchrate.errors import CatchrateError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    *(init.init, check.check, preview.preview, show.show, explain.explain, paper.paper, reproduce.reproduce),
    *(bridge.bridge, release.release, release.rebuild, simulate.simulate, schema.schema),
):
    app.command()(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"catchrate {__version__}")
        raise typer.Exit


@app.callback()
def catchrate(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Standardized abundance indices from logbook, observer and survey records.

    Start with `catchrate init study`, then run `dbt build` in that folder.
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # A Windows pipe cannot carry every character of a name.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except (CatchrateError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(1)
