"""A long fit keeps one core busy, and the others write the records meanwhile."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress

import duckdb

from catchrate.dbt_side.context import command
from catchrate.errors import CatchrateError
from catchrate.planning.plan import StudyPlan
from catchrate.publishing.next_warehouse import NextWarehouse
from catchrate.publishing.records import write_records
from catchrate.publishing.warehouse import beside
from catchrate.readers.source import Connection


@contextmanager
def writing_records(connection: Connection, plan: StudyPlan, queries: Mapping[str, str]) -> Iterator[None]:
    """Leaves them in `command.with_records`. After any fault the publication writes them, and reports it."""
    will_publish = command.study is not None and command.trial is None and not command.places.is_hosted
    if not (will_publish and any(dataset.publish_records for dataset in plan.datasets.values())):
        yield
        return

    def write(own: Connection) -> None:
        with suppress(CatchrateError, OSError, duckdb.Error):
            warehouse = NextWarehouse.start(command.places.warehouse, command.places.next_warehouse)
            with warehouse.attached(own):
                write_records(own, plan, queries)
            command.with_records = warehouse

    with command.allowance.held_low(connection), beside(connection) as own, ThreadPoolExecutor(1) as thread:
        writing = thread.submit(write, own)
        try:
            yield
            writing.result()
        finally:
            while wait([writing], timeout=0.05).not_done:
                own.interrupt()
