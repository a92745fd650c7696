"""`catchrate paper`."""

from pathlib import Path
from typing import Annotated

import typer

from catchrate.cli.options import Project, Target


def paper(
    indices: Annotated[list[str], typer.Argument(metavar="INDEX...", help="Ids, or patterns such as 'shark_*'.")],
    template: Annotated[Path | None, typer.Option(help="A .docx or .dotx with your agency's styles.")] = None,
    title: Annotated[str | None, typer.Option(help="The paper's title.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Include every table and figure of the report.")] = False,
    project: Project = Path(),
    target: Target = None,
) -> None:
    """Write a Word working paper, and its figures as PNG, from the last published build."""
    from catchrate.commands.papers import write_paper
    from catchrate.dbt_side.project_files import study_locations

    write_paper(study_locations(project, target), indices, template, title, full, typer.echo)
