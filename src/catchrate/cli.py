"""The `catchrate` command. Each subcommand imports what it needs, so that --help is quick."""

import io
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from catchrate import __version__
from catchrate.errors import CatchrateError, suggest
from catchrate.locations import Locations

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
Project = Annotated[Path, typer.Option("--project-dir", help="The study folder.", show_default="this folder")]
SCHEMA_FILE = "spec.schema.json"
SHOWN = (
    "year",
    "n_units",
    "n_positive",
    "nominal_cpue",
    "index_value",
    "cv",
    "lower",
    "upper",
    "relative_index",
    "status",
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"catchrate {__version__}")
        raise typer.Exit


@app.callback()
def catchrate(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Standardized abundance indices from logbook, observer and survey records.

    Start with `catchrate init study`, then run `dbt build` in that folder.
    """


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The study folder to make.")],
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Draft a spec from this file instead of copying the examples."),
    ] = None,
) -> None:
    """Make a study folder in which `dbt build` works at once."""
    from catchrate.study_folder import create_study
    from catchrate.text_files import file_name

    if source:
        from catchrate.draft import TO_FILL_IN, draft_spec

        name, text = draft_spec(source, folder / "indices")
        create_study(folder, with_examples=False)
        spec = folder / "indices" / f"{file_name(name)}.yml"
        spec.write_text(text, encoding="utf-8")
        typer.echo(
            f"Drafted {spec}. Check its guesses{f' and replace each {TO_FILL_IN}' * (TO_FILL_IN in text)}, then:"
        )
    else:
        create_study(folder, with_examples=True)
        typer.echo(f"Made {folder}, with five example studies on simulated records. Next:")
    (folder / SCHEMA_FILE).write_text(_schema_text(), encoding="utf-8")
    typer.echo(f"  cd {folder}\n  catchrate check\n  dbt build")


@app.command()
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


@app.command()
def show(
    index: Annotated[
        str | None, typer.Argument(metavar="[INDEX]", help="An index's id. Without one, list them all.")
    ] = None,
    project: Project = Path(),
) -> None:
    """Print an index's table from the last published build."""
    import duckdb

    from catchrate.sql import file_literal
    from catchrate.text_files import aligned

    # The Parquet files can be read while another program has the warehouse open.
    tables = Locations.of(project).output / "tables"
    if not (tables / "index_status.parquet").is_file():
        raise CatchrateError(f"There are no results in {tables.parent}. Run `dbt build` first.")
    status, values = (
        f"read_parquet({file_literal(tables / f'index_{name}.parquet')})" for name in ("status", "values")
    )
    rows = duckdb.execute(
        f"select index_id, status, if(is_simulated, 'simulated', ''), message, cpue_unit from {status}"
    ).fetchall()
    statuses = {row[0]: row[1:] for row in rows}
    if index is None:
        typer.echo("\n".join(aligned(("index", "status", ""), (row[:3] for row in rows))))
        return
    if index not in statuses:
        raise CatchrateError(f"There is no index '{index}'. {suggest(index, statuses)}")
    state, simulated, message, unit = statuses[index]
    typer.echo(f"{index}: {state}, in {unit}{' (simulated records)' * bool(simulated)}\n{message}".rstrip())
    if years := duckdb.execute(
        f"select {', '.join(SHOWN)} from {values} where index_id = ? order by year", [index]
    ).fetchall():
        typer.echo("\n".join(aligned(SHOWN, years)))


@app.command()
def simulate(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write them.")] = Path("examples"),
    seed: Annotated[
        int | None, typer.Option(min=0, help="Another seed gives other records.", show_default="the examples' own")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write simulated records for the five example studies, with their true abundance."""
    from catchrate.simulate import DEFAULT_SEED, simulate_examples, write_examples

    files = simulate_examples(folder, DEFAULT_SEED if seed is None else seed)
    if not force and (taken := [path for path in files if path.exists()]):
        raise CatchrateError(f"{taken[0]} already exists. Choose another folder, or add --force to replace it.")
    write_examples(files)
    typer.echo(f"Wrote {len(files)} files of simulated records to {folder}.")


@app.command()
def schema() -> None:
    """Print the JSON Schema of a spec file, with which editors complete keys."""
    typer.echo(_schema_text(), nl=False)


def _schema_text() -> str:
    from catchrate.spec.index import SpecFile

    return json.dumps(SpecFile.model_json_schema() | {"patternProperties": {"^x-": {}}}, indent=1) + "\n"


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # A Windows pipe cannot carry every character of a name.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except (CatchrateError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(1)
