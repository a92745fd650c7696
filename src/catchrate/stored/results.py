"""Open the published results. Every command that reads the output folder does so here."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import NormalDist

import duckdb

from catchrate.dbt_side.model_runner import mart_contracts
from catchrate.errors import CatchrateError
from catchrate.locations import Locations
from catchrate.publishing.warehouse import OFFLINE, open_warehouse
from catchrate.readers.source import Connection
from catchrate.report.marts import Row
from catchrate.sql import file_literal, literal
from catchrate.stored.earlier_marts import MARTS, OMISSIONS, in_todays_form

_TABLES = "select schema_name, table_name from duckdb_tables() where database_name = 'stored'"


@dataclass(frozen=True)
class StoredResults:
    connection: Connection
    """Its schema `marts` has today's marts and columns."""
    lacks: set[str]
    """The marts that were not stored, and as mart.column the columns of those that have rows."""

    def rows(self, mart: str, index_id: str | None = None) -> list[Row]:
        rows = self.connection.sql(f"from marts.{mart} where index_id = coalesce(?, index_id)", params=[index_id])
        return list(rows.to_arrow_table().to_pylist())

    @property
    def omissions(self) -> list[str]:
        return [words for part, words in OMISSIONS.items() if part in self.lacks]

    def has_table(self, schema: str, name: str) -> bool:
        """Outside the marts."""
        return (schema, name) in self.connection.execute(_TABLES).fetchall()


@contextmanager
def stored_results(places: Locations, only: tuple[str, ...] = ()) -> Iterator[StoredResults]:
    """With `only`, those marts come from the Parquet files if there are any, since no other program can lock them."""
    with duckdb.connect(config=OFFLINE) as connection:
        queries = _parquet_files(places) if only else {}
        queries = queries if "index_status" in queries else _attached(connection, places)
        if not only:
            connection.create_function("normal_quantile", lambda p: NormalDist().inv_cdf(p), ["DOUBLE"], "DOUBLE")
        connection.execute("create schema marts")
        lacks, contracts = set[str](), mart_contracts()
        for name in sorted(only or contracts, key=lambda name: name not in queries):
            query = queries.get(name, MARTS.get(name))
            columns = connection.sql(query).columns if query else []
            connection.execute(f"create view marts.{name} as {in_todays_form(query, columns, contracts[name])}")
            if name not in queries:
                lacks.add(name)
            elif (absent := contracts[name].keys() - set(columns)) and connection.sql(queries[name]).limit(
                1
            ).fetchall():
                lacks |= {f"{name}.{column}" for column in absent}
        yield StoredResults(connection, lacks)


def _parquet_files(places: Locations) -> dict[str, str]:
    paths = (places.output / "tables").glob("*.parquet")
    return {path.stem: f"from read_parquet({file_literal(path)})" for path in paths}


def _attached(connection: Connection, places: Locations) -> dict[str, str]:
    queries = {}
    if places.warehouse.is_file():
        open_warehouse(places.warehouse, read_only=True).close()  # For its messages on a lock or on damage.
        connection.execute(f"attach {literal(places.warehouse)} as stored (read_only)")
        tables = connection.execute(_TABLES).fetchall()
        queries = {name: f"from stored.marts.{name}" for schema, name in tables if schema == "marts"}
    if "index_status" not in queries:
        raise CatchrateError(f"There are no results in {places.output}. Run `dbt build` first.")
    return queries
