"""Publishing to a real PostgreSQL server."""

import math
from datetime import datetime

import duckdb
import psycopg
import pytest

from catchrate.publishing import server, server_tables
from catchrate.publishing.server import ServerError, publish_to_server
from postgres import USER

VALUES = "select * from (values ('a', 2003, {}::double), ('a', 2004, null)) as t(index_id, year, value)"
KEYS = """select pg_get_constraintdef(oid) from pg_constraint where conrelid = 'catchrate.index_values'::regclass"""
STATE = "select (select max(run_id) from catchrate.run_history), (select max(value) from catchrate.index_values)"


@pytest.fixture
def publish(database, monkeypatch):
    monkeypatch.setenv("CATCHRATE_PUBLISH", database.url)

    def publish(runs, value=1.5, key=("index_id", "year"), **tables):
        """Each letter of `runs` is the id of a run in the study's history."""
        history = ", ".join(f"('{run}', {n}, timestamp '2024-05-01 12:00')" for n, run in enumerate(runs, 1))
        tables = {
            "run_history": f"from (values {history}) as t(run_id, run_number, built_at)",
            "index_values": VALUES.format(value),
        } | tables
        with duckdb.connect() as connection:
            entries = [
                (
                    table,
                    f"The {table}.",
                    order,
                    column,
                    f"It's 100% \\ {column}.",
                    table == "index_values" and column in key,
                )
                for table, query in tables.items()
                for order, column in enumerate(connection.sql(query).columns, 1)
            ]
            connection.execute("""create table dictionary (table_name text, table_description text, column_order int,
                column_name text, description text, is_key boolean)""")
            connection.executemany("insert into dictionary values (?, ?, ?, ?, ?, ?)", entries)
            return publish_to_server(connection, tables | {"data_dictionary": "from dictionary"}, "from dictionary")

    return publish


def test_nothing_is_done_without_a_server():
    with duckdb.connect() as connection:
        assert publish_to_server(connection, {"a": "no query"}, "no query") is None


def test_values_keys_and_comments_arrive(database, publish):
    odd = """select '' as empty, null::varchar as blank, 'a,"b"' || chr(10) || '\\.' || chr(10) || 'é' as "Odd Text",
        0.1::double + 0.2 as sum, 'inf'::double as most, true as flag, 9007199254740993 as big,
        timestamp '2024-05-01 12:00:01.5' as moment"""
    assert publish("a", odd=odd) == "4 marts in schema catchrate of the database in CATCHRATE_PUBLISH"
    assert database.execute("select * from catchrate.odd") == [
        ("", None, 'a,"b"\n\\.\né', 0.1 + 0.2, math.inf, True, 2**53 + 1, datetime(2024, 5, 1, 12, 0, 1, 500_000))
    ]
    assert database.execute("select * from catchrate.index_values") == [("a", 2003, 1.5), ("a", 2004, None)]
    assert database.execute(KEYS) == [("PRIMARY KEY (index_id, year)",)]
    table = "'catchrate.index_values'::regclass"
    comments = database.execute(f"select obj_description({table}), col_description({table}, 2)")
    assert comments == [("The index_values.", "It's 100% \\ year.")]


def test_key_may_come_to_hold_a_blank_or_change(database, publish):
    publish("a")
    publish("ab", index_values=f"select * replace (nullif(year, 2004) as year) from ({VALUES.format(1)})")
    assert database.execute(KEYS) == [("UNIQUE NULLS NOT DISTINCT (index_id, year)",)]
    publish("abc", key=["year"])
    assert database.execute(KEYS) == [("PRIMARY KEY (year)",)]


def test_views_and_grants_survive_an_upgrade(database, publish):
    publish("a", retired="select 1 as number")
    reader = database.new_user()
    database.execute(f"""create view public.mine as select * from catchrate.index_values, catchrate.retired;
        create table catchrate.own as select 1 as number;
        grant usage on schema catchrate to {reader}; grant select on catchrate.index_values to {reader}""")
    publish("ab", index_values=f"select 'new' as added, * exclude (value) from ({VALUES.format(1)})")
    assert database.execute("select added, value from catchrate.index_values", reader) == [("new", None)] * 2
    assert database.execute("select * from public.mine") == []
    assert database.execute("select * from catchrate.own") == [(1,)]


