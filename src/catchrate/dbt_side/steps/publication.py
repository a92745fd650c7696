"""The last step of a build: write everything that people read, and put it in place together."""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from catchrate.dbt_side.context import command
from catchrate.dbt_side.steps.inputs import INPUTS_TABLE
from catchrate.dbt_side.steps.specs import stored_plan
from catchrate.errors import CatchrateError
from catchrate.findings.console import headlines, tally
from catchrate.locations import Locations
from catchrate.publishing import run_file
from catchrate.publishing.added_tables import AddedTable
from catchrate.publishing.catalogue import carry_over, write_catalogue
from catchrate.publishing.exports import write_exports
from catchrate.publishing.gate import Gate
from catchrate.publishing.history import append_run
from catchrate.publishing.hosted import move_into_host, take_history
from catchrate.publishing.marts import write_marts, write_parquet
from catchrate.publishing.next_warehouse import PUBLISHED, NextWarehouse, add_tables, mart_names
from catchrate.publishing.records import audit_by_vessel, write_records
from catchrate.publishing.server import ServerError, publish_to_server
from catchrate.publishing.sources import sources_of
from catchrate.publishing.swap import new_pending_folder, put_in_place
from catchrate.publishing.warehouse import beside
from catchrate.readers.source import Connection
from catchrate.report.marts import Marts, grouped
from catchrate.report.site import write_report
from catchrate.text_files import aligned

PLAN_TABLE = ("build", "plan")


def publish(connection: Connection, specs: str, dictionary: str, run: str, records: dict[str, str]) -> pa.Table:
    if command.has_no_rows:
        return pa.table({"line": ["The specs and the SQL are sound. With --empty nothing is fitted or published."]})
    places, plan = command.places, stored_plan(connection, specs)
    pending, names = new_pending_folder(places), mart_names(connection, dictionary)

    gate = Gate.of_marts(connection)
    queries, specs = {name: gate.mart(name) for name in names}, gate.specs(specs)
    shared = stored_plan(connection, specs) if gate.names else plan

    early, command.with_records = command.with_records, None
    if early and not early.is_current():
        early = None

    def write_tables(own: Connection) -> NextWarehouse:
        warehouse = early or NextWarehouse.start(None if places.is_hosted else places.warehouse, places.next_warehouse)
        readers, built_there = command.own_models.readers, command.own_models.in_marts if places.is_hosted else ()
        added = [
            *(reader for reader in readers if reader.name not in built_there),
            *audit_by_vessel(plan),
            AddedTable(*PLAN_TABLE, specs, "For `catchrate paper`; its form may change.", holds_units=True),
            AddedTable(*INPUTS_TABLE, "from raw.inputs", "For `catchrate release`; its form may change.", True),
        ]
        with own, warehouse.attached(own):
            write_marts(own, queries, dictionary)
            write_parquet(own, names, readers, pending / "tables")
            carry_over(places.catalogue, pending / "tables")
            if not early:
                write_records(own, plan, records)
            add_tables(own, added)
            if places.is_hosted:
                take_history(own, places.warehouse)
            append_run(own, PUBLISHED, run)
        return warehouse

    # DuckDB writes the tables while Python draws the pages.
    with ThreadPoolExecutor(1) as thread, _quick_turns():
        tables = thread.submit(write_tables, beside(connection))
        marts = Marts(connection, names, queries.__getitem__)
        write_exports(marts, shared.all_specs, pending / "exports", sources_of(shared))
        drawn = write_report(marts, shared, pending / "report", places.output / "report")
        warehouse = tables.result()
    command.say(f"Drew {len(drawn)} of {len(plan.order)} index pages")
    if not warehouse.is_current():
        raise CatchrateError(
            f"{places.warehouse} was changed while the results were being written. So that the change is not lost, "
            "nothing was published. Run `dbt build` again."
        )
    if places.is_hosted:
        move_into_host(connection, warehouse.path, places.warehouse)
    else:
        warehouse.path.replace(pending / places.warehouse.name)
    put_in_place(places)
    run_file.note_published(places.output, marts)
    write_catalogue(connection, places.catalogue, dictionary)
    lines = _closing_lines(marts, places)
    try:
        if served := publish_to_server(connection, queries, dictionary):
            lines.append(f"Server:    {served}")
    except ServerError as error:
        raise ServerError(f"The results are in {places.output}. {error}") from None
    return pa.table({"line": lines})


@contextmanager
def _quick_turns() -> Iterator[None]:
    """After each of its hundreds of statements, DuckDB's thread waits for its turn in Python."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)


def check_warnings(marts: Marts, output: Path) -> list[str]:
    lines = []
    for check in marts.rows("check_results"):
        if not check["is_passed"]:
            where = (
                f" The {check['n_offending']:,} rows are in {output / check['rows_file']}" if check["rows_file"] else ""
            )
            kind = "Note" if check["severity"] == "info" else "Warning"
            lines.append(f"{kind}: check {check['check_name']}: {check['message']}{where}")
    return lines


def _closing_lines(marts: Marts, places: Locations) -> list[str]:
    found = grouped(marts.rows("findings"), "index_id")
    rows = [
        (
            s["index_id"],
            s["status"],
            f"{s['n_units']:,}" if s["origin"] == "fitted" else s["origin"],
            "simulated" * s["is_simulated"],
            tally(found.get(s["index_id"], ())),
        )
        for s in marts.rows("index_status")
    ]
    return [
        *aligned(("index", "status", "units", "", "findings"), rows),
        *headlines(found),
        *check_warnings(marts, places.output),
        *["Findings:  `catchrate show INDEX` lists them, and `catchrate explain CODE` says what one means"]
        * bool(found),
        f"Report:    {places.output / 'report' / 'index.html'}",
        f"Warehouse: {places.warehouse} (schema marts)",
        f"Parquet:   {places.output / 'tables'}",
        f"Exports:   {places.output / 'exports'}",
    ]
