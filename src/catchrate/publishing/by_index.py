"""One index's rows at a time, from a query that has those of all."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import count

from catchrate.readers.source import Connection
from catchrate.sql import literal

# Past this many indices, scanning every row for each costs more than sorting them once.
FEW_INDICES = 16
_numbers = count()


@contextmanager
def rows_by_index(connection: Connection, query: str, index_ids: Collection[str]) -> Iterator[dict[str, str]]:
    """A query for each index."""
    if len(index_ids) <= FEW_INDICES:
        yield {name: f"from ({query}) where index_id = {literal(name)}" for name in index_ids}
        return
    table = f"temp.by_index_{next(_numbers)}"
    numbered = ", ".join(f"({literal(name)}, {number})" for number, name in enumerate(index_ids))
    connection.execute(
        f"""create temp table {table} as select * exclude (index_id) from ({query})
        inner join (values {numbered}) as numbered (index_id, index_number) using (index_id) order by index_number"""
    )
    yield {name: f"from {table} where index_number = {number}" for number, name in enumerate(index_ids)}
    connection.execute(f"drop table {table}")
