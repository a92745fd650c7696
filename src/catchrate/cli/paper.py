"""`catchrate paper`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from catchrate.cli.options import EarlierRun, Project, Target

if TYPE_CHECKING:
    from catchrate.report.bridge import Bridge


def paper(
    indices: Annotated[list[str], typer.Argument(metavar="INDEX...", help="Ids, or patterns such as 'shark_*'.")],
    template: Annotated[Path | None, typer.Option(help="A .docx or .dotx with your agency's styles.")] = None,
    title: Annotated[str | None, typer.Option(help="The paper's title.")] = None,
    full: Annotated[bool, typer.Option("--full", help="Include every table and figure of the report.")] = False,
    bridge: Annotated[bool, typer.Option("--bridge", help="Add why each index differs from an earlier run's.")] = False,
    run: EarlierRun = None,
    project: Project = Path(),
    target: Target = None,
) -> None:
    """Write a Word working paper, and its figures as PNG, from the last published build."""
    from catchrate.commands.papers import write_paper
    from catchrate.dbt_side.project_files import study_locations

    places = study_locations(project, target)

    def bridge_of(index_id: str) -> "Bridge":
        from catchrate.commands.bridges import walked

        return walked(places, target, index_id, run, typer.echo)

    write_paper(places, indices, template, title, full, typer.echo, bridge_of if bridge or run is not None else None)
