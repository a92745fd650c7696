"""Schema records, users' own dbt models, and a preview beside the build."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catchrate.dbt_side.trial import TrialBuild
from catchrate.locations import Locations
from catchrate.publishing.by_index import rows_by_index
from study import SETS

SPEC = """
datasets:
  sets:
    simulated: true
    units: {files: [{ref: cleaned_sets}], key: [set_id]}
    catch: {files: [catch.csv], species: species, amount: kg}
    year: year
    effort: effort
  exported: {simulated: true, units: {files: [../exported.parquet]}, year: year, effort: effort, publish_records: false}
indices:
  Cod's:
    dataset: sets
    species: [cod]
    filters: {not_first: set_id > 0}
    factors: {Area: area, catch: {from: temp, breaks: [20], labels: [cold, warm]}}
    covariates: {effort: ln(effort)}
  species_composition: {dataset: sets, species: [ling]}
  exported: {dataset: exported, catch: pounds}
"""
MODELS = {
    "cleaned_sets": "select * replace (effort * {{ var('scale') }} as effort) from {{ ref('raw_sets') }}",
    "raw_sets": "{{ config(materialized='table') }} from 'indices/sets.csv'",
    "export": "{{ config(materialized='external', location='exported.parquet') }} from {{ ref('cleaned_sets') }}",
    "mean_index": "select index_id, avg(index_value) as mean from {{ ref('index_values') }} group by 1",
    "of_units": "select unit_key from {{ ref('unit_audit') }}",
}
CATCH = pd.concat(
    [
        SETS.assign(species=name, kg=SETS[column]).query("kg > 0")
        for name, column in [("cod", "pounds"), ("ling", "biomass")]
    ]
)[["set_id", "species", "kg"]]


def write_models(study, scale):
    (study.folder / "models").mkdir(exist_ok=True)
    for name, sql in MODELS.items():
        study.write(f"models/{name}.sql", sql.replace("{{ var('scale') }}", str(scale)))


@pytest.fixture
def own(study):
    study.write("catch.csv", CATCH)
    study.write("spec.yml", SPEC)
    write_models(study, 1)
    return study


def test_records_and_own_models_come_from_this_build(own, monkeypatch):
    monkeypatch.setattr("catchrate.publishing.records.UNITS_IN_A_PART", 100)
    own.build("--no-write-json")
    first = own.mart("index_values")
    cod = own.query("""from records."Cod's" """)
    assert list(cod) == ["unit_key", "year", "catch", "effort", "cpue", "Area", "catch_factor", "effort_covariate"]
    fitted = SETS[1:].reset_index()
    assert list(cod.unit_key) == list(fitted.set_id.astype(str)) and list(cod.Area) == list(fitted.area)
    assert list(cod.catch_factor) == list(np.where(fitted.temp < 20, "cold", "warm"))
    assert_allclose(cod[["cpue", "effort_covariate"]], np.c_[fitted.pounds / fitted.effort, np.log(fitted.effort)])
    composition = own.query("from records.species_composition order by unit_key::integer, species")
    expected = CATCH.sort_values(["set_id", "species"])
    assert list(composition) == ["dataset", "unit_key", "species", "amount", "share"]
    assert_allclose(composition.share, expected.kg / expected.groupby("set_id").kg.transform("sum"))
    tables = "select table_name from duckdb_tables() where schema_name = 'records' order by 1"
    assert list(own.query(tables).table_name) == [
        "Cod's",
        "changes",
        "dataset_units",
        "species_composition",
        "species_composition_index",
    ]
    parquet = {path.stem for path in (own.output / "tables").iterdir()}
    assert "mean_index" in parquet and not parquet & {"of_units", "species_composition", "fitted_units"}
    assert len(own.mart("of_units")) == 3 * len(SETS)

    write_models(own, 2)
    (own.folder / "models" / "of_units.sql").unlink()
    own.write("spec.yml", SPEC.replace("    year: year", "    publish_records: false\n    year: year"))
    with duckdb.connect(own.output / "catchrate.duckdb") as warehouse:
        warehouse.execute("create table records.mine as select 1")
    own.build()
    second = own.mart("index_values")
    assert_allclose(second.nominal_cpue, first.nominal_cpue / 2)
    assert set(own.mart("index_changes", "species_composition").what_changed) == {"spec, input files"}
    assert_allclose(
        own.mart("mean_index").sort_values("index_id")["mean"], second.groupby("index_id").index_value.mean()
    )
    assert list(own.query(tables).table_name) == ["mine"]
    assert "of_units" not in set(own.query("from duckdb_tables()").table_name)

    # The same SQL and suites without dbt give the same tables.
    with TrialBuild(Locations.of(own.folder), None, "Cod's", print) as trial:
        _, marts = trial.run()
    for name, rows in marts.of_index("Cod's").items():
        if name not in ("run_history", "index_changes", "index_status", "indices"):
            built = own.query(f"from marts.{name} where index_id = ?", "Cod's")
            assert len(rows) == len(built), name
            numbers = built.select_dtypes("float")
            previewed = pd.DataFrame(rows, columns=built.columns)[numbers.columns].astype(float)
            assert_allclose(np.sort(previewed, axis=0), np.sort(numbers, axis=0), rtol=1e-12, err_msg=name)


def test_a_ref_that_cannot_be_read(own):
    own.write("spec.yml", SPEC.replace("ref: cleaned_sets", "ref: mean_index"))
    assert "'mean_index' reads catchrate's own models, so it cannot also feed a dataset" in own.fail()
    own.write("spec.yml", SPEC.replace("ref: cleaned_sets", "ref: clean_sets"))
    assert "no dbt table or view 'clean_sets' to `ref`. Did you mean 'cleaned_sets'?" in own.fail()


@pytest.mark.parametrize("n_indices", [3, 60])
def test_each_index_gets_its_own_rows(n_indices):
    names = [f"{'aÉB'[number % 3]}'{number}" for number in range(n_indices)]
    with duckdb.connect() as connection:
        connection.execute("create table t as select unnest($1) as index_id, generate_subscripts($1, 1) as n", [names])
        with rows_by_index(connection, "from t", names[1:]) as queries:
            found = [connection.execute(f"select n from ({query})").fetchall() for query in queries.values()]
    assert found == [[(number,)] for number in range(2, n_indices + 1)]
