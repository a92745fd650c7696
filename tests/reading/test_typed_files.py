"""Archives, workbooks and the files that carry their own types. typed/make_files.R wrote the R files."""

import gc
import gzip
import io
import shutil
import tempfile
import zipfile
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from catchrate.errors import InputError
from catchrate.readers import opening
from catchrate.readers.formats import r_streams
from catchrate.readers.formats.workbook_epoch import serial_epoch
from catchrate.spec.dataset import File

TYPED = Path(__file__).with_name("typed")
HEADER = ["set", "date", "area", "kg", "hooks"]
ROW = (1, date(2003, 8, 17), "a", 5, 10)
TWO = [(1, date(2001, 12, 31), "Été", 5, 10), (2, date(2003, 12, 31), None, 0, 10)]
EVE = [datetime(2001, 12, 31, 20, 30), datetime(2003, 12, 31, 20, 30)]
EVE_IN_UTC = [datetime(2002, 1, 1, 2, 30), datetime(2004, 1, 1, 2, 30)]


def text(*sets):
    return "set,date,area,kg,hooks\n" + "".join(f"{number},2003-08-17,a,5,10\n" for number in sets)


def opened(path, **options):
    [source] = opening.open_files([File(path=str(path), **options)], [], Path(), set())
    return source


def staged(source, column):
    with duckdb.connect() as connection:
        source.stage(connection, source.positions([column]), "staged")
        return [value for (value,) in connection.execute(f'select "{column}" from staged order by _row').fetchall()]


@pytest.fixture
def column(read):
    """The values of a column that the spec uses in the given expression."""

    def column(file, name, use="hour({})", **options):
        rows = read(file, columns=name, index={"factors": {"used": use.format(name)}}, **options)
        return [value for (value,) in rows]

    return column


# Archives


@pytest.fixture
def archive(tmp_path):
    def archive(members):
        with zipfile.ZipFile(tmp_path / "data.zip", "w", zipfile.ZIP_DEFLATED) as file:
            for name, content in members.items():
                file.writestr(name, content)
        return "data.zip"

    return archive


