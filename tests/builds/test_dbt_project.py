"""The shape of the dbt project, and the runner that stands in for dbt in `check` and `preview`."""

import json
from pathlib import PurePath

import duckdb
import pandas as pd
import pytest

from catchrate.dbt_side.memory import REPEATABLE, Allowance, AllowedCursor
from catchrate.dbt_side.trial import NOT_RUN, TrialBuild
from catchrate.locations import Locations
from study import DATASET

OF_THE_RUN = {"run_history", "index_history", "index_changes", "builds", "indices"}
# Each Python model stands between the folders of intermediate/.
PYTHON_STEPS = {
    "loaded_specs": "0_staging",
    "input_checks": "3_z",
    **dict.fromkeys(("subset_fits", "targeting_fits"), "4_subsets"),
    **dict.fromkeys(("index_fits", "series_fits"), "6_t"),
    "composition_bootstraps": "7_d",
    **dict.fromkeys(("index_checks", "settled_findings"), "8_z"),
    "publication": "z",
}


def step_of(node):
    """Text that sorts as the steps do. The records are ready before the fits."""
    folder, *rest = PurePath(node["path"].replace("\\", "/")).parts
    others = {"staging": "0_staging", "records": "5_z", "marts": "marts"}
    return (
        "zz" if node["name"] == "no_index_failed" else PYTHON_STEPS.get(node["name"]) or others.get(folder) or rest[0]
    )


def test_data_flows_one_way_and_a_preview_gives_the_marts_that_dbt_does(study):
    study.write("spec.yml", f"{DATASET}indices: {{pounds: {{dataset: sets, catch: pounds, factors: {{area: area}}}}}}")
    study.build()
    manifest = json.loads((study.folder / "target" / "manifest.json").read_text())
    models = {key: node for key, node in manifest["nodes"].items() if key.startswith("model.")}
    edges = [
        (models[parent], node)
        for key, node in models.items()
        for parent in manifest["parent_map"][key]
        if parent in models
    ]
    assert len(edges) > 300
    assert not [(parent["name"], node["name"]) for parent, node in edges if step_of(parent) > step_of(node)]

    with TrialBuild(Locations.of(study.folder), None, "pounds", print) as trial:
        trial.run()
        for name in set(study.mart("data_dictionary").table_name) - OF_THE_RUN - set(NOT_RUN):
            query = f"select columns(lambda name: name != 'run_id') from marts.{name} order by all"
            pd.testing.assert_frame_equal(trial.connection.sql(query).df(), study.query(query), obj=name)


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
