"""A study runs only the models that it needs, and publishes what it would have with all of them."""

import json
import shutil

import duckdb
import pandas as pd
import pytest

from catchrate.dbt_side.memory import REPEATABLE, Allowance, AllowedCursor
from study import SETS, TWO_INDICES, Results

OF_THE_RUN = {"run_history", "index_history", "index_changes"}


def columns_at_work(study):
    with duckdb.connect(study.output / "work" / "catchrate.duckdb", read_only=True) as work:
        return set(work.sql("select table_name, column_name, data_type from duckdb_columns()").fetchall())


def models_run(study):
    results = json.loads((study.folder / "target" / "run_results.json").read_text())["results"]
    return {each["unique_id"].split(".")[2] for each in results}


def test_empty_tables_stand_in_for_the_models_that_are_not_run(study, tmp_path):
    study.build("--select", "fqn:*")  # With a selection, none is passed over.
    every_model, every_column = models_run(study), columns_at_work(study)
    whole = Results(shutil.copytree(study.output, tmp_path / "whole"))
    study.build()
    assert {"subset_fits", "spatial_densities", "length_compositions", "stg_catch"} <= every_model - models_run(study)
    assert columns_at_work(study) - every_column == set()
    for name in set(whole.mart("data_dictionary").table_name) - OF_THE_RUN:
        pd.testing.assert_frame_equal(*(each.query(f"from marts.{name} order by all") for each in (study, whole)))
        assert (study.output / "tables" / f"{name}.parquet").is_file()
    manifest = json.loads((study.folder / "target" / "manifest.json").read_text())
    assert "from" in manifest["nodes"]["model.catchrate.int_catch"]["raw_code"]

    # A feature comes into use, and a model of the study's own reads a table that would have had few columns.
    subset = "catch: biomass, subset: {method: core_fleet, min_units: 1}"
    spec = TWO_INDICES.replace("catch: biomass", subset).replace("year: year", "year: year\n    vessel: set_id % 7")
    study.write("spec.yml", spec)
    (study.folder / "models").mkdir(exist_ok=True)
    study.write("models/raised.sql", "select n_animals from {{ ref('int_measured_animals') }}")
    study.build()
    assert study.mart("vessel_coverage").n_units.sum() == len(SETS) and list(study.mart("raised")) == ["n_animals"]


def test_a_model_that_breaks_its_contract_fails(study):
    (study.folder / "models").mkdir(exist_ok=True)
    study.write("models/one.sql", "{{ catchrate.require_contracted_columns('select 1e0 as n') if execute }} select 1")
    study.write("models/one.yml", "models: [{name: one, columns: [{name: n, data_type: integer}]}]")
    assert "The contract lacks ['n double'], and the model lacks ['n integer']" in study.fail("--select", "one")


def test_a_query_that_cannot_spill_gets_all_the_memory():
    query, allowance = "create table t as select len(list(i)) from range(9000000) as t(i)", Allowance()
    with duckdb.connect(config={"memory_limit": "1000MiB"}) as connection:
        allowance.start(connection)
        allowance.usual = 30_000_000
        cursor = AllowedCursor(connection, allowance)
        limit = "select current_setting('memory_limit')"
        assert cursor.execute(f"{REPEATABLE} {limit}").fetchall() == [("28.6 MiB",)]
        cursor.execute(f"{REPEATABLE} {query}")
        assert cursor.execute(f"from t, ({limit})").fetchall() == [(9_000_000, "1000.0 MiB")]
        with pytest.raises(duckdb.OutOfMemoryException):
            connection.execute(f"set memory_limit = '30MB'; drop table t; {query}")
