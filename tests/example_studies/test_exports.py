"""What leaves the warehouse: assessment inputs, the workbook, and the file that older clients open."""

import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from study import PROJECT, run

pytestmark = pytest.mark.xdist_group("default_build")
OLD_CLIENT = PROJECT / ".venv" / "duckdb-1"


@pytest.fixture
def values(results):
    table = results.mart("index_values", "blacktip_logbook")
    return table.assign(expected_se=np.sqrt(np.log(1 + table.cv**2)))


def test_stock_synthesis_rows(results, values):
    path = results.output / "exports" / "ss3" / "blacktip_logbook.dat"
    assert path.read_text().endswith("\n-9999 0 0 0 0\n") and "simulated" in path.read_text()
    assert_allclose(
        np.loadtxt(path)[:-1], values.assign(month=7, fleet=1)[["year", "month", "fleet", "index_value", "expected_se"]]
    )
    joint = np.loadtxt(results.output / "exports" / "ss3_indices.dat")
    assert len(set(joint[:-1, 2])) == 19


def test_jabba_files(results, values):
    for name, column in (("cpue", "index_value"), ("se", "expected_se")):
        table = pd.read_csv(results.output / "exports" / f"jabba_{name}.csv")
        assert table.columns[0] == "Year" and list(table.Year) == list(range(1994, 2012))
        series = table.set_index("Year").blacktip_logbook.dropna()
        assert list(series.index) == list(values.year)
        assert_allclose(series, values[column])


def test_spict_file(results, values):
    table = pd.read_csv(results.output / "exports" / "spict" / "blacktip_logbook.csv")
    expected = {
        "obsI": values.index_value,
        "timeI": values.year + 0.5,
        "stdevfacI": values.expected_se / values.expected_se.mean(),
    }
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected))


def test_workbook(results):
    sheets = pd.read_excel(
        results.output / "exports" / "tables.xlsx", ["index_values", "type3_tests"], engine="calamine"
    )
    assert_allclose(sheets["index_values"].index_value, results.mart("index_values").index_value)
    assert sheets["type3_tests"].is_simulated.all()


@pytest.mark.skipif(not OLD_CLIENT.is_dir(), reason="`make test` installs a DuckDB 1.x client for this")
def test_warehouse_opens_in_a_duckdb_1_client(results):
    script = """
import duckdb
warehouse = duckdb.connect("catchrate.duckdb", read_only=True)
tables = warehouse.execute("select schema_name, table_name from duckdb_tables()").fetchall()
rows = {name: len(warehouse.execute(f"from {schema}.{name}").fetchall()) for schema, name in tables}
print(duckdb.__version__[0], rows["unit_audit"], len(duckdb.sql("from 'tables/unit_audit.parquet'").fetchall()))
"""
    printed = run([sys.executable, "-c", script], results.output, PYTHONPATH=str(OLD_CLIENT))
    assert list(map(int, printed.split())) == [1, *[len(results.mart("unit_audit"))] * 2]
