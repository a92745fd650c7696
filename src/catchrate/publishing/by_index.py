"""One index's rows at a time, from a query that has those of all."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import count

from catchrate.readers.source import Connection
from catchrate.sql import literal

# Past this many indices, scanning every row for each costs more than sorting them once.
FEW_INDICES = 16
INDICES_SORTED_AT_ONCE = 25
_numbers = count()


@contextmanager
def rows_by_index(connection: Connection, query: str, index_ids: Collection[str]) -> Iterator[dict[str, str]]:
    """A query for each index."""
    if len(index_ids) <= FEW_INDICES:
        yield {name: f"from ({query}) where index_id = {literal(name)}" for name in index_ids}
        return
    table = f"temp.by_index_{next(_numbers)}"
    numbers = {name: number for number, name in enumerate(sorted(index_ids))}
    # A few at a time, which bounds memory. A range of names reaches the scans beneath the query's joins.
    for start in range(0, len(numbers), INDICES_SORTED_AT_ONCE):
        names = list(numbers)[start : start + INDICES_SORTED_AT_ONCE]
        numbered = ", ".join(f"({literal(name)}, {numbers[name]})" for name in names)
        connection.execute(
            f"""{f"insert into {table}" if start else f"create temp table {table} as"}
            select * exclude (index_id)
            from (from ({query}) where index_id between {literal(names[0])} and {literal(names[-1])})
            inner join (values {numbered}) as numbered (index_id, index_number) using (index_id)
            order by index_number"""
        )
    yield {name: f"from {table} where index_number = {numbers[name]}" for name in index_ids}
    connection.execute(f"drop table {table}")
