"""Tables of a PostgreSQL server, and of SQLite, DuckDB and Access files."""

import shutil
import socket
import sqlite3
import sys
import traceback
import zipfile
from contextlib import closing
from datetime import date, datetime, time, timedelta
from pathlib import Path

import duckdb
import pytest

from catchrate.errors import InputError, SpecError
from catchrate.readers.databases import sqlite_files
from catchrate.readers.opening import Inputs, database_tables, open_files
from catchrate.spec.dataset import File
from postgres import PASSWORD, USER

SETS = """create table sets ("Set" integer primary key, "Date" date, area varchar(4), kg numeric(9, 3), hooks smallint);
    insert into sets values (2, '2004-02-29', '', null, 200), (1, '2003-08-17', ' N ', 1.234, 100)"""
ROWS = [(1, date(2003, 8, 17), "N", 1.234, 100), (2, date(2004, 2, 29), None, None, 200)]
TABLE = {"database": "LOGBOOK", "table": "sets"}
OURS = "application_name = 'catchrate' and datname = current_database()"
OPEN_SESSIONS = f"select state from pg_stat_activity where {OURS} and state like 'idle in%'"


@pytest.fixture
def logbook(database, monkeypatch):
    monkeypatch.setenv("LOGBOOK", database.url)
    database.execute(SETS)
    return database


def write_sqlite(path, statements=SETS):
    with closing(sqlite3.connect(path)) as file:
        file.executescript(statements)


def staged(entry, inputs, column):
    [source] = open_files([File(**entry)], [], Path(), set(), inputs)
    with duckdb.connect() as connection:
        source.stage(connection, source.positions([column]), "staged")
        return [value for (value,) in connection.execute(f'select "{column}" from staged order by _row').fetchall()]


def whole_error(error):
    return "".join(traceback.format_exception(error.value))


def test_table_arrives_as_from_a_file_and_its_snapshot_ends(logbook, read):
    assert read(TABLE) == ROWS
    [file] = read.dataset.files
    assert (file.file, file.format, file.n_rows) == ("LOGBOOK/sets", "PostgreSQL, table 'sets'", 2)
    assert logbook.execute(OPEN_SESSIONS) == []


def test_query_is_passed_on_as_written_and_stacks_with_a_file(logbook, read, tmp_path):
    (tmp_path / "old.csv").write_text("set;date;area;kg;hooks\n3;2002-01-05;S;2,5;50\n")
    query = "select * from sets where area::text like '%N%' and ':a' != '' -- northern\n;"
    rows = read({"database": "LOGBOOK", "query": query}, "old.csv", decimal="comma")
    assert rows == [ROWS[0], (3, date(2002, 1, 5), "S", 2.5, 50)]


def test_each_type_of_value(logbook, read):
    values = {
        "0.1::real": 0.1,
        "12::numeric(6, 2)": 12,
        "'NaN'::numeric": None,
        "123456789012345678::numeric": 123456789012345678,
        "12345678901234567890123::numeric": "12345678901234567890123",
        "'007'::char(6)": 7,
        "'NA'::text": None,
        "true": True,
        "'2003-08-17 05:01'::timestamp": datetime(2003, 8, 17, 5, 1),
        "'2004-01-01 03:30+00'::timestamptz": datetime(2003, 12, 31, 21, 30),
        "'05:01'::time": time(5, 1),
        "'26 hours'::interval": timedelta(hours=26),
        "'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid": "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11",
        "'\\xdeadbeef'::bytea": "deadbeef",
        "'Þórður'": "Þórður",
        "null::date": None,
    }
    names = [f"c{number}" for number in range(len(values))]
    query = f"select *, {', '.join(f'{sql} as {name}' for sql, name in zip(values, names, strict=True))} from sets"
    index = {"factors": {name: f"year({name})" if name in ("c8", "c9") else name for name in names}}
    entry = {"database": "LOGBOOK", "query": query}
    assert read(entry, index=index, columns=", ".join(names), time_zone="America/Chicago")[0] == (*values.values(),)
    with pytest.raises(InputError, match="LOGBOOK/query .*, column 'c9'.*`time_zone"):
        read(entry, index=index)


@pytest.mark.parametrize("name", ['Sets"; drop table sets; --', "100% of :sets", "a.b"])
def test_names_are_quoted(logbook, read, name):
    quoted = '"' + name.replace('"', '""') + '"'
    logbook.execute(f'create schema "Old Logs"; create view "Old Logs".{quoted} as select * from sets')
    assert read({"database": "LOGBOOK", "table": f"old logs.{name}"}) == ROWS
    with Inputs() as inputs:
        assert [entry.table for entry in database_tables("LOGBOOK", inputs)] == ["sets", f"Old Logs.{name}"]
    with pytest.raises(InputError, match="LOGBOOK has no table"):
        read({"database": "LOGBOOK", "table": name})
    assert read({"database": "LOGBOOK", "table": "public.SETS"}) == ROWS