def workbook(epoch=None, **sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("ending", ["csv", "csv.gz", "xlsx", "parquet", "xpt", "duckdb"])
def test_only_data_member_needs_no_key(tmp_path, read, archive, ending):
    path, frame = tmp_path / f"plain.{ending}", pd.DataFrame([ROW], columns=HEADER)
    if ending == "duckdb":
        with duckdb.connect(path) as connection:
            connection.from_df(frame).create("sets")
    elif ending == "xpt":
        pyreadstat.write_xport(frame, str(path))
    else:
        {"xlsx": frame.to_excel, "parquet": frame.to_parquet}.get(ending, frame.to_csv)(path, index=False)
    clutter = {"d/": "", "__MACOSX/d/._sets.csv": "x", "d/.DS_Store": "x", "README.txt": "set\n", "d/notes.pdf": "x"}
    assert read(archive({f"d/sets.{ending}": path.read_bytes(), **clutter})) == [ROW]
    assert read.dataset.files[0].file == f"data.zip/d/sets.{ending}"


def test_large_member_is_read_directly(read, archive):
    assert len(read(archive({"sets.csv": text(*range(30_000))}))) == 30_000
    assert "read directly" in read.dataset.files[0].format


def test_member_with_the_key_is_chosen(read, archive):
    assert read(archive({"codes.csv": "code,name\n1,cod\n", "sets.csv": text(1)})) == [ROW]
    assert "Not read from the archive: codes.csv" in read.dataset.files[0].notes


@pytest.mark.parametrize("other", [text(2), b"set,area\n2,\xcc\xee\xf1\xea\xe2\xe0\n"])
def test_several_members_are_never_chosen_between(read, archive, other):
    with pytest.raises(InputError, match="data.zip has the members a.csv, b.csv. Name one with `table`"):
        read(archive({"a.csv": text(1), "b.csv": other}))


@pytest.mark.parametrize(("table", "sets"), [("d/s_2.csv", [2]), ("S_2.CSV", [2]), ("s_*", [1, 2]), ("*", [1, 2, 3])])
def test_table_names_members(read, archive, table, sets):
    name = archive({"d/s_2.csv": text(2), "d/s_1.csv": text(1), "d/t.csv": text(3), "readme.txt": "Invented."})
    assert read({"path": name, "table": table}, columns="set") == [(number,) for number in sets]


def test_wrong_or_repeated_members(read, archive):
    name = archive({"a/sets.csv": text(1), "b/sets.csv": text(2)})
    with pytest.raises(InputError, match="no member 'a/stes.csv'. Did you mean 'a/sets.csv'"):
        read(name, table="a/stes.csv")
    with pytest.raises(InputError, match="Name one in full"):
        read(name, table="sets.csv")
    with pytest.raises(InputError, match="data.zip.a.sets.csv is listed twice"):
        read({"path": name, "table": "a/sets.csv"}, {"path": name, "table": "*.csv"})


@pytest.mark.parametrize("table", ["other", "survey.rda/other"])
def test_table_inside_a_member(read, archive, table):
    name = archive({"survey.rda": (TYPED / "two_frames.rda").read_bytes()})
    assert read(name, table=table, columns="kg") == [(7,), (8,)]


@pytest.mark.parametrize(
    ("member", "content", "message"),
    [
        ("s.csv", text(1) + "2,2003-08-17,a,lots,1\n", "data.zip.s.csv, row 3, column 'kg'"),
        ("s.parquet", "not Parquet at all", "data.zip.s.parquet cannot be read"),
    ],
)
def test_messages_name_the_archive_and_member(read, archive, member, content, message):
    with pytest.raises(InputError, match=message) as error:
        read(archive({member: content}))
    assert "catchrate-" not in str(error.value)


@pytest.mark.parametrize("member", ["sets.csv", "../../sets.csv", "/sets.csv"])
def test_nothing_unpacked_is_left_behind(tmp_path, read, archive, monkeypatch, member):
    (scratch := tmp_path / "scratch" / "temp").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    assert read(archive({member: text(1)})) == [ROW]
    gc.collect()
    assert not list(scratch.iterdir()) and not list(tmp_path.rglob("sets.csv"))


@pytest.mark.parametrize(
    "members",
    [
        {"a.csv": text(1) * 99},
        {"a.csv.gz": gzip.compress(text(1).encode() * 99)},
        {"a.csv": text(*range(30)), "b.csv": text(*range(30, 60))},
    ],
)
def test_limit_is_on_the_unpacked_size(read, archive, monkeypatch, members):
    monkeypatch.setattr(opening, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="the limit"):
        read(archive(members), table="*")


def test_home_folder_in_a_glob(tmp_path, read, monkeypatch):
    (home := tmp_path / "home [1]").mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    for number in (1, 2):
        (home / f"sets_{number}.csv").write_text(text(number))
    assert read("~/sets_*.csv", columns="set") == [(1,), (2,)]


# DuckDB and Parquet


def test_duckdb_reads_only_the_used_columns(tmp_path, read):
    with duckdb.connect(tmp_path / "sets.duckdb") as connection:
        connection.execute(
            """create view sets as select i as "set", date '2003-08-17' as date, 'a' as area, 5 as kg, 10 as hooks,
            error('read ' || i)::int as unused, now() as loaded from range(1, 250001) as t(i)"""
        )
    rows = read("sets.duckdb", columns="set, _row")
    assert rows == [(number, number) for number in range(1, 250_001)]


def instants(kind):
    table = pa.Table.from_pandas(pd.DataFrame(TWO, columns=HEADER))
    return table.append_column("start", pa.array([at.replace(tzinfo=UTC) for at in EVE_IN_UTC], kind))


def test_duckdb_instants_need_a_zone(tmp_path, column):
    with duckdb.connect(tmp_path / "sets.duckdb") as connection:
        connection.from_arrow(instants(pa.timestamp("us", "UTC"))).create("sets")
    with pytest.raises(InputError, match="sets.duckdb, column 'start'.*`time_zone"):
        column("sets.duckdb", "start")
    assert column("sets.duckdb", "start", time_zone="America/Chicago") == EVE


@pytest.mark.parametrize("unit", ["ms", "ns"])
@pytest.mark.parametrize(
    ("recorded", "declared", "expected"),
    [
        ("America/Chicago", None, EVE),
        ("-06:00", None, EVE),
        ("UTC", None, EVE_IN_UTC),
        ("Asia/Tokyo", "America/Chicago", EVE),
        (None, "America/Chicago", EVE_IN_UTC),
    ],
)
def test_parquet_zones(tmp_path, column, unit, recorded, declared, expected):
    pq.write_table(instants(pa.timestamp(unit, recorded)), tmp_path / "sets.parquet")
    assert column("sets.parquet", "start", time_zone=declared) == expected


# R

COLUMNS = str(TYPED / "columns.rds")


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("columns.rds", "sets.rds"),
        ("ascii.rds", "sets.rds"),
        ("one_frame.RData", "sets.RData"),
        ("one_frame.RData", "sets.dat"),
        ("columns.rds", "sets"),
    ],
)
def test_r_files_by_ending_or_content_whatever_else_they_hold(tmp_path, read, source, name):
    shutil.copy(TYPED / source, tmp_path / name)
    assert read(name) == TWO


