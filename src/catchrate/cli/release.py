"""`catchrate release` and `catchrate rebuild`."""

from pathlib import Path
from typing import Annotated

import typer

from catchrate.cli.options import Project, Target
from catchrate.errors import CatchrateError

Name = Annotated[str, typer.Argument(metavar="NAME", help="The release's name, such as sedar-77.")]


def release(name: Name, project: Project = Path(), target: Target = None) -> None:
    """Name the last published run, and keep all that is needed to build it again."""
    from catchrate.commands.releasing import make_release
    from catchrate.dbt_side.project_files import study_locations

    make_release(study_locations(project, target), name, typer.echo)


def rebuild(
    name: Name,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new folder for the study.")],
    project: Project = Path(),
    target: Target = None,
) -> None:
    """Build a release again from what it kept, and say whether the numbers agree. If not, the exit status is 1."""
    from catchrate.cli.study_folder import create_study
    from catchrate.commands.rebuilding import build_and_compare, fill_study
    from catchrate.dbt_side.project_files import study_locations
    from catchrate.publishing.releases import Release

    places = study_locations(project, target)
    kept = Release.named(name, places)
    if folder.exists() and any(folder.iterdir()):
        raise CatchrateError(f"{folder} is not empty. Name a new folder, so that nothing in it is lost.")
    create_study(folder, with_examples=False)
    fill_study(places, kept, folder)
    if not build_and_compare(places, kept, folder, typer.echo):
        raise typer.Exit(1)
