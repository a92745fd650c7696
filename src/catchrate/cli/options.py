"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Project = Annotated[Path, typer.Option("--project-dir", help="The study folder.", show_default="this folder")]
Target = Annotated[str | None, typer.Option("--target", help="A target of profiles.yml.", show_default="its default")]
EarlierRun = Annotated[
    str | None,
    typer.Option(
        "--run",
        help="The run to bridge from: its number, or a release's name.",
        show_default="the last with other numbers",
    ),
]
IndexId = Annotated[str, typer.Argument(metavar="INDEX", help="An index's id.")]
