"""Run the suites that apply to some tables. A critical failure stops the build."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pyarrow as pa

from catchrate.checks.running import Relation, run_expectation
from catchrate.checks.suites import Suite, load_suites
from catchrate.dbt_side.context import command
from catchrate.dbt_side.steps.quarantine import write_list
from catchrate.errors import InputError
from catchrate.publishing.gate import Gate
from catchrate.readers.source import Connection
from catchrate.text_files import aligned, file_name, write_csv

ROWS_SHOWN = 8
MOST_ROWS_WRITTEN = 1_000_000
SCHEMA = pa.schema(
    [(name, pa.string()) for name in ("stage", "suite", "check_name", "table_name", "expectation", "severity")]
    + [("is_passed", pa.bool_()), ("n_offending", pa.int64()), ("message", pa.string()), ("rows_file", pa.string())]
    + [("places", pa.list_(pa.string()))]
)


def checks_folder() -> Path:
    return (command.places.preview if command.trial else command.places.output) / "checks"


def run_on_inputs(connection: Connection, tables: dict[str, str]) -> pa.Table:
    if not command.has_no_rows:
        write_list(connection, checks_folder().parent)
    return run(connection, tables, "inputs")


def run(connection: Connection, tables: dict[str, str], stage: str) -> pa.Table:
    results, failures, written = [], [], set()
    # `catchrate check` has no indices to judge, but a mistake in their suites must still show.
    is_check = command.trial is not None and command.trial.only is None
    is_rehearsal = command.has_no_rows or (stage == "indices" and is_check)
    for suite in filter(_applies, load_suites(command.places.expectations)):
        for number, expectation in enumerate(suite.expectations if suite.table in tables else [], 1):
            outcome = run_expectation(connection, tables[suite.table], suite, expectation, is_rehearsal)
            message = expectation.description or f"It does not hold that: {expectation.type} {expectation.kwargs}."
            n_offending, rows_file, detail = 0, None, [f"Observed: {outcome.observed}"] * (outcome.observed is not None)
            if outcome.offending is not None:
                name = file_name(expectation.label)
                rows_file = (
                    f"checks/{name}.csv"
                    if name not in written
                    else f"checks/{name}-{file_name(suite.path.stem)}-{number}.csv"
                )
                written.add(name)
                n_offending, detail = _write_rows(connection, outcome.offending, checks_folder().parent / rows_file)
            if not outcome.is_passed and expectation.severity == "critical":
                heading = f"Check {expectation.label} ({suite.path.name}) failed. {message}"
                failures.append("\n".join([heading, *(f"    {line}" for line in detail)]))
            described = (stage, suite.path.name, expectation.label, suite.table, expectation.type, expectation.severity)
            found = (outcome.is_passed, n_offending, message, rows_file, outcome.places(suite))
            results.append(dict(zip(SCHEMA.names, (*described, *found), strict=True)))
    if failures:
        raise InputError("\n".join([*failures, *["Nothing was published."] * (command.trial is None)]))
    return pa.Table.from_pylist(results, SCHEMA)


def _applies(suite: Suite) -> bool:
    trial = command.trial
    return not (trial and trial.only) or (
        suite.index in (None, *trial.indices) and suite.dataset in (None, *trial.datasets)
    )


def _write_rows(connection: Connection, offending: Relation, path: Path) -> tuple[int, list[str]]:
    rows = offending.limit(MOST_ROWS_WRITTEN).fetchall()
    count = len(rows) if len(rows) < MOST_ROWS_WRITTEN else offending.count("*").fetchall()[0][0]
    path.parent.mkdir(parents=True, exist_ok=True)
    written: Iterable[Sequence[object]] = rows
    if command.trial and {"dataset", "source_file"} <= {*offending.columns}:  # A preview's folder is passed around.
        files = list({row[offending.columns.index("source_file")] for row in rows})
        written = Gate.of(connection, files).rows(offending.columns, rows)
    write_csv(path, offending.columns, written)
    return count, [*aligned(offending.columns, rows[:ROWS_SHOWN]), f"{count:,} in all; see {path}"]
