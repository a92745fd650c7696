"""`catchrate explain`."""

from typing import Annotated

import typer

from catchrate.findings import manual
from catchrate.findings.catalogue import entry_of


def explain(
    code: Annotated[
        str | None, typer.Argument(metavar="[CODE]", help="A finding's code. Without one, list them all.")
    ] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print every entry as a page of Markdown.")] = False,
) -> None:
    """Say what a finding means, how it is tested, and what to do."""
    typer.echo(manual.explanation(entry_of(code)) if code else manual.markdown() if markdown else manual.listing())
