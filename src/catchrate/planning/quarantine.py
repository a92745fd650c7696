"""Take the unreadable rows out of a dataset's raw tables, each with the whole of its unit.

Without one of its catch rows a unit would seem to have caught less, or nothing. Without a row of its details or its
lengths, it would have another effort or other life stages.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pyarrow as pa

from catchrate.errors import InputError, listed
from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, counted, warning_if
from catchrate.planning.planned_dataset import InputFile
from catchrate.planning.raw_tables import RawTables, raw_relation
from catchrate.planning.scope import Scope
from catchrate.readers.source import Connection, Fault
from catchrate.sql import identifier, literal

LIST_FILE = "checks/set_aside.csv"


def list_relation(dataset: str) -> str:
    """The unreadable rows: `role`, `source_file`, `source_row` and `reason`."""
    return raw_relation(dataset, "set aside")


def set_aside(
    raw: RawTables, dataset: str, scopes: Mapping[str, Scope], key: Sequence[str], files: list[InputFile]
) -> list[InputFile]:
    """After the `scopes` were loaded, and gave these `files`. Returns them with new counts, and the finding."""
    faults = [
        (scope, file.file, fault)
        for role, scope in scopes.items()
        for source, file in zip(scope.sources, (file for file in files if file.role == role), strict=True)
        for fault in source.faults
    ]
    if not faults:
        return files
    is_joined, units, listing = len(scopes) > 1, scopes["units"], list_relation(dataset)
    if is_joined:
        for scope, _, fault in faults:
            _refuse_if_unit_is_unknown(scopes, scope, key, fault)
    rows = [
        {"role": scope.role, "source_file": file, "source_row": row, "reason": _reason(fault)}
        for scope, file, fault in faults
        for row in fault.rows
    ]
    raw.keep_table(listing, pa.Table.from_pylist(rows))
    for scope in scopes.values():
        raw.forget(scope.relation)  # It will no longer be what its sources hold.
    _delete(raw.connection, scopes, key if is_joined else [], listing)
    files = [_recounted(raw.connection, scopes[file.role], file) if file.role in scopes else file for file in files]

    n_gone = sum(file.n_rows_set_aside for file in files if file.role == "units")
    n_read = n_gone + sum(file.n_rows for file in files if file.role == "units")
    if n_gone / n_read > units.quarantine:
        raise InputError(
            f"{faults[0][2].message}\nRows that cannot be read would take {n_gone:,} of the {n_read:,} units with "
            f"them, which is more than `quarantine: {units.quarantine:g}` allows."
        )
    n_faulty = sum(len(source.faulty_rows) for scope in scopes.values() for source in scope.sources)
    finding = Finding(
        "rows_set_aside",
        f"The quarantine set aside {counted(n_faulty, 'unreadable row')}, and so {n_gone:,} of the {n_read:,} units",
        f"The faults: {listed(dict.fromkeys(_reason(fault) for _, _, fault in faults))}. {LIST_FILE} lists the rows.",
        severity=warning_if(n_gone / n_read > threshold("rows_set_aside", "share")),
    )
    return [replace(files[0], findings=[*files[0].findings, finding]), *files[1:]]


def _reason(fault: Fault) -> str:
    return f"column '{fault.column}' {fault.reason}" if fault.column else f"the row {fault.reason}"


def _refuse_if_unit_is_unknown(scopes: Mapping[str, Scope], scope: Scope, key: Sequence[str], fault: Fault) -> None:
    if any(step.plan.kind == "lookup" for each in scopes.values() for step in each.steps_behind(key)):
        raise InputError(f"{fault.message}\nThe quarantine cannot find its unit, as the key comes from a look-up.")
    if fault.column is None or fault.column in scope.depends_on(set(key)):
        raise InputError(
            f"{fault.message}\nThe quarantine cannot set it aside: without its key, its unit is not known."
        )


def _delete(connection: Connection, scopes: Mapping[str, Scope], key: Sequence[str], listing: str) -> None:
    # As text, as the tables are joined.
    unit = f"[{', '.join(f'{identifier(column)}::varchar' for column in key)}]" if key else "_file || ' ' || _row"
    keyed = {
        role: f"(select _file::varchar as _file, _row, {unit} as _unit from ({scope.rows_with(key)}))"
        for role, scope in scopes.items()
    }
    faulty = " union ".join(
        f"select _unit from {rows} semi join (from {listing} where role = {literal(role)}) "
        "on _file = source_file and _row = source_row"
        for role, rows in keyed.items()
    )
    connection.execute(f"create or replace temp table units_set_aside as {faulty}")
    for role, rows in keyed.items():
        connection.execute(
            f"delete from {scopes[role].relation} as kept using (from {rows} semi join units_set_aside using (_unit)) "
            "as gone where kept._file::varchar = gone._file and kept._row = gone._row"
        )
    connection.execute("drop table units_set_aside")


def _recounted(connection: Connection, scope: Scope, file: InputFile) -> InputFile:
    [(n_rows,)] = connection.execute(f"select count(*) from {scope.relation} where _file = ?", [file.file]).fetchall()
    return replace(file, n_rows=n_rows, n_rows_set_aside=file.n_rows - n_rows)
