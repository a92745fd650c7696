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
    from catchrate.dbt_side.project_files import study_locations
    from catchrate.findings.console import in_full
    from catchrate.stored.results import stored_results
    from catchrate.text_files import aligned

    with stored_results(study_locations(project, target), ("index_status", "findings", "index_values")) as stored:
        statuses = {row["index_id"]: row for row in stored.rows("index_status")}
        findings, table = (stored.rows(name, index) if index else [] for name in ("findings", "index_values"))
    if index is None:
        rows = ((name, row["status"], "simulated" * row["is_simulated"]) for name, row in statuses.items())
        typer.echo("\n".join(aligned(("index", "status", ""), rows)))
        return
    if index not in statuses:
        raise CatchrateError(f"There is no index '{index}'. {suggest(index, statuses)}")
    status = statuses[index]
    time_step, origin = status["time_step"], status["origin"]
    typer.echo(
        f"{index}: {status['status']}, in {status['cpue_unit']}{' (simulated records)' * status['is_simulated']}"
    )
    if message := status["message"] if "findings" in stored.lacks else "\n".join(in_full(findings)):
        typer.echo(message)
    if table:
        if origin != "fitted":
            typer.echo({"given": "Given: it was not fitted here.", "combined": "Combined from other indices."}[origin])
        shown = SHOWN if origin == "fitted" else SHOWN[SHOWN.index("index_value") :]
        names = {"year": "year"} | ({} if time_step == "year" else {time_step: "step"}) | {n: n for n in shown}
        typer.echo("\n".join(aligned(list(names), ([row[name] for name in names.values()] for row in table))))
