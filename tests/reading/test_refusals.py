"""What cannot be read without guessing is refused, with the file, the place and the remedy."""

from datetime import date

import pytest

from catchrate import CatchrateError, InputError
from catchrate.planning import raw_tables
from catchrate.readers import opening

HEADER = "set,date,area,kg,hooks\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            HEADER + "1,3/4/2003,a,1,1",
            "column 'date': '3/4/2003' could have the day or the month first. Add `date_order",
        ),
        (HEADER + "1,13/4/2003,a,1,1\n2,4/13/2003,a,1,1", "'13/4/2003' has the day first and '4/13/2003' the month"),
        (HEADER + "1,2003-02-30,a,1,1", "row 2, column 'date': '2003-02-30' is an impossible date"),
        (HEADER + "1,12295,a,1,1", "'12295' is not a date .*excel_date"),
        (HEADER + "1,2003-02-03,a,1,1\n2,2003-02-03,a,<0.1,1", "row 3, column 'kg': '<0.1' is not a number.*`missing`"),
        (HEADER.replace(",", ";") + "1;2003-02-03;a;1,234;1", "'1,234' could have a decimal mark .*`decimal: comma`"),
        (HEADER + "1,2003-02-03,a,1,5,1", "row 2: it has 6 cells where the header has 5"),
        (HEADER + "1,2003-02-03,a", "row 2: it has 3 cells"),
        (HEADER + '1,2003-02-03,"a,1,1\n2,2003-02-03,b,1,1\n3,2003-02-03,c",1,1', "row 2: a quote is not closed"),
        ("set,date,area,kg,KG,hooks\n1,2003-02-03,a,1,2,1", "more than one column is named 'kg'"),
        ("set,date,area,kg,hook\n1,2003-02-03,a,1,1", "effort: there is no column 'hooks'.*Did you mean 'hook'"),
        (HEADER, "has a header but no rows"),
        ("", "is empty"),
    ],
)
def test_text_file_is_refused(tmp_path, read, content, message):
    (tmp_path / "sets.csv").write_text(content)
    with pytest.raises(CatchrateError, match=message) as caught:
        read("sets.csv")
    assert "sets.csv" in str(caught.value)


@pytest.mark.parametrize(
    ("area", "encoding"), [("Été".encode() + b"\xe9", "cp1252"), ("Баренцево".encode("cp1251"), "cp1251")]
)
def test_doubtful_encoding_must_be_named(tmp_path, read, area, encoding):
    (tmp_path / "sets.csv").write_bytes(HEADER.encode() + b"1,2003-02-03," + area + b",1,1")
    with pytest.raises(InputError, match="name its `encoding`"):
        read("sets.csv")
    assert read("sets.csv", encoding=encoding, columns="area") == [(area.decode(encoding),)]


def test_spec_keys_settle_what_a_file_leaves_open(tmp_path, read):
    (tmp_path / "sets.csv").write_text("set;date;area;kg;hooks\n1;3/4/2003;a;1,234;-99\n2;3/4/2003;-99;-99;5")
    assert read("sets.csv", date_order="day_first", decimal="comma", missing={"hooks": [-99]}) == [
        (1, date(2003, 4, 3), "a", 1.234, None),
        (2, date(2003, 4, 3), "-99", -99, 5),
    ]
    assert read("sets.csv", date_order="month_first", decimal="point")[0] == (1, date(2003, 3, 4), "a", 1234, -99)


@pytest.mark.parametrize("ending", ["xlsx", "parquet", "sas7bdat", "xpt", "rds", "duckdb"])
def test_damaged_file_is_named(tmp_path, read, ending):
    (tmp_path / f"sets.{ending}").write_bytes(b"\x00\x01 not what its name says" * 20)
    with pytest.raises(InputError, match=f"sets.{ending} cannot be read"):
        read(f"sets.{ending}")


def test_missing_file_suggests_its_neighbour(tmp_path, read):
    (tmp_path / "sets.csv").write_text(HEADER)
    with pytest.raises(InputError, match="There is no file .*Did you mean 'sets.csv'"):
        read("set.csv")


def test_file_listed_twice(tmp_path, read):
    (tmp_path / "sets.csv").write_text(HEADER + "1,2003-02-03,a,1,1")
    with pytest.raises(InputError, match="listed twice"):
        read("sets.csv", "*.csv")


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [(opening, "MAX_FILE_BYTES", "the limit"), (raw_tables, "MAX_UNITS", "may have 1 units")],
)
def test_size_limits(tmp_path, read, monkeypatch, module, limit, message):
    (tmp_path / "sets.csv").write_text(HEADER + "1,2003-02-03,a,1,1\n2,2003-02-03,a,1,1")
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(InputError, match=message):
        read("sets.csv")
