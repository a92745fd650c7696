"""The same build from PostgreSQL and from Parquet, in turn. Run: python -m benchmarks.databases [--trips N]."""

import argparse
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import duckdb

from benchmarks import workload
from benchmarks.measure import installed, markdown, run, step_seconds
from catchrate.cli.study_folder import create_study
from catchrate.encoding import CHUNK
from catchrate.sql import literal

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from postgres import Database, Server  # noqa: E402

ENTRIES = {"Parquet": "../../trips.parquet", "PostgreSQL": "{database: LOGBOOK_URL, table: trips}"}


def store_trips(folder: Path, n: int, database: Database) -> None:
    """The catch is a decimal, as agencies keep it, and the slowest type to fetch."""
    workload.write(folder, n)
    trips = folder / "trips.csv"
    with duckdb.connect() as connection:
        rows = connection.sql(f"select * replace (catch::decimal(12, 1) as catch) from {literal(trips)}")
        rows.to_parquet(str(folder / "trips.parquet"))
        columns = ", ".join(f"{name} {kind}" for name, kind in zip(rows.columns, rows.types, strict=True))
    database.execute(f"create table trips ({columns})")
    with (
        database.connect() as server,
        server.cursor().copy("copy trips from stdin (format csv, header)") as copy,
        trips.open("rb") as file,
    ):
        while chunk := file.read(CHUNK):
            copy.write(chunk)
    database.execute("alter table trips add primary key (trip_id)")
    database.execute("vacuum analyze trips")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trips", type=int, default=1_000_000)
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, Server() as database:
        folder = Path(scratch)
        store_trips(folder, options.trips, database)
        for name, entry in ENTRIES.items():
            create_study(folder / name, with_examples=False)
            (folder / name / "indices" / "spec.yml").write_text(workload.spec().replace("trips.csv", entry))
            run([installed("dbt"), "parse"], folder / name)
        found: dict[str, list[tuple[float, float, float]]] = {name: [] for name in ENTRIES}
        for name in [*ENTRIES] * options.turns:
            shutil.rmtree(folder / name / "output", ignore_errors=True)
            built = run([installed("dbt"), "build"], folder / name, {"LOGBOOK_URL": database.url})
            found[name].append((built.seconds, step_seconds(folder / name)["loaded_specs"], built.gigabytes))
        first, second = (literal(folder / name / "output" / "tables" / "index_values.parquet") for name in ENTRIES)
        ratio = "max(abs(a.index_value / b.index_value - 1))"
        [(gap,)] = duckdb.sql(f"select {ratio} from {first} as a join {second} as b using (year)").fetchall()
    medians = {name: [statistics.median(each) for each in zip(*turns, strict=True)] for name, turns in found.items()}
    rows = [
        {
            f"{options.trips:,} trips from": name,
            "`dbt build`": f"{seconds:.1f} s",
            "Each turn": ", ".join(f"{turn[0]:.1f}" for turn in found[name]),
            "Of which reading": f"{reading:.1f} s",
            "Peak memory": f"{gigabytes:.1f} GB",
            "Against Parquet": f"{seconds / medians['Parquet'][0]:.2f}×",
        }
        for name, (seconds, reading, gigabytes) in medians.items()
    ]
    print(markdown(rows), f"The indices agree to {gap:.0e}.", sep="\n")


if __name__ == "__main__":
    main()
