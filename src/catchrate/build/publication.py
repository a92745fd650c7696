"""The last step of a build: write everything that people read, and put it in place together."""

import pyarrow as pa

from catchrate.build.context import locations, say
from catchrate.build.specs import index_specs, plans
from catchrate.locations import Locations
from catchrate.publishing.exports import write_exports
from catchrate.publishing.marts import mart_names, write_parquet, write_warehouse
from catchrate.publishing.swap import new_pending_folder, put_in_place
from catchrate.readers.source import Connection
from catchrate.report.marts import Marts
from catchrate.report.site import write_report
from catchrate.text_files import aligned


def publish(connection: Connection, specs: str, dictionary: str, run: str) -> pa.Table:
    places = locations()
    pending, names = new_pending_folder(places), mart_names(connection, dictionary)
    marts, indices = Marts(connection, names), index_specs(connection, specs)
    write_parquet(connection, names, pending / "tables")
    write_exports(marts, indices, pending / "exports")
    index_plans, dataset_plans = plans(connection, specs, "indices"), plans(connection, specs, "datasets")
    drawn = write_report(marts, indices, index_plans, dataset_plans, pending / "report", places.output / "report")
    say(f"Drew {len(drawn)} of {len(indices)} index pages")
    write_warehouse(connection, dictionary, run, places.warehouse, pending / places.warehouse.name)
    put_in_place(places)
    return pa.table({"line": _closing_lines(marts, places)})


def _closing_lines(marts: Marts, places: Locations) -> list[str]:
    statuses = marts.rows("index_status")
    rows = [(s["index_id"], s["status"], f"{s['n_units']:,}", "simulated" * s["is_simulated"]) for s in statuses]
    lines = aligned(("index", "status", "units", ""), rows)
    lines += [f"Warning: {s['index_id']}: {s['message']}" for s in statuses if s["status"] in ("warning", "skipped")]
    lines += [f"Note: {file['file_name']}: {file['notes']}" for file in marts.rows("input_files") if file["notes"]]
    for check in marts.rows("check_results"):
        if not check["is_passed"]:
            where = (
                f" The {check['n_offending']:,} rows are in {places.output / check['rows_file']}"
                if check["rows_file"]
                else ""
            )
            lines.append(f"Warning: check {check['check_name']}: {check['message']}{where}")
    return [
        *lines,
        f"Report:    {places.output / 'report' / 'index.html'}",
        f"Warehouse: {places.warehouse} (schema marts)",
        f"Parquet:   {places.output / 'tables'}",
        f"Exports:   {places.output / 'exports'}",
    ]