def test_changed_type_under_a_view_is_refused_whole(database, publish):
    publish("a")
    database.execute("create view public.mine as select year from catchrate.index_values")
    wider = f"select * replace (year::bigint as year) from ({VALUES.format(2)})"
    with pytest.raises(ServerError, match="refused catchrate.index_values .*last results, whole. Drop the views"):
        publish("ab", index_values=wider)
    assert database.execute(STATE) == [("a", 1.5)]
    database.execute("drop view public.mine")
    publish("ab", index_values=wider)
    assert database.execute(STATE) == [("b", 2)]


def test_open_reader_neither_stops_it_nor_sees_a_part(database, publish, monkeypatch):
    monkeypatch.setattr(server, "SECONDS_TO_WAIT_FOR_LOCKS", 1)
    publish("a")
    seen, copy = [], server_tables._copy
    monkeypatch.setattr(server_tables, "_copy", lambda *given: (copy(*given), seen.extend(database.execute(STATE))))
    with database.connect(autocommit=False) as reader:
        reader.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        reader.execute(STATE)
        publish("ab", 2)
        assert reader.execute(STATE).fetchall() == [("a", 1.5)]
    assert seen == [("a", 1.5)] * 3
    assert database.execute(STATE) == [("b", 2)]


@pytest.mark.parametrize("after", ["run_history", "index_values", "data_dictionary"])
def test_lost_connection_leaves_the_last_results(database, publish, monkeypatch, caplog, after):
    publish("a")
    replace_rows = server.replace_rows

    def cut_off(connection, session, mart, stored):
        replace_rows(connection, session, mart, stored)
        if mart.name == after:
            database.execute(f"select pg_terminate_backend({session.info.backend_pid}, 5000)")

    with monkeypatch.context() as patch, pytest.raises(ServerError, match="was lost.*last results.*whole"):
        patch.setattr(server, "replace_rows", cut_off)
        publish("ab", 2)
    assert database.execute(STATE) == [("a", 1.5)]
    assert not caplog.records
    publish("abc", 3)
    assert database.execute(STATE) == [("c", 3)]


@pytest.mark.parametrize("other", ["x", "ax", "a"], ids=["another study", "a copy of the folder", "an old backup"])
def test_another_study_is_refused_until_it_is_let_in(database, publish, other):
    publish("ab")
    with pytest.raises(
        ServerError, match="another study: its run 2, of 2024-05-01 .*delete from catchrate.run_history"
    ):
        publish(other, 2)
    assert database.execute(STATE) == [("b", 1.5)]
    database.execute("delete from catchrate.run_history")
    publish(other, 2)
    assert database.execute(STATE) == [(other[-1], 2)]


def test_table_of_the_same_name_is_left_alone(database, publish):
    database.execute("create schema catchrate; create table catchrate.index_values as select 1 as mine")
    with pytest.raises(ServerError, match="catchrate.index_values that catchrate did not publish"):
        publish("a")
    assert database.execute("select * from catchrate.index_values") == [(1,)]


def test_owning_the_schema_is_right_enough(database, publish, monkeypatch):
    user = database.new_user()
    monkeypatch.setenv("CATCHRATE_PUBLISH", database.url_of(user))
    with pytest.raises(ServerError, match="permission denied.*must own schema catchrate"):
        publish("a")
    database.execute(f"create schema catchrate authorization {user}")
    publish("a")
    assert database.execute(STATE) == [("a", 1.5)]


def test_faulty_url_is_named_without_its_password(database, publish, monkeypatch):
    urls = {database.url_of(USER, "tunaSea"): "cannot be reached", "oracle://a:tunaSea@127.0.0.1/b": "of a PostgreSQL"}
    for url, expected in urls.items():
        monkeypatch.setenv("CATCHRATE_PUBLISH", url)
        with pytest.raises(ServerError, match=f"CATCHRATE_PUBLISH .*{expected}") as error:
            publish("a")
        assert "Sea" not in str(error.value)