def test_tables_come_from_one_snapshot(logbook):
    logbook.execute('create table catch as select "Set" from sets')
    with Inputs() as inputs:
        assert staged(TABLE, inputs, "set") == [1, 2]
        logbook.execute("insert into sets values (3); insert into catch values (3)")
        assert staged(TABLE | {"table": "catch"}, inputs, "set") == [1, 2]
    assert logbook.execute(OPEN_SESSIONS) == []
    assert staged(TABLE | {"table": "catch"}, Inputs(), "set") == [1, 2, 3]


def test_checksum_and_row_numbers_follow_the_rows_and_not_their_order(logbook, read):
    logbook.execute("create table loose as select *, 'a' as remark from sets")

    def state():
        return read(TABLE | {"table": "loose"}, columns="_row, set"), read.dataset.files[0].sha256

    before = state()
    logbook.execute("drop table loose; create table loose as select *, 'b' as remark from sets order by \"Set\"")
    assert state() == before
    logbook.execute("update loose set kg = 1.235 where kg is not null")
    assert state()[1] != before[1]


def test_table_in_two_roles_has_a_checksum_of_both(logbook, read):
    catch = {"files": [TABLE], "species": "area", "amount": "kg"}
    checksums = []
    for change in ("select 1", "update sets set hooks = 5", "update sets set kg = 5"):
        logbook.execute(change)
        read(TABLE, catch=catch, index={"catch": None, "species": ["n"]}, columns="set")
        checksums.append({file.file: file.sha256 for file in read.dataset.files}["LOGBOOK/sets"])
    assert len(set(checksums)) == 3


def test_query_cannot_write(logbook, read):
    logbook.execute("create function wipe() returns int language sql as 'delete from sets returning 1'")
    with pytest.raises(InputError, match="LOGBOOK/query .* cannot be read .*read-only"):
        read({"database": "LOGBOOK", "query": 'select "Set", "Date", area, kg, wipe() as hooks from sets'})
    assert read(TABLE) == ROWS


def test_faults_of_a_server_say_what_to_mend(logbook, read, monkeypatch):
    with pytest.raises(InputError, match="LOGBOOK has no table 'set'. Did you mean 'sets'"):
        read(TABLE | {"table": "set"})
    with pytest.raises(InputError, match='cannot be read .column "kilos" does not exist'):
        read({"database": "LOGBOOK", "query": "select kilos from sets"})
    with pytest.raises(InputError, match="LOGBOOK/sets is listed twice"):
        read(TABLE, TABLE | {"table": "SETS"})
    with pytest.raises(InputError, match="LOGBOOK/sets, row 1, column 'area': 'N' is not a number"):
        read(TABLE, effort="area")
    with Inputs() as inputs, pytest.raises(InputError, match="connection was lost"):
        inputs.server("LOGBOOK")
        logbook.execute(f"select pg_terminate_backend(pid, 5000) from pg_stat_activity where {OURS}")
        staged(TABLE, inputs, "set")
    monkeypatch.setenv("LOGBOOK", logbook.url_of(logbook.new_user()))
    with pytest.raises(InputError, match="permission denied for table sets.*may select"):
        read(TABLE)


def test_password_is_in_no_error(logbook, read, monkeypatch):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        nobody = f"127.0.0.1:{unheard.getsockname()[1]}/logs"
        urls = {
            logbook.url_of(USER, "tunaSea"): "password authentication failed",
            logbook.url_of("tunaSea", "tunaSea"): r'failed for user "\*\*\*"',
            f"postgres://{USER}:tunaSea@{nobody}": "cannot be reached",
            f"oracle://{USER}:tunaSea@{nobody}": "cannot be reached",
            f"mssql://{USER}:tunaSea@{nobody}": "cannot be reached",
            f"postgresql://{USER}:{PASSWORD}@{nobody}": "write @ as %40",
            f"postgresql://{USER}:tunaSea": "does not hold a URL",
            "host=127.0.0.1 password=tunaSea": "does not hold a URL",
            f"nonesuch://{USER}:tunaSea@{nobody}": "cannot be used",
            "": "LOGBOOK is not set",
        }
        for url, expected in urls.items():
            monkeypatch.setenv("LOGBOOK", url)
            with pytest.raises(InputError, match=expected) as error:
                read(TABLE)
            assert "Sea" not in whole_error(error)


@pytest.mark.parametrize("key", ["database", "path"])
def test_url_in_a_spec_is_refused_and_not_shown(read, key):
    url = "postgresql://manager:tunaSea@127.0.0.1/logs"
    with pytest.raises(SpecError, match="environment variable") as error:
        read({key: url, "table": "sets"})
    assert "Sea" not in whole_error(error)


@pytest.mark.parametrize(
    ("scheme", "module", "install"),
    [
        ("postgresql", "sqlalchemy", r"catchrate\[postgres]"),
        ("postgresql", "psycopg", r"catchrate\[postgres]"),
        ("oracle", "oracledb", r"catchrate\[oracle]"),
        ("mssql", "pymssql", r"catchrate\[sqlserver]"),
        ("mysql+pymysql", "pymysql", "module pymysql"),
    ],
)
def test_missing_driver_names_its_install(read, monkeypatch, scheme, module, install):
    monkeypatch.setenv("LOGBOOK", f"{scheme}://manager@127.0.0.1/logs")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=install):
        read(TABLE)


