"""`catchrate check`."""

from pathlib import Path

import typer

from catchrate import background
from catchrate.cli.options import Project, Target


def check(project: Project = Path(), target: Target = None) -> None:
    """Run the build's SQL and data checks, without fitting or publishing."""
    background.start(*background.SLOW_IMPORTS)
    from catchrate.dbt_side.project_files import profiles_folder, study_locations
    from catchrate.dbt_side.steps.publication import check_warnings
    from catchrate.dbt_side.trial import TrialBuild
    from catchrate.findings.console import headlines
    from catchrate.report.marts import grouped

    places = study_locations(project, target)
    with TrialBuild(places, target, None, typer.echo) as trial:
        plan, marts = trial.run()
    for dataset in plan.datasets.values():
        typer.echo(f"{dataset.name}{' (simulated)' * dataset.simulated}")
        for file in dataset.files:
            typer.echo(f"  {file.file}: {file.n_rows:,} rows. {file.notes or ''}".rstrip())
        typer.echo(f"  indices: {', '.join(i.id for i in plan.indices.values() if i.dataset == dataset.name)}")
    for series in plan.series.values():
        typer.echo(f"{series.id}: {'given' if series.given else 'combined from ' + ', '.join(series.spec.inputs)}")
        for file in series.files:
            typer.echo(f"  {file.file}: {file.n_rows:,} rows. {file.notes or ''}".rstrip())
    found = grouped(marts.rows("findings"), "index_id")
    for line in [*headlines(found, are_all_wanted=True), *check_warnings(marts, places.preview)]:
        typer.echo(line)
    elsewhere = f' --project-dir "{project}" --profiles-dir "{profiles_folder(project)}"' * (project != Path())
    typer.echo(f"The specs and files are valid. Next: dbt build{elsewhere}{f' --target {target}' * bool(target)}")
