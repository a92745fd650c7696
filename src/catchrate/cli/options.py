"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Project = Annotated[Path, typer.Option("--project-dir", help="The study folder.", show_default="this folder")]
