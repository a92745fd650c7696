"""Files as other programs write them: other compressions, Stata and SPSS, R's workspaces, Parquet's instants."""

import bz2
import lzma
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from catchrate.errors import InputError

TYPED = Path(__file__).with_name("typed")
TEXT = "set,date,area,kg,hooks\n1,2003-08-17,a,{},10\n2,2003-08-17,a,5,10\n"
FRAME = pd.DataFrame({"set": [1, 2], "date": [date(2003, 8, 17)] * 2, "area": "a", "kg": [99.0, 5.0], "hooks": 10})


@pytest.mark.parametrize(("ending", "compress"), [("bz2", bz2.compress), ("xz", lzma.compress)])
def test_compressed_text(read, tmp_path, ending, compress):
    (tmp_path / f"d.csv.{ending}").write_bytes(compress(TEXT.format(7).encode()))
    assert read(f"d.csv.{ending}", columns="kg") == [(7,), (5,)]
    (tmp_path / f"d.csv.{ending}").write_bytes(compress(TEXT.format(7).encode())[:-9])
    with pytest.raises(InputError, match=f"d.csv.{ending}"):
        read(f"d.csv.{ending}")


@pytest.mark.parametrize(
    ("cell", "value"), [("2e3", 2000), ("1e5", 1e5), ("#WERT!", None), ("#N/D", None), ("#ARVO!", None)]
)
def test_bare_exponents_and_spreadsheet_errors(read, tmp_path, cell, value):
    (tmp_path / "d.csv").write_text(TEXT.format(cell))
    assert read("d.csv", columns="kg") == [(value,), (5,)]


def test_a_code_like_an_exponent_stays_a_code(read, tmp_path):
    (tmp_path / "d.csv").write_text(TEXT.format(1).replace(",a,", ",35E7,"))
    assert read("d.csv", columns="area") == [("35E7",)] * 2


def test_stata_and_spss(read, tmp_path):
    pyreadstat.write_dta(FRAME, tmp_path / "d.dta")
    pyreadstat.write_sav(FRAME, tmp_path / "d.sav", missing_ranges={"kg": [99]})
    assert read("d.dta", columns="date, kg") == [(date(2003, 8, 17), 99), (date(2003, 8, 17), 5)]
    assert read("d.sav", columns="date, kg") == [(date(2003, 8, 17), None), (date(2003, 8, 17), 5)]


def test_declared_missing_codes_and_a_descending_sequence(read):
    rows = read(str(TYPED / "declared.rds"), index={"covariates": {"down": "down"}}, columns="kg, hooks, down")
    assert rows == [(5, 10, 2), (None, None, 1)]


@pytest.mark.parametrize("name", ["with_fit.RData", "in_list.rds"])
def test_records_beside_a_fit_or_inside_a_list(read, name):
    assert read(str(TYPED / name), columns="kg") == [(5,), (0,)]


@pytest.mark.parametrize("writer", ["duckdb", "int96"])
def test_parquet_instants_with_no_zone_need_one(read, tmp_path, writer):
    table = pa.Table.from_pandas(FRAME.assign(date=datetime(2004, 1, 1, 2, 30, tzinfo=UTC)))
    if writer == "duckdb":
        duckdb.from_arrow(table).to_parquet(str(tmp_path / "d.parquet"))
    else:
        pq.write_table(table, tmp_path / "d.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    with pytest.raises(InputError, match="time_zone"):
        read("d.parquet")
    assert read("d.parquet", columns="date", time_zone="America/Chicago")[0] == (datetime(2003, 12, 31, 20, 30),)