@pytest.mark.parametrize("name", ["logs.sqlite", "my logs #1?.db"])
def test_sqlite_file(read, tmp_path, monkeypatch, name):
    monkeypatch.setitem(sys.modules, "sqlalchemy", None)
    write_sqlite(tmp_path / name)
    assert read(name) == ROWS
    assert read.dataset.files[0].file == f"{name}/sets"
    with zipfile.ZipFile(tmp_path / "logs.zip", "w") as archive:
        archive.write(tmp_path / name, name)
    assert read("logs.zip") == ROWS
    write_sqlite(tmp_path / name, 'create view north as select * from sets where "Set" = 1')
    with pytest.raises(InputError, match="has the tables north, sets. Name one with `table`"):
        read(name)
    assert read({"path": name, "table": "North"}) == ROWS[:1]


@pytest.mark.parametrize("rows_fetched", [1, 2, 100])
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("null, null, 1, 2.5", [None, None, 1, 2.5]),
        ("1.234, 3.0, 'NA', '1,234.5'", [1.234, 3, None, 1234.5]),
        ("'', '2', 7, 1e-7", [None, 2, 7, 1e-7]),
        ("1.234, 1.234, '2,5', '3,5'", "row 1, column 'kg': '1.2340' is not a number with a decimal comma"),
    ],
)
def test_sqlite_column_of_mixed_types(read, tmp_path, monkeypatch, rows_fetched, values, expected):
    monkeypatch.setattr(sqlite_files, "ROWS_FETCHED", rows_fetched)
    rows = ", ".join(f"({i}, '2003-08-17', 'N', {kg}, 10)" for i, kg in enumerate(values.split(", ")))
    write_sqlite(tmp_path / "d.db", f'create table t ("set", date, area, kg, hooks); insert into t values {rows}')
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read("d.db")
    else:
        assert [kg for (kg,) in read("d.db", columns="kg")] == expected


def test_duckdb_checksum_follows_a_view_whose_file_is_unchanged(read, tmp_path):
    checksums = []
    with duckdb.connect(tmp_path / "d.duckdb") as file:
        (tmp_path / "d.csv").write_text("set,date,area,kg,hooks\n1,2003-08-17,N,1,10\n")
        file.execute(f"create view sets as from '{tmp_path / 'd.csv'}'")
    for kg in (1, 1, 2):
        (tmp_path / "d.csv").write_text(f"set,date,area,kg,hooks\n1,2003-08-17,N,{kg},10\n")
        assert read("d.duckdb", columns="kg") == [(kg,)]
        checksums.append(read.dataset.files[0].sha256)
    assert checksums[0] == checksums[1] != checksums[2]


@pytest.mark.skipif(not shutil.which("mdb-json"), reason="MDB Tools is not installed")
def test_access_file(read, tmp_path):
    from pyopenvba import AccessDatabase

    with AccessDatabase.create_new(tmp_path / "logs.accdb") as file:
        columns = "[Set] long, [Date] datetime, area text(4), kg currency, hooks short, start datetime"
        file.execute(f"create table [Sätze 1] ({columns})")
        file.execute("insert into [Sätze 1] values (2, #2004-02-29#, null, null, 200, null)")
        file.execute("insert into [Sätze 1] values (1, #2003-08-17#, ' N ', 1.234, 100, #1899-12-30 05:01:00#)")
        file.execute("create table notes (photo longbinary, seen datetime)")
        file.execute("insert into notes (seen) values (#1203-08-17#)")
        file.execute("insert into notes (seen) values (#2003-08-17#)")
        file.save()
    entry = {"path": "logs.accdb", "table": "sätze 1"}
    assert read(entry) == ROWS
    assert read(entry, index={"factors": {"hour": "hour(start)"}}, columns="start") == [(time(5, 1),), (None,)]
    assert [each.table for each in database_tables(tmp_path / "logs.accdb", Inputs())] == ["Sätze 1", "notes"]
    notes = {"path": str(tmp_path / "logs.accdb"), "table": "notes"}
    assert staged(notes, Inputs(), "seen") == ["1900-01-00T00:00:00", "2003-08-17 00:00:00"]
    (tmp_path / "logs.accdb").write_bytes((tmp_path / "logs.accdb").read_bytes()[:20_000])
    with pytest.raises(InputError, match="logs.accdb cannot be read"):
        read(entry)


def test_damaged_sqlite_file_and_missing_mdb_tools(read, tmp_path, monkeypatch):
    for name in ("d.sqlite", "d.mdb"):
        (tmp_path / name).write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="d.sqlite cannot be read .file is not a database"):
        read("d.sqlite")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="d.mdb is an Access file.*install mdbtools"):
        read("d.mdb")
