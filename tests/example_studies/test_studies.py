"""The five simulated studies, against what the simulator planted."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose

from study import PROJECT

pytestmark = pytest.mark.xdist_group("default_build")
STUDIES = {
    "blacktip_logbook": "blacktip_logbook",
    "small_coastal_logbook": "small_coastal_complex",
    "observer": "sandbar_observer",
    "longline_survey": "blacktip_survey",
    "combined_surveys": "combined_by_area",
}


def example(study, name):
    return pd.read_csv(PROJECT / "examples" / f"simulated_{study}" / f"{name}.csv")


def test_build_says_what_it_made_and_where(default_build):
    results, text = default_build
    status = results.mart("index_status").set_index("index_id")
    assert set(status.index[status.status == "skipped"]) == {"finetooth_logbook", "bonnethead_logbook"}
    # The studies follow the papers, and accept what the cross-examination has against that.
    findings = results.mart("findings")
    assert set(findings.severity) == {"note"} and "Warning" not in text and "WARN=0" in text
    assert set(findings.query("outcome == 'accepted'").code) == {
        "sensitivity",
        "skipped",
        "confounded_term",
        "thin_level",
        "year_lost",
    }
    assert "stale_acceptance" not in set(findings.code)
    assert set(status.dataset.dropna()) == set(STUDIES) and status.is_simulated.all()
    assert str(results.output / "report" / "index.html") in text
    assert text.count("PASS int_filtered_units::") == 3


@pytest.mark.parametrize("study", STUDIES)
def test_study_recovers_its_true_trend(results, study):
    truth = example(study, "true_abundance")
    both = truth.merge(results.mart("index_values"), on=["index_id", "year"])
    assert len(both) == len(truth)
    error = np.log(both.index_value / both.true_index)
    # An index is relative, and periods are fitted apart, so each has a scale of its own.
    error -= error.groupby([both.index_id, both.period]).transform("mean")
    assert (error.abs() < 2 * both.log_se).mean() >= 0.9
    spread = np.log(both.true_index).groupby([both.index_id, both.period]).transform(lambda x: x - x.mean())
    assert (error**2).mean() < 0.7 * (spread**2).mean(), "a flat line would do nearly as well"


@pytest.mark.parametrize(("study", "index_id"), STUDIES.items())
def test_each_filter_removes_exactly_its_planted_faults(results, study, index_id):
    planted = example(study, "planted_faults")
    removed = results.query("from records.unit_audit where index_id = ?", index_id).query("stage == 'filter'")
    found = set(
        zip(removed.unit_key.str.lower().str.replace(r"(?<=\w)[ /](?=\w)", "_", regex=True), removed.rule, strict=True)
    )
    keys = planted.drop(columns="filter").astype(str).agg(" | ".join, axis=1)
    assert found == set(zip(keys, planted["filter"], strict=True))
    funnel = results.mart("filter_funnel", index_id).query("stage == 'filter'")
    assert funnel.set_index("rule").n_removed.to_dict() == planted["filter"].value_counts().to_dict()


def test_allocation_conserves_pounds_and_follows_the_area_shares(results):
    rows = example("small_coastal_logbook", "landings").merge(example("small_coastal_logbook", "trips"))
    rows["year"] = pd.to_datetime(rows.landing_date).dt.year
    landings = results.mart("landings_by_category")
    totals = landings.groupby("year").total.sum(skipna=False).dropna()  # A category of too few vessels is withheld.
    assert len(totals) > 10
    assert_allclose(totals, rows.groupby("year").pounds.sum()[totals.index], rtol=1e-12)

    groups = pd.read_csv(PROJECT / "seeds" / "species_groups.csv").groupby("species_group").species.agg(set)
    rows = rows.query("year >= 1996")
    small, identified, unclassified = (
        rows[rows.species.isin(names)].groupby("area").pounds.sum()
        for names in (groups["small coastal sharks"], groups["sharks"], ["unclassified sharks"])
    )
    expected = (small / identified * unclassified).sum()
    allocated = results.mart("landings_by_species").groupby("species").allocated.sum()
    assert allocated["unclassified sharks"] == pytest.approx(-expected)
    assert allocated["blacknose shark"] == pytest.approx(0.33 * expected)


def blacktip_trips(results, index_id, condition):
    trips = example("blacktip_logbook", "trips").set_index("trip_id")
    landings = example("blacktip_logbook", "landings")
    coastal = pd.read_csv(PROJECT / "seeds" / "species_groups.csv").query("species_group == 'large coastal sharks'")
    trips["pounds"] = landings.groupby("trip_id").pounds.sum()
    trips["coastal"] = landings[landings.species.isin(coastal.species)].groupby("trip_id").pounds.sum()
    audit = results.query("from records.unit_audit where index_id = ?", index_id).query(condition)
    return trips.fillna({"coastal": 0}).loc[audit.unit_key.astype(int)].assign(rule=audit.rule.to_numpy())


def test_continuity_subset_keeps_the_top_vessels(results):
    trips = blacktip_trips(results, "blacktip_continuity", "stage not in ('filter', 'missing')")
    cpue = (trips.coastal / trips.sets / trips.hooks_per_set).groupby(trips.vessel_id).mean()
    assert set(trips.query("rule != 'top_vessels subset'").vessel_id) == set(cpue.index[cpue > cpue.quantile(0.8)])


def test_trip_limit_check(results):
    trips = blacktip_trips(results, "blacktip_logbook", "is_kept")
    check = results.mart("trip_limit_checks", "blacktip_logbook")
    assert check.percent_below_share.item() == pytest.approx(100 * (trips.coastal / trips.pounds < 0.75).mean())


def test_comparison_of_two_indices(results):
    main, other = (
        results.mart("index_values", name).index_value for name in ("blacktip_logbook", "blacktip_continuity")
    )
    assert results.mart("index_comparisons", "blacktip_logbook").r_squared.item() == pytest.approx(
        main.corr(other) ** 2
    )


def test_life_stages_of_the_survey(results):
    stations = example("longline_survey", "stations").query("set_date >= '2008'").station
    sharks = example("longline_survey", "sharks").query("species == 'blacktip shark'")
    sharks = sharks[sharks.station.isin(stations)]
    length, sex = sharks.fork_length_mm, sharks.sex
    expected = {
        "blacktip_survey": len(sharks),
        "blacktip_young_of_year": length.between(380, 659).sum(),
        "blacktip_juvenile": ((length >= 660) & (length < np.where(sex == "F", 1174, 1035))).sum(),
        "blacktip_adult": (length >= np.where(sex == "M", 1035, 1174)).sum(),
    }
    totals = results.mart("length_summaries").query("year.isna()").set_index("index_id").total_catch
    assert totals[list(expected)].to_dict() == expected
    assert sum(expected.values()) < 2 * len(sharks), "some sharks count in the total only"


def test_every_mart_has_a_contract_descriptions_and_a_parquet_file(results):
    columns = results.query("select table_name, column_name, comment from duckdb_columns() where schema_name = 'marts'")
    assert columns.comment.fillna("").str.endswith(".").all()
    assert set(columns.table_name) == {path.stem for path in PROJECT.glob("models/marts/*/*.sql")}
    for name in set(columns.table_name):
        parquet = f"read_parquet('{results.output}/tables/{name}.parquet')"
        assert results.query(
            f"(from marts.{name} except all from {parquet}) union all (from {parquet} except all from marts.{name})"
        ).empty
    assert yaml.safe_load((PROJECT / "dbt_project.yml").read_text())["models"]["catchrate"]["marts"]["+contract"][
        "enforced"
    ]


def test_no_mart_column_is_always_empty(results):
    # A Python table that lacks a column of its contract would leave it NULL. Other tests fill these.
    unused_here = {
        "model_fits.power",
        "model_fits.q",
        "findings.unit_id",
        "builds.failed_steps",
        "check_results.rows_file",
        "input_files.notes",
        "index_retrospectives.other_terms",
        "index_terms.effective_df",
    }
    counts = {name: results.mart(name).count() for name in set(results.mart("data_dictionary").table_name)}
    empty = {f"{name}.{column}" for name, count in counts.items() if count.any() for column in count.index[count == 0]}
    assert empty <= unused_here
    assert {name for name, count in counts.items() if not count.any()} == {
        "bootstrap_summaries",
        *("index_changes", "record_changes"),
        *("stratum_values", "smooth_effects", "targeting_species", "targeting_by_year"),
        *("core_fleet_shares", "vessel_coverage", "age_compositions", "ages_at_length"),
        *(path.stem for path in PROJECT.glob("models/marts/spatial/*.sql")),
    }


def test_manuals_queries_return_rows(results):
    [block] = re.findall(r"## Example queries\s+```sql(.*?)```", (PROJECT / "docs" / "marts.md").read_text(), re.DOTALL)
    assert all(len(results.query(query)) for query in block.split(";")[:-1])


def test_a_small_species_composition_is_in_order(results):
    rows = results.query("from records.species_composition")
    units = rows.dataset + "/" + rows.unit_key
    is_same_unit = units == units.shift()
    assert (~is_same_unit).sum() == units.nunique() < len(rows)
    assert (rows.species > rows.species.shift())[is_same_unit].all()