def test_table_names_the_data_frame(read):
    path = str(TYPED / "two_frames.rda")
    assert read(path, table="other", columns="kg") == [(7,), (8,)]
    with pytest.raises(InputError, match="the data frames two, other. Name one with `table`"):
        read(path)
    with pytest.raises(InputError, match="Did you mean 'other'"):
        read(path, table="others")


def test_r_limit_is_on_the_unpacked_size(read, monkeypatch):
    monkeypatch.setattr(r_streams, "MAX_IN_MEMORY_FILE_BYTES", 2000)
    with pytest.raises(InputError, match="the limit"):
        read(COLUMNS)


@pytest.mark.parametrize(
    ("name", "zone", "expected"),
    [
        ("chicago", None, EVE),
        ("chicago", "UTC", EVE_IN_UTC),
        ("utc", None, EVE_IN_UTC),
        ("utc", "America/Chicago", EVE),
        ("no_zone", "America/Chicago", EVE),
        ("lt", None, [EVE[0], None]),
        ("lt", "Asia/Tokyo", [EVE[0], None]),
        ("lt_utc", None, EVE_IN_UTC),
        ("lt_utc", "America/Chicago", EVE),
    ],
)
def test_r_zones(column, name, zone, expected):
    assert column(COLUMNS, name, time_zone=zone) == expected


@pytest.mark.parametrize("name", ["itime", "hms", "mins", "period"])
def test_r_clock_times(read, name):
    index = {"factors": {"light": {"from": name, "form": "time_of_day"}}}
    assert read(COLUMNS, index=index, columns=name) == [(time(0, 20),), (time(13, 45),)]


@pytest.mark.parametrize("name", ["long_hms", "long_hours"])
def test_r_durations(column, name):
    assert column(COLUMNS, name, "epoch({}) / 3600") == [timedelta(hours=26), timedelta(hours=-1.5)]


@pytest.mark.parametrize("types", [None, {"long_hours": "number"}])
def test_difftime_used_as_a_number_is_in_its_own_units(read, types):
    assert read(COLUMNS, effort="long_hours", columns="long_hours", types=types) == [(26,), (-1.5,)]
    assert "a number of hours" in read.dataset.files[0].notes


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("scaled", [-1, 1]),
        ("idate", [date(2001, 12, 31), date(2003, 12, 31)]),
        ("wide", [9007199254740993, None]),
        ("flag", [True, None]),
        ("deferred", [100000, None]),
        ("latin", ["Été", "b"]),
    ],
)
def test_other_r_columns(column, name, expected):
    assert column(COLUMNS, name, "{}") == expected


@pytest.mark.parametrize(
    ("name", "fault"),
    [("no_zone", "`time_zone"), ("matrix", "a matrix of 2"), ("list", "a list"), ("frame", "a data frame")],
)
def test_r_column_is_refused_when_used(column, name, fault):
    with pytest.raises(InputError, match=f"columns.rds, column '{name}': .*{fault}"):
        column(COLUMNS, name, "{}")
    assert fault in opened(COLUMNS).unreadable[name]


# SAS

SAS_DAY = (date(2003, 8, 17) - date(1960, 1, 1)).days
SAS_MOMENT = SAS_DAY * 86_400 + 49_500
SAS_FORMATS = [
    (
        "WORDDATE18. WORDDATX. MONYY7. YYQ6. YYQRS. JULIAN7. E8601DA10. B8601DA. NLDATE20. NLDATEYM. YEAR4. DATE9. "
        "WEEKDATX29. YYMMN6. MMDDYYS10. EURDFDE9. WEEKV.",
        SAS_DAY,
        date(2003, 8, 17),
    ),
    (
        "DATETIME22.3 DTDATE9. DTMONYY7. E8601DT19. E8601DN. B8601DZ. NLDATM30. NLDATMTM. MDYAMPM.",
        SAS_MOMENT,
        datetime(2003, 8, 17, 13, 45),
    ),
    ("TIME8. TIME11.2 TOD5. HHMM5. HOUR4.1 MMSS8. E8601TM. TIMEAMPM.", 1_200, time(0, 20)),
    ("TOD8.", SAS_MOMENT, time(13, 45)),
    ("BEST12. COMMA8. DAYNIGHT. TIMES3.", 1_200, 1_200),
]


