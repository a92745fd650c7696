"""`catchrate show`."""

from pathlib import Path
from typing import Annotated

import typer

from catchrate.cli.options import Project, Target
from catchrate.errors import CatchrateError, suggest

SHOWN = (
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


def show(
    index: Annotated[
        str | None, typer.Argument(metavar="[INDEX]", help="An index's id. Without one, list them all.")
    ] = None,
    project: Project = Path(),
    target: Target = None,
) -> None:
    """Print an index's findings and table from the last published build."""
    import duckdb

    from catchrate.dbt_side.project_files import study_locations
    from catchrate.findings.console import in_full
    from catchrate.sql import file_literal
    from catchrate.text_files import aligned

    # The Parquet files can be read while another program has the warehouse open.
    tables = study_locations(project, target).output / "tables"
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
    typer.echo(f"{index}: {state}, in {unit}{' (simulated records)' * bool(simulated)}")
    if (findings := tables / "findings.parquet").is_file():
        query = f"from read_parquet({file_literal(findings)}) where index_id = ? order by finding_order"
        message = "\n".join(in_full(duckdb.connect().sql(query, params=[index]).to_arrow_table().to_pylist()))
    if message:  # All that the results of an earlier release have.
        typer.echo(message)
    table = duckdb.connect().sql(f"from {values} where index_id = ?", params=[index]).to_arrow_table().to_pylist()
    if table:
        # Results of an earlier release have no steps.
        time_step = table[0].get("time_step", "year")
        origin = table[0].get("origin", "fitted")
        if origin != "fitted":
            typer.echo({"given": "Given: it was not fitted here.", "combined": "Combined from other indices."}[origin])
        shown = SHOWN if origin == "fitted" else SHOWN[SHOWN.index("index_value") :]
        names = {"year": "year"} | ({} if time_step == "year" else {time_step: "step"}) | {n: n for n in shown}
        typer.echo("\n".join(aligned(list(names), ([row[name] for name in names.values()] for row in table))))
