"""Every shipped expectation can fail, and says which rows broke it."""

import duckdb
import pandas as pd
import pytest

from catchrate import InputError
from catchrate.checks.suites import load_suites
from catchrate.dbt_side.steps import checks
from catchrate.locations import Locations
from study import PROJECT

SUITES = load_suites(PROJECT / "expectations")
SPEC = """
datasets:
  sets: &sets
    units: {files: [faulty.csv], key: [set]}
    catch: {files: [catch.csv], species: species, amount: kg}
    lengths: {files: [lengths.csv], species: species, length: cm, unit: cm, sex: sex, count: n}
    ages: {files: [ages.csv], species: species, length: cm, sex: sex, count: n, age: age}
    details: {gears: {files: [gears.csv], summaries: {gears: {distinct: gear}}}}
    year: year
    date: date
    effort: hooks
  placed: {units: {files: [placed.csv], key: [set]}, year: 2003, effort: 1, position: {latitude: y, longitude: x}}
indices:
  cod: {dataset: sets, species: [atlantic codd, Atlantic cod]}
  own: {dataset: placed, catch: kg, weights: w}
"""
FILES = {
    "faulty.csv": """set,year,date,hooks,lat,lon
1,2003,2003-01-01,1,0,0
,2003,2003-01-01,1,0,0
2,2003,2003-01-01,1,0,0
2,2003,2003-01-01,1,0,0
3,2003,2003-01-01,-1,0,0
4,20003,2003-01-01,1,0,0
5,2003,2903-01-01,1,0,0
6,2003,2003-01-01,1,91,0
7,2003,2003-01-01,1,0,-181
""",
    "placed.csv": "set,y,x,kg,w\n1,91,0,1,1\n2,0,-181,1,1\n3,0,0,-1,1\n4,0,0,1,-1\n",
    "catch.csv": "set,species,kg\n1,Atlantic cod,1\n99,Atlantic cod,1\n1,Atlantic cod,-1\n1,,1\n1,Atlantic_cod,1\n",
    "lengths.csv": "set,species,cm,sex,n\n99,x,9,M,1\n1,x,0,M,1\n1,x,9,M,\n1,x,9,M,-1\n1,x,9,2,1\n",
    "ages.csv": "set,species,cm,sex,n,age\n99,x,9,M,1,1\n1,x,0,M,1,1\n1,x,9,M,,1\n1,x,9,M,-1,1\n"
    "1,x,9,2,1,1\n1,x,9,M,1,-9\n",
    "gears.csv": "set,gear\n1,hook\n99,hook\n",
}
OFFENDING_ROWS = {
    "blank_key": [3],
    "duplicate_key": [4, 5],
    "negative_effort": [6],
    "impossible_year": [7],
    "unlikely_year": [7],
    "impossible_date": [8],
    "unlikely_latitude_column": [9],
    "unlikely_longitude_column": [10],
    "impossible_latitude": [2],
    "impossible_longitude": [3],
    "negative_catch_column": [4],
    "negative_weight": [5],
    "catch_without_effort": [3],
    "negative_catch": [4],
    "blank_species": [5],
    "animal_without_effort": [2],
    "impossible_length": [3],
    "blank_count": [4],
    "negative_count": [5],
    "unknown_sex_code": [6],
    "aged_animal_without_effort": [2],
    "impossible_length_at_age": [3],
    "blank_aged_count": [4],
    "negative_aged_count": [5],
    "unknown_aged_sex_code": [6],
    "impossible_age": [7],
    "details_without_effort": [3],
}
INDEX_FAULTS = {
    "missing_index": {"index_value": None},
    "negative_index": {"index_value": -1},
    "repeated_year": {"year": 2001},
    "limits_out_of_order": {"upper": 0.1},
    "impossible_proportion": {"probability": 1.1},
    "very_large_cv": {"cv": 2.1},
    "statsmodels_disagrees": {"statsmodels_gap": 0.001},
}


def test_every_shipped_expectation_is_tried_here():
    shipped = {expectation.name for suite in SUITES for expectation in suite.expectations}
    assert shipped == {*OFFENDING_ROWS, *INDEX_FAULTS, "name_matches_nothing", "name_spelled_two_ways"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("species_group,species\nrequins,émissole\n".encode("cp1252"), "is not UTF-8 text"),
        (b"species_group;species\nsharks;tope\n", "must start with a header that names species_group, species"),
    ],
)
def test_seed_saved_in_another_form_is_named(study, content, message):
    (study.folder / "seeds" / "species_groups.csv").write_bytes(content)
    assert f"species_groups.csv {message}" in study.fail()


def test_faulty_inputs_stop_the_build_with_their_rows(study):
    for name, content in {"spec.yml": SPEC, **FILES}.items():
        study.write(name, content)
    text = study.fail()
    found = {path.stem: pd.read_csv(path) for path in (study.output / "checks").iterdir()}
    assert found.pop("name_matches_nothing").nearest_known_name.item() == "atlantic cod"
    assert found.pop("name_spelled_two_ways").other_spelling.item() == "atlantic_cod"
    assert {name: sorted(rows.source_row) for name, rows in found.items()} == OFFENDING_ROWS
    assert "Check duplicate_key (units.yml) failed. Several rows have the same key" in text
    assert {name: set(found[name].key_columns) for name in ("blank_key", "duplicate_key", "catch_without_effort")} == {
        name: {"set"} for name in ("blank_key", "duplicate_key", "catch_without_effort")
    }
    assert "Check blank_species" not in text
    assert not (study.output / "catchrate.duckdb").exists()


@pytest.mark.parametrize("name", INDEX_FAULTS)
def test_faulty_index_is_caught(tmp_path, name, monkeypatch):
    monkeypatch.setattr(checks.command, "places", Locations(PROJECT, tmp_path, tmp_path))
    good = {
        "index_id": "a",
        "year": 2001,
        "step": 1,
        "index_value": 1.0,
        "cv": 0.2,
        "lower": 0.5,
        "upper": 2.0,
        "probability": 0.5,
        "statsmodels_gap": 1e-9,
    }
    with duckdb.connect() as connection:
        connection.from_df(pd.DataFrame([good, good | {"year": 2002} | INDEX_FAULTS[name]])).create("years")
        arguments = (
            connection,
            dict.fromkeys(("index_values", "model_fits"), "from years"),
            "indices",
        )
        if name in ("very_large_cv", "statsmodels_disagrees"):
            assert checks.run(*arguments).to_pandas().query("not is_passed").check_name.item() == name
        else:
            with pytest.raises(InputError, match=f"Check {name} "):
                checks.run(*arguments)
    assert [path.stem for path in (tmp_path / "checks").iterdir()] == [name]


def test_users_expectations_warn_or_stop_as_their_severity_says(study):
    study.write(
        "expectations/ours.yml",
        "table: units\ndataset: sets\nexpectations:\n"
        "  - {name: warm, severity: warning, type: expect_column_values_to_be_between,"
        "     kwargs: {column: Temp, max_value: 28}}",
    )
    assert "Warning: check warm" in study.build()
    failed = study.mart("check_results").query("not is_passed")
    assert failed.n_offending.item() == (pd.read_csv(study.folder / "indices" / "sets.csv").temp > 28).sum()
    assert pd.read_csv(study.output / failed.rows_file.item()).temp.min() > 28

    before = study.checksums()
    study.write(
        "expectations/ours.yml",
        "table: index_values\nindex: pounds\nexpectations:\n"
        "  - {type: expect_column_mean_to_be_between, kwargs: {column: cv, max_value: 0.01}}",
    )
    assert "Nothing was published" in study.fail()
    assert study.checksums() == before
