"""catchrate inside a dbt project that has a database, models and a past of its own."""

import json
import shutil
import subprocess

import duckdb
import pytest

from study import DBT, SETS, TWO_INDICES, Results

HOSTED = "catchrate: {target: a, outputs: {a: {type: duckdb, path: dw.duckdb, plugins: [{module: catchrate.plugin}]}}}"
OF_A_MODEL = TWO_INDICES.replace("sets.csv", "{ref: sets}")
LATEST = (
    "{{ config(materialized='external', location='latest.csv') }} select index_id, cv from {{ ref('index_values') }}"
)
DESCRIBED = "models: [{name: latest, columns: [{name: cv, description: How sure we are}]}]"
STRICT = """table: index_values
expectations: [{type: expect_column_values_to_be_between, kwargs: {column: cv, max_value: 0}}]"""


@pytest.fixture
def project(study):
    (study.folder / "models").mkdir()
    study.write("spec.yml", OF_A_MODEL)
    return study


def query(path, sql):
    with duckdb.connect(path) as database:
        return database.execute(sql).fetchall()


def test_its_database_keeps_its_own_tables_current_and_gains_the_marts(project):
    database = project.folder / "dw.duckdb"
    with duckdb.connect(database) as agency:
        agency.execute("create schema raw; create schema marts; create table marts.findings as select 'ours' as note")
        agency.from_df(SETS).create("raw.loaded")
    project.write("./profiles.yml", HOSTED)
    project.write("models/sets.sql", "{{ config(materialized='table') }} from raw.loaded")
    project.write("models/latest.sql", LATEST)
    project.write("models/latest.yml", DESCRIBED)
    assert "has a table with the name of one of catchrate's" in (text := project.fail()), text
    assert query(database, "from marts.findings") == [("ours",)]

    query(database, "drop table marts.findings")
    project.build()
    query(database, "delete from raw.loaded where year = 2001; create view mine as from marts.index_status")
    project.build()
    n_units = int((SETS.year > 2001).sum())
    assert query(database, "select count(*), (select max(n_units) from mine) from sets") == [(n_units, n_units)]
    assert query(database, "select count(distinct run_id) from history.indices") == [(2,)]
    assert query(database, "select year, n_removed from marts.record_changes") == [(2001, len(SETS) - n_units)]
    assert query(
        database, "select comment from duckdb_columns() where table_name = 'latest' and comment is not null"
    ) == [("How sure we are",)]

    # A model that reads the marts waits for their checks.
    (project.folder / "latest.csv").unlink()
    project.write("expectations/strict.yml", STRICT)
    project.fail()
    assert not (project.folder / "latest.csv").exists()


def test_an_incremental_model_keeps_its_past_and_state_sees_an_edited_spec(project, tmp_path):
    # An earlier release left it in the work database.
    (work := project.output / "work").mkdir(parents=True)
    with duckdb.connect(work / "catchrate.duckdb") as earlier:
        earlier.execute("create schema seeds")
        earlier.from_df(SETS.query("year < 2004")).create("seeds.sets")
    model = "{{ config(materialized='incremental') }} from 'indices/sets.csv' where year = YEAR"
    for year in (2004, 2005):
        project.write("models/sets.sql", model.replace("YEAR", str(year)))
        project.build()
        shutil.rmtree(work)
    assert set(Results(project.output).mart("index_values").year) == set(range(2001, 2006))

    project.write("models/sets.sql", model.replace("YEAR", "0"))
    project.build()
    assert project.dbt("docs", "generate").passed
    manifest = shutil.copy(project.folder / "target" / "manifest.json", tmp_path)
    with open(manifest, encoding="utf-8") as file:  # noqa: PTH123
        assert "model.study.sets" in json.load(file)["parent_map"]["model.catchrate.loaded_specs"]
    modified = ("--select", "state:modified+", "--state", str(tmp_path))
    assert "Fitted" not in project.build(*modified)
    project.write("spec.yml", OF_A_MODEL.replace("catch: biomass", "catch: 2 * biomass"))
    assert "Fitted 1 of 2" in project.build(*modified) and project.mart("run_history").run_number.max() == 4


def test_dbt_s_own_error_is_not_hidden(study):
    profile = study.folder / "profiles.yml"
    profile.write_text(profile.read_text() + "      attach: [{path: absent.duckdb, alias: gone, read_only: true}]\n")
    text = subprocess.run(
        [DBT, "show", "--inline", "select 1"], cwd=study.folder, capture_output=True, text=True
    ).stdout
    assert "absent.duckdb" in text and "already exists" not in text
