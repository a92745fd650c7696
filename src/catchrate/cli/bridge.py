"""`catchrate bridge`."""

from pathlib import Path

import typer

from catchrate import background
from catchrate.cli.options import EarlierRun, IndexId, Project, Target


def bridge(index: IndexId, run: EarlierRun = None, project: Project = Path(), target: Target = None) -> None:
    """Go from an earlier run's index to today's, one change at a time. Nothing is published."""
    background.start(*background.SLOW_IMPORTS)
    from catchrate.commands.bridges import walked, write_bridge
    from catchrate.dbt_side.project_files import study_locations

    places = study_locations(project, target)
    write_bridge(walked(places, target, index, run, typer.echo), places, typer.echo)
