"""`catchrate preview`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from catchrate import background
from catchrate.cli.options import IndexId, Project, Target
from catchrate.errors import CatchrateError

if TYPE_CHECKING:
    from catchrate.dbt_side.trial import TrialBuild

SECONDS_BETWEEN_LOOKS = 0.05


def preview(
    index: IndexId,
    watch: Annotated[bool, typer.Option("--watch", help="Stay running, and answer each saved edit.")] = False,
    project: Project = Path(),
    target: Target = None,
) -> None:
    """Fit one index, print it beside the last try, and write its page. Nothing is published."""
    background.start(*background.SLOW_IMPORTS)
    from catchrate.commands.previews import try_index
    from catchrate.dbt_side.project_files import study_locations
    from catchrate.dbt_side.trial import TrialBuild

    with TrialBuild(study_locations(project, target), target, index, typer.echo) as trial:
        if not watch:
            try_index(trial, index)
            return
        try:
            while True:
                before, started = trial.stamps(), time.perf_counter()
                try:
                    try_index(trial, index)
                except (CatchrateError, OSError) as error:
                    typer.echo(f"Error: {error}")
                typer.echo(f"Took {time.perf_counter() - started:.1f} s. Watching for edits; Ctrl-C stops.\n")
                _wait_for_edit(trial, before)
        except KeyboardInterrupt:
            return


def _wait_for_edit(trial: "TrialBuild", before: dict[Path, tuple[int, int]]) -> None:
    """An edit that was saved during the last try counts. One that is still being written is waited for."""
    now = trial.stamps()
    known = {path: now[path] for path in trial.trial.paths_read & now.keys()} | before
    while True:
        time.sleep(SECONDS_BETWEEN_LOOKS)
        previous, now = now, trial.stamps()
        if now == previous != known:
            return
