"""`catchrate reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from catchrate import background
from catchrate.cli.options import IndexId, Project, Target


def reproduce(
    index: IndexId,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    project: Project = Path(),
    target: Target = None,
) -> None:
    """Write an index's records, and an R script that refits its final model and compares the two."""
    background.start(*background.SLOW_IMPORTS)
    from catchrate.commands.reproduction import write_reproduction
    from catchrate.dbt_side.project_files import study_locations
    from catchrate.dbt_side.trial import TrialBuild

    with TrialBuild(study_locations(project, target), target, index, typer.echo) as trial:
        write_reproduction(trial, index, folder)
