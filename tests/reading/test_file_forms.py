"""A table reads the same however it was saved."""

import csv
import gzip
import io
import shutil
from datetime import date, time
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from catchrate.errors import InputError

HEADER = ["set", "date", "area", "kg", "hooks"]
DATE_FORMS = {
    "iso": date.isoformat,
    "us": lambda day: f"{day.month}/{day.day}/{day.year}",
    "short": lambda day: day.strftime("%d-%b-%y"),
    "sas": lambda day: day.strftime("%d%b%Y").upper(),
    "serial": lambda day: str((day - date(1899, 12, 30)).days),
}
AREAS = ["north", "Baie d'Été", 'the "Hole"', "a, b; c", "=1+1", "two\nlines"]
tables = st.lists(
    st.tuples(
        st.none() | st.dates(date(1985, 1, 1), date(2025, 12, 31)),
        st.none() | st.sampled_from(AREAS),
        st.none() | st.integers(0, 10**9).map(lambda hundredths: hundredths / 100),
        st.none() | st.integers(1, 10**7),
    ),
    max_size=6,
    # This row settles the order of day and month, and the decimal mark.
).map(lambda rows: [(i, *row) for i, row in enumerate([(date(2003, 8, 17), "north", 1234.5, 1200), *rows], 1)])
text_forms = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "ending": st.sampled_from(["\n", "\r\n", "\r"]),
        "marks": st.sampled_from([(",", "."), ("\t", "."), (";", ","), ("\t", ",")]),
        "dates": st.sampled_from(list(DATE_FORMS)),
        "missing": st.sampled_from(["", "NA", ".", "-99"]),
        "case": st.sampled_from([str.lower, str.upper, str.title]),
        **dict.fromkeys(["thousands", "title", "gaps", "padded", "gzipped"], st.booleans()),
    }
)
seeded = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))


