"""What a build was made from, kept with its results: for a release, and for the next build to compare with."""

import json
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from catchrate.dbt_side.project_files import own_folders
from catchrate.fingerprint import checksum
from catchrate.locations import Locations
from catchrate.planning.plan import StudyPlan
from catchrate.planning.released_tables import describe_tables
from catchrate.publishing.warehouse import last_published
from catchrate.readers.opening import Inputs
from catchrate.readers.source import Connection

INPUTS_TABLE = ("build", "inputs")
_PREVIOUS_UNITS = """dataset varchar, unit_id integer, unit_key varchar, vessel varchar, year integer, effort double,
    catch double, checksum ubigint, checksum_of varchar"""


def keep_inputs(connection: Connection, places: Locations, plan: StudyPlan, inputs: Inputs) -> None:
    rows = [
        *(("file", name, path.read_bytes()) for name, path in _study_files(places)),
        *(("dataset", name, _records_checksum(plan, name)) for name in plan.datasets),
        ("tables", "", json.dumps(describe_tables(connection, plan, inputs)).encode()),
    ]
    connection.execute("drop table if exists raw.inputs")
    connection.from_arrow(pa.table(list(zip(*rows, strict=True)), ["kind", "name", "content"])).create("raw.inputs")


def copy_previous_units(connection: Connection, plan: StudyPlan, warehouse: Path | None) -> None:
    """Of the datasets whose records are not those of the last run."""
    connection.execute(f"create or replace table raw.previous_units ({_PREVIOUS_UNITS})")
    with last_published(connection, warehouse) as tables:
        if (inputs := tables.get(".".join(INPUTS_TABLE))) and (units := tables.get("records.dataset_units")):
            before = dict(connection.execute(f"select name, content from {inputs} where kind = 'dataset'").fetchall())
            for name, dataset in plan.datasets.items():
                if dataset.publish_records and before.get(name) != _records_checksum(plan, name):
                    connection.execute(f"insert into raw.previous_units by name from {units} where dataset = ?", [name])


def _records_checksum(plan: StudyPlan, dataset: str) -> bytes:
    return checksum(sorted(file.sha256 for file in plan.datasets[dataset].files)).encode()


def _study_files(places: Locations) -> Iterator[tuple[str, Path]]:
    """Not profiles.yml, which can hold a password."""
    for path in sorted(places.indices.glob("[!.]*")):
        if path.suffix.lower() in (".yml", ".yaml") and path.is_file():
            yield f"indices/{path.name}", path
    own = [*folders, "macros", "tests"] if (folders := own_folders(places.project)) else []
    paths = [path for folder in ("seeds", "expectations", *own) for path in (places.project / folder).rglob("[!.]*")]
    for path in sorted([*paths, places.project / "dbt_project.yml"]):
        if path.suffix.lower() in (".csv", ".sql", ".py", ".yml", ".yaml", ".md") and path.is_file():
            yield path.relative_to(places.project).as_posix(), path
