"""`catchrate check`."""

from pathlib import Path

import typer

from catchrate.cli.options import Project
from catchrate.locations import Locations


def check(project: Project = Path()) -> None:
    """Validate the specs and read their files, without fitting.

    Also looks for duplicate keys, catch without effort, negative amounts and unknown species. The full
    Great Expectations suites run in `dbt build`.
    """
    from catchrate.precheck import precheck

    plan = precheck(Locations.of(project))
    for dataset in plan.datasets:
        typer.echo(f"{dataset['name']}{' (simulated)' * dataset['simulated']}")
        for file in dataset["files"]:
            typer.echo(f"  {file['file']}: {file['n_rows']:,} rows. {file['notes'] or ''}".rstrip())
        typer.echo(f"  indices: {', '.join(i['id'] for i in plan.indices if i['dataset'] == dataset['name'])}")
    typer.echo("The specs and files are valid. Next: dbt build")
