"""A large study's records are written during its fit. These small ones are made to count as large."""

import duckdb
import pandas as pd
import pytest

from catchrate.dbt_side.steps import early_records, publication
from study import SETS

SPEC = """
datasets:
  sets:
    simulated: true
    units: {files: [sets.csv], key: [set_id]}
    catch: {files: [catch.csv], species: species, amount: kg}
    year: year
    effort: effort
indices:
  cod:
    dataset: sets
    species: [cod]
    filters: {later: set_id >= 40}
    subset: {method: stephens_maccall, min_occurrence: 0.05}
"""
RECORDS = ("from records.cod", "from records.species_composition order by all")
N_FILTERED = len(SETS) - 40
FEWEST = -(-N_FILTERED // 20)
SETS_OF = {
    "cod": SETS.set_id[SETS.pounds > 0],
    "ling": SETS.set_id[SETS.biomass > 0],
    "just enough": range(40, 40 + FEWEST),
    "listed twice": [*range(41, 40 + FEWEST)] * 2,
    "filtered out": range(39 + FEWEST),
}
CATCH = pd.DataFrame([(unit, name, 1.5) for name, units in SETS_OF.items() for unit in units])


@pytest.fixture
def large(study, monkeypatch):
    """`writers` lists the step that wrote the records, each time that one did."""
    study.write("catch.csv", CATCH.set_axis(["set_id", "species", "kg"], axis=1))
    study.write("spec.yml", SPEC)
    study.writers = []
    for step in (early_records, publication):

        def write(*arguments, step=step, real=step.write_records):
            real(*arguments)
            study.writers.append(step)

        monkeypatch.setattr(step, "write_records", write)
    monkeypatch.setattr("catchrate.dbt_side.steps.fits.MANY_UNITS", 0)
    monkeypatch.setenv("CATCHRATE_JOBS", "2")
    return study


def add_a_table_before(function, name, study, patch):
    real = getattr(publication, function)

    def after_adding(*arguments):
        with duckdb.connect(study.output / "catchrate.duckdb") as warehouse:
            warehouse.execute(f"create table {name} as select 1 as n")
        return real(*arguments)

    patch.setattr(publication, function, after_adding)


def refit(study, n):
    study.write("sets.csv", SETS.assign(effort=SETS.effort * n))


def test_they_are_the_same_and_nothing_added_to_the_warehouse_meanwhile_is_lost(large, monkeypatch):
    large.build()
    early = list(map(large.query, RECORDS))
    assert large.writers == [early_records] and len(early[0]) == large.mart("index_status").n_units.item()
    # A predictor is on 5% of the filtered units, however many rows it has.
    assert list(large.mart("subset_coefficients").species[1:]) == ["just enough", "ling"]

    refit(large, 2)
    with monkeypatch.context() as patch:
        add_a_table_before("new_pending_folder", "after_the_fit", large, patch)
        large.build()
    assert large.writers[1:] == [early_records, publication] and len(large.query("from after_the_fit")) == 1
    pd.testing.assert_frame_equal(large.query(RECORDS[1]), early[1])
    pd.testing.assert_series_equal(large.query(RECORDS[0]).effort, 2 * early[0].effort)

    refit(large, 3)
    before = large.checksums()
    with monkeypatch.context() as patch:
        add_a_table_before("write_report", "records.mine", large, patch)
        assert "was changed while the results were being written" in large.fail()
    assert large.checksums() == before

    refit(large, 4)
    large.build()
    assert large.writers[-1] is early_records and len(large.query("from after_the_fit, records.mine")) == 1
    assert large.mart("run_history").run_number.max() == 3 and len(large.run_ids()) == 1
    assert [path.name for path in (large.output / "work").glob("*.duckdb*")] == ["catchrate.duckdb"]


def test_a_fault_in_writing_them_is_left_to_the_publication(large):
    large.output.mkdir()
    with duckdb.connect(large.output / "catchrate.duckdb") as warehouse:
        warehouse.execute("create schema records; create table records.cod as select 1 as mine")
    text = large.fail()
    assert "Fitted 1 of 1" in text and "records.cod cannot be published" in text
    assert list(large.query("from records.cod")) == ["mine"]