def as_text(rows, form):
    delimiter, decimal = form["marks"]

    def cell(value):
        if value is None:
            return form["missing"]
        if isinstance(value, date):
            return DATE_FORMS[form["dates"]](value)
        if isinstance(value, str):
            return value
        text = format(value, "," * form["thousands"] + ".2f" * isinstance(value, float))
        return text.translate(str.maketrans(",.", ".,")) if decimal == "," else text

    grid = [list(map(form["case"], HEADER)), *([cell(value) for value in row] for row in rows)]
    if form["padded"]:
        grid = [[f"  {value} " for value in row] for row in grid]
    if form["gaps"]:
        grid = [line for row in grid for line in (["", *row[:2], "", *row[2:], ""], [], [""] * 8)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\r\n")
    writer.writerows([["Longline sets"], ["Exported", "2021"], []] * form["title"] + grid)
    content = text.getvalue().replace("\r\n", form["ending"]).encode(form["encoding"])
    return gzip.compress(content) if form["gzipped"] else content


@settings(seeded, max_examples=60)
@given(tables, text_forms)
def test_text_files_round_trip(tmp_path, read, rows, form):
    name = "sets.csv" + ".gz" * form["gzipped"]
    (tmp_path / name).write_bytes(as_text(rows, form))
    assert read(name, missing=[-99]) == rows


def write_excel(rows, path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Read me first"])
    sheet = workbook.create_sheet("Sets")
    for row in [["Longline sets"], [], [name.title() for name in HEADER], *rows]:
        sheet.append([None, *row])
    for cell in sheet["D"]:
        cell.data_type = "s"
    workbook.save(path)


def write_duckdb(rows, path):
    with duckdb.connect(path) as connection:
        connection.from_df(pd.DataFrame(rows, columns=HEADER)).create("sets")


def plain_frame(rows):
    return pd.DataFrame(rows, columns=HEADER).astype({"kg": float, "hooks": float})


def write_rds(rows, path):
    # This writer cannot store a missing factor level; the files written by R have one.
    frame = plain_frame(rows).assign(date=[str(day or "NA") for _, day, *_ in rows]).fillna({"area": "NA"})
    rdata.write_rds(path, frame.astype({"date": "category", "area": "category"}))


WRITERS = {
    "sets.xlsx": write_excel,
    "sets.parquet": lambda rows, path: plain_frame(rows).to_parquet(path),
    "sets.duckdb": write_duckdb,
    "sets.xpt": lambda rows, path: pyreadstat.write_xport(plain_frame(rows), str(path)),
    "sets.rds": write_rds,
}


@pytest.mark.parametrize("name", WRITERS)
@settings(seeded, max_examples=6)
@given(tables)
def test_typed_files_round_trip(tmp_path, read, name, rows):
    (tmp_path / name).unlink(missing_ok=True)
    WRITERS[name](rows, tmp_path / name)
    assert read(name) == rows


@pytest.mark.parametrize("name", ["sets.sas7bdat", "sets.rds", "tibble.rds"])
def test_files_written_by_r(tmp_path, read, name):
    shutil.copy(Path(__file__).with_name("typed") / name, tmp_path)
    assert [(n, day and str(day)[:10], *rest) for n, day, *rest in read(name)] == [
        (1, "2003-08-17", "Baie d'Été", 1234.5, 200),
        (2, "2004-01-02", "1", 0, None),
        (3, None, "west", None, 1500),
        (4, "1999-12-31", None, 0.125, 90),
    ]


def test_glob_stacks_by_name_and_leading_zeros_do_not_split_a_code(tmp_path, read):
    (tmp_path / "sets_a.csv").write_text("set,date,area,kg,hooks\n1,2003-08-17,01,5,10\n2,2003-08-17,4B,5,10\n")
    (tmp_path / "sets_b.csv").write_text("Hooks;KG;Area;Date;Set\n20;6,5;1;17AUG2004;003\n")
    assert read("sets_*.csv", columns="set, area, kg") == [(1, "1", 5), (2, "4B", 5), (3, "1", 6.5)]


def test_no_break_space_is_a_space(tmp_path, read):
    (tmp_path / "sets.csv").write_text("set,date,area,kg,hooks\n1,2003-08-17,Grand\xa0Bank,1\xa0234.5,1", "utf-8")
    assert read("sets.csv", columns="area, kg") == [("Grand Bank", 1234.5)]


def test_times_of_day(tmp_path, read):
    times = ["0501", "5:01", "501", "5:01 PM", "18:00:30"]
    rows = "".join(f"{i},2003-08-17,a,1,1,{value}\n" for i, value in enumerate(times))
    (tmp_path / "sets.csv").write_text("set,date,area,kg,hooks,start\n" + rows)
    index = {"factors": {"light": {"from": "start", "form": "time_of_day"}}}
    expected = [time(5, 1)] * 3 + [time(17, 1), time(18, 0, 30)]
    assert [value for (value,) in read("sets.csv", index=index, columns="start")] == expected


def large_file(tmp_path, last_row):
    rows = "".join(f"{i},2003-08-17,{i % 7},{i % 50},100\n" for i in range(1, 30_001))
    (tmp_path / "sets.csv").write_text(f"set,date,area,kg,hooks\n{rows}{last_row}\n")


def test_type_that_changes_late_in_a_large_file(tmp_path, read):
    large_file(tmp_path, "30001,8/17/2003,4B,2.5,100")
    rows = read("sets.csv")
    assert (len(rows), rows[0], rows[-1][1:4]) == (
        30_001,
        (1, date(2003, 8, 17), "1", 1, 100),
        (date(2003, 8, 17), "4B", 2.5),
    )
    assert "read directly" in read.dataset.files[0].format


@pytest.mark.parametrize("late", ["3", "007", "1e3", "0x10", "1_0", "+5", " 5", "2.5", "-0", "", "NA", "-99", "1" * 19])
def test_a_large_file_of_integers_is_read_as_its_text_would_be(tmp_path, read, monkeypatch, late):
    def outcomes():
        for last_row, options in [
            (f"30001,2003-08-17,{late},1,100", {}),
            (f"30001,2003-08-17,{late},1,100", {"types": {"area": "text"}}),
            (f"30001,2003-08-17,1,{late},100", {"missing": {"kg": [-99]}}),
            (f"30001,2003-08-17,1,1,{late}", {}),
        ]:
            large_file(tmp_path, last_row)
            try:
                rows = read("sets.csv", **options)
                yield repr([rows[0], rows[-1]]), read.dataset.files[0].notes
            except InputError as error:
                yield str(error)

    typed = list(outcomes())
    monkeypatch.setattr("catchrate.readers.formats.delimited.stage_with_integers", lambda *arguments: False)
    assert typed == list(outcomes())


@pytest.mark.parametrize("gap", ["", ",,,,", " , , , , "])
def test_text_late_in_a_large_numeric_column_is_reported_with_its_row(tmp_path, read, gap):
    large_file(tmp_path, f"{gap}\n30001,2003-08-17,1,lots,100")
    with pytest.raises(Exception, match="sets.csv, row 30003, column 'kg': 'lots' is not a number"):
        read("sets.csv")