def write_sas(tmp_path, recorded, values):
    frame = pd.DataFrame(TWO, columns=HEADER).assign(value=pd.Series(values, dtype=float))
    pyreadstat.write_xport(frame, str(tmp_path / "sets.xpt"), variable_format={"value": recorded})
    return "sets.xpt"


@pytest.mark.parametrize(
    ("recorded", "stored", "expected"), [(name, *rest) for names, *rest in SAS_FORMATS for name in names.split()]
)
def test_sas_formats(tmp_path, column, recorded, stored, expected):
    use = "hour({})" if isinstance(expected, datetime | time) else "{}"
    assert column(write_sas(tmp_path, recorded, [stored, None]), "value", use) == [expected, None]


@pytest.mark.parametrize("hours", [26, -1.5])
def test_sas_durations(tmp_path, column, hours):
    name = write_sas(tmp_path, "TIME8.", [hours * 3600, 7200])
    assert column(name, "value", "epoch({}) / 3600") == [timedelta(hours=hours), timedelta(hours=2)]


# Workbooks

NOTES = [["About", "invented"]]
MEANINGS = [["Column", "Meaning"], ["set", "The number of the set"], ["kg", "Whole weight of the catch"]]


@pytest.mark.parametrize(("epoch", "serial"), [(datetime(1904, 1, 1), 36_388), (None, 37_850)])
def test_unformatted_serials(tmp_path, read, epoch, serial):
    (tmp_path / "sets.xlsx").write_bytes(workbook(epoch, Sets=[HEADER, [1, serial, *ROW[2:]], [2, *ROW[1:]]]))
    assert read("sets.xlsx", columns="date") == [(date(2003, 8, 17),)] * 2


def test_unformatted_serials_in_an_old_workbook(read):
    assert read(str(TYPED / "from_1904.xls")) == [ROW]


def test_unformatted_serials_in_open_document(tmp_path, read, archive):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>"
        for row in (HEADER, [1, 36_388, *ROW[2:]])
    )
    content = (
        "<office:document-content><office:body><office:spreadsheet><table:calculation-settings>"
        '<table:null-date table:date-value="1904-01-01"/></table:calculation-settings>'
        f'<table:table table:name="Sets">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    name = archive({"mimetype": kind, "META-INF/manifest.xml": "<manifest:manifest/>", "content.xml": content})
    (tmp_path / name).rename(tmp_path / "sets.ods")
    assert read("sets.ods") == [ROW]


@pytest.mark.parametrize(("flags", "year"), [(b"\x21", 1904), (b"\x20", 1899)])
def test_epoch_of_a_binary_workbook(tmp_path, archive, flags, year):
    # BrtBeginBook, a BrtFileVersion of 130 bytes, and BrtWbProp.
    records = b"\x83\x01\x00" + b"\x80\x01\x82\x01" + bytes(130) + b"\x99\x01\x0c" + flags + bytes(11)
    assert serial_epoch(tmp_path / archive({"xl/workbook.bin": records})).year == year


def test_excel_durations_keep_their_seconds(tmp_path):
    soaks = [["set", "soak"], [1, timedelta(hours=26)], [2, timedelta(hours=126, seconds=1)]]
    (tmp_path / "sets.xlsx").write_bytes(workbook(Sets=soaks))
    assert staged(opened(tmp_path / "sets.xlsx"), "soak") == ["26 hours", "126.0002777778 hours"]


@pytest.mark.parametrize("other", [NOTES, MEANINGS, [], [HEADER]])
def test_only_sheet_with_a_table_is_chosen(tmp_path, read, other):
    (tmp_path / "sets.xlsx").write_bytes(workbook(Notes=other, Sets=[["Title"], HEADER, ROW]))
    source = opened(tmp_path / "sets.xlsx")
    assert (source.sheet, source.n_sheets) == ("Sets", 2)
    assert read("sets.xlsx") == [ROW]


@pytest.mark.parametrize("other", [[HEADER, ROW], [["set", "species"], ["A1", "cod"], ["A2", "ling"]]])
def test_two_tables_are_never_chosen_between(tmp_path, read, other):
    (tmp_path / "sets.xlsx").write_bytes(workbook(Notes=NOTES, Sets=[HEADER, ROW], More=other))
    for attempt in (lambda: read("sets.xlsx"), lambda: opened(tmp_path / "sets.xlsx")):
        with pytest.raises(InputError, match="Notes, Sets, More. Name one with `sheet`"):
            attempt()


def test_workbook_is_not_taken_for_an_archive(tmp_path, read):
    (tmp_path / "sets.zip").write_bytes(workbook(Sets=[HEADER, ROW]))
    assert read("sets.zip") == [ROW]
