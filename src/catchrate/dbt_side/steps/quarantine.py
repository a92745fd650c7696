"""List the rows that the quarantine set aside. It says where they are, and never what they hold."""

from pathlib import Path

from catchrate.planning.quarantine import LIST_FILE, list_relation
from catchrate.publishing.gate import Gate
from catchrate.readers.source import Connection
from catchrate.sql import literal
from catchrate.text_files import write_csv

COLUMNS = ["dataset", "role", "source_file", "source_row", "reason"]
_DATASETS = """select name from intermediate.loaded_specs
    where kind = 'datasets' and list_contains(plan::json ->> '$.findings[*].code', 'rows_set_aside')"""


def write_list(connection: Connection, output: Path) -> None:
    """Once the units are staged, as a file may be named after a vessel."""
    lists = [
        f"select {literal(name)}, * from {list_relation(name)}" for (name,) in connection.execute(_DATASETS).fetchall()
    ]
    if not lists:
        return
    rows = connection.execute(f"{' union all '.join(lists)} order by all").fetchall()
    gate, path = Gate.of(connection, list({file for _, _, file, _, _ in rows})), output / LIST_FILE
    path.parent.mkdir(parents=True, exist_ok=True)
    write_csv(path, COLUMNS, ([dataset, role, gate.text(file), *rest] for dataset, role, file, *rest in rows))
