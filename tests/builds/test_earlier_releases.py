"""Every command that reads the output folder, on the warehouses of earlier releases and with no rebuild."""

import shutil
import tarfile

import docx
import duckdb
import pytest

from shared_data import SHARED, needs_shared
from study import SETS, Results, command

# What commit 70b04f2 did not store. Never edit these.
LATER_MARTS = """ages_at_length age_compositions combined_inputs combined_series composition_sample_sizes findings
    core_fleet_shares index_sensitivities index_sensitivity_values index_trends length_compositions smooth_effects
    spatial_densities spatial_meshes spatial_parameters spatial_residuals spatial_summaries stratum_values
    targeting_by_year targeting_species vessel_coverage ledger"""
LATER_COLUMNS = """step other_step step_of_year time_step origin relative_covariance other_terms mohns_rho effective_df
    is_summed_over_area relative_log_se n_rows_left_out is_withheld has_sandwich_variance statsmodels_gap q
    normal_quantile"""
WITH_THEIR_OWN_STEP = ("filter_funnel", "deviance_steps", "index_steps")


def text_of(paper):
    document = docx.Document(paper)
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    return "\n".join([*(each.text for each in document.paragraphs), *cells])


def test_a_warehouse_in_the_first_form_gives_the_same_table_and_a_paper(study):
    study.build()
    shown, values = command(study.folder, "show", "pounds"), study.mart("index_values", "pounds")
    shutil.rmtree(study.output / "tables")
    with duckdb.connect(study.output / "catchrate.duckdb") as warehouse:
        warehouse.execute("drop table build.plan;" + "".join(f"drop table marts.{n};" for n in LATER_MARTS.split()))
        columns = "select table_name, column_name from duckdb_columns() where schema_name = 'marts'"
        for table, column in warehouse.execute(columns).fetchall():
            if column in LATER_COLUMNS.split() and not (column == "step" and table in WITH_THEIR_OWN_STEP):
                warehouse.execute(f"alter table marts.{table} drop {column}")
    assert command(study.folder, "show", "pounds").splitlines()[-len(values) :] == shown.splitlines()[-len(values) :]
    assert "Omitted: the table of checks" in command(study.folder, "paper", "pounds")
    text = text_of(study.output / "papers" / "pounds.docx")
    assert f"{values.cv[0]:.3f}" in text and f"{len(SETS):,}" in text and "No warning arose" not in text
    assert "From the published index: no change" in command(study.folder, "preview", "pounds")


@needs_shared
@pytest.mark.parametrize(
    ("commit", "index_id"), [("70b04f2", "sets_index"), ("9ba4dcc", "shelf_survey"), ("c43b426", "design")]
)
def test_a_released_study_opens_without_its_records(tmp_path, commit, index_id):
    with tarfile.open(SHARED / "released" / f"study-{commit}.tar.xz") as archive:
        archive.extractall(tmp_path, [each for each in archive if not each.name.endswith(".csv")], filter="data")
    folder = tmp_path / "study"
    cv = Results(folder / "output").mart("index_values", index_id).cv[0]
    assert index_id in command(folder, "show") and "relative_index" in command(folder, "show", index_id)
    command(folder, "paper", index_id)
    text = text_of(folder / "output" / "papers" / f"{index_id}.docx")
    assert "An earlier release made these results" in text and (f"{cv:.3f}" in text or f"{cv:.4f}" in text)
