"""Simulated trips from a server to a release: built, published, amended beside a reader, rebuilt with no source."""

import json
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import quote

import duckdb
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catchrate import CatchrateError
from catchrate.commands.rebuilding import _differences
from postgres import PASSWORD
from study import SETS, Results, command

TRIPS = SETS[["set_id", "year", "area", "vessel", "effort"]]
CATCH = pd.concat(
    SETS.assign(species=name, kg=SETS[column]).query("kg > 0")[["set_id", "species", "kg"]]
    for name, column in (("Cod", "pounds"), ("Ling", "biomass"))
)
SPEC = """
datasets:
  trips:
    simulated: true
    units: {files: [{database: LOGBOOKS, table: trips}], key: [set_id]}
    catch: {files: [{database: LOGBOOKS, query: select * from catch}], species: species, amount: kg}
    year: year
    effort: effort
    quarantine: 0.01
indices:
  stock: {dataset: trips, for_each: {species: all}, factors: {area: area}, sensitivities: false}
  cod: {dataset: trips, species: [cod], for_each: {area: all}, sensitivities: false}
"""
READER = "import duckdb, sys; open = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"


def write_records(database, trips, catch):
    database.execute("drop table if exists trips, catch")
    database.load("trips", pd.concat([trips, TRIPS.head(1).assign(set_id=-1)]))
    typo = pd.DataFrame([{"set_id": -1, "species": "Cod", "kg": "4 baskets"}])
    database.load("catch", pd.concat([catch.astype({"kg": str}), typo]))


@contextmanager
def dashboard(path):
    """Another process, with a read-only connection."""
    with subprocess.Popen([sys.executable, "-c", READER, path], stdin=-1, stdout=-1) as reader:
        assert reader.stdout.readline()
        yield
        reader.communicate(b"\n")


def outcome(study):
    return json.loads((study.output / "run.json").read_text())


def test_the_whole_way(study, database, tmp_path, monkeypatch):
    for name in ("LOGBOOKS", "CATCHRATE_PUBLISH"):
        monkeypatch.setenv(name, database.url)
    study.logging = ("--log-level", "none", "--log-level-file", "debug")  # To be searched for the password.
    study.write("spec.yml", SPEC)
    write_records(database, TRIPS, CATCH)
    study.build()
    first, indices = study.mart("index_values"), study.mart("indices")
    assert list(indices.query("entry == 'stock'").species) == ["cod", "ling"]
    assert [json.loads(each)["area"] for each in indices.query("entry == 'cod'").for_each] == sorted(set(SETS.area))
    assert set(first.run_id) == {outcome(study)["run_id"]} and list(first.date.dt.year) == list(first.year)
    assert outcome(study)["outcome"] == "published" and study.query("from records.changes").empty
    ledger = study.mart("ledger", "stock_cod").query("is_all_years").set_index("rule").n_units
    assert ledger.to_dict() == {"read": len(SETS) + 1, "unreadable row": 1, "used": len(SETS)}
    assert "column 'kg' is not a number" in (study.output / "checks" / "set_aside.csv").read_text("utf-8")
    tables = database.execute("select tablename from pg_tables where schemaname = 'catchrate'")
    assert {name for (name,) in tables} == set(study.mart("data_dictionary").table_name)

    # Late, withdrawn and amended logbooks arrive before the release is made, which is of the run's records still.
    late = TRIPS.query("year == 2002").head(30).assign(set_id=lambda rows: rows.set_id + 10_000)
    gone, amended = TRIPS.query("year == 2003").head(1), CATCH[CATCH.set_id.isin(TRIPS.query("year == 2004").set_id)]
    trips, catch = pd.concat([TRIPS.drop(gone.index), late]), CATCH[~CATCH.set_id.isin(gone.set_id)]
    write_records(database, trips, catch.assign(kg=catch.kg + catch.set_id.isin(amended.set_id)))
    assert "CONFIDENTIAL" in command(study.folder, "release", "sedar-1")
    command(study.folder, "release", "again")
    assert len(list((study.output / "releases").rglob("_records/*.parquet"))) == 3
    with pytest.raises(CatchrateError, match="already a release"):
        command(study.folder, "release", "SEDAR-1")

    study.write("broken.yml", "indices: {broken: {dataset: none}}")
    study.fail()
    assert (outcome(study)["outcome"], outcome(study)["failed_steps"]) == ("not_published", ["loaded_specs"])
    (study.folder / "indices" / "broken.yml").unlink()
    with dashboard(study.output / "catchrate.duckdb"), dashboard(study.output / "tables" / "catalogue.duckdb"):
        study.build()
    assert list(study.mart("builds").outcome) == ["published", "not_published", "published"]
    with duckdb.connect(study.output / "tables" / "catalogue.duckdb", read_only=True) as catalogue:
        assert catalogue.sql("select max(run_number) from marts.run_history").fetchall() == [(2,)]

    changes = study.query("from records.changes").groupby("change").unit_key.agg(lambda keys: {*map(int, keys)})
    assert dict(changes) == {"added": {*late.set_id}, "removed": {*gone.set_id}, "changed": {*amended.set_id}}
    years = study.mart("record_changes").set_index("year")
    assert_allclose([years.effort_change[2002], years.catch_change[2004]], [late.effort.sum(), len(amended)])
    assert years.n_removed[2003] == 1 and pd.isna(years.catch_change[2003])  # It is one vessel's.
    by_vessel = study.query(
        "select vessel, count(*) as n from records.unit_audit where index_id = 'stock_cod' group by 1"
    )
    assert dict(by_vessel.to_numpy()) == dict(trips.vessel.str.lower().value_counts())
    assert "from run 1 to today" in command(study.folder, "bridge", "stock_cod", "--run", "sedar-1")

    served = "select max(run_number), count(distinct run_id) from catchrate.index_history"
    assert database.execute(served) == [(2, 2)]

    database.execute("drop table trips, catch")
    for path in study.folder.glob("indices/*"):
        path.unlink()
    assert "The numbers agree" in command(study.folder, "rebuild", "sedar-1", tmp_path / "again")
    again = Results(tmp_path / "again" / "output")
    assert_allclose(again.mart("index_values").index_value, first.index_value)
    assert "rows_set_aside" in set(again.mart("findings").code)
    assert study.mart("run_history").run_number.max() == 2 and database.execute(served) == [(2, 2)]
    secrets = [word.encode() for word in (PASSWORD, quote(PASSWORD, safe=""), "4 baskets")]
    for path in (path for path in study.folder.rglob("*") if path.is_file()):
        assert not any(secret in path.read_bytes() for secret in secrets), path


def test_a_rebuild_says_what_differs(tmp_path):
    values = pd.DataFrame(
        {"index_id": "cod", "year": [2001, 2002], "step": 1, "sex": "male", "length_from": 1, "age": 1}
    )
    values = values.assign(
        **dict.fromkeys(("n_units", "nominal_cpue", "index_value", "cv", "lower", "upper", "number"), 1.0)
    )
    for name, rows in (("old", values), ("new", values.assign(cv=[1, 1.25]))):
        (tmp_path / name).mkdir()
        for mart in ("index_values", "length_compositions", "age_compositions"):
            rows.to_parquet(tmp_path / name / f"{mart}.parquet")
    assert list(_differences(tmp_path / "old", tmp_path / "new")) == [
        "  cod: index_values.cv in 1 of its rows, by up to 25.00%"
    ]
