"""One build of tables shaped as the field's real files are."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from study import SETS

pytestmark = pytest.mark.xdist_group("real_file_shapes")
SPEC = """
x-sets: &sets {kind: survey, units: {files: [sets.csv]}, year: year, effort: effort}
datasets:
  no_key: *sets
  logged: {<<: *sets, units: {files: [sets.csv], columns: {log_depth: ln(metres), root: sqrt(metres - 1)}}}
  blank_part: {<<: *sets, units: {files: [sets.csv], key: [pair, half]}}
  wide: {<<: *sets, catch: {wide: ["*_kg"]}}
  wide_zeros: {<<: *sets, catch: {wide: [Blank cod, ling_kg], blank: zero}}
  wide_blanks: {<<: *sets, catch: {wide: [Blank cod, ling_kg]}}
  long:
    <<: *sets
    units: {files: [sets.csv], key: [haul], columns: {haul: "year || '-' || set_id"}}
    catch: {files: [catch.csv], species: species, amount: kg, where: "species != 'TOTAL'"}
  coded:
    <<: *sets
    units: {files: [sets.csv], key: [set_id]}
    not_missing: [".", NA]
    lengths: {files: [lengths.csv], species: sp, unit: mm, length: "if(code in ('.', '0'), len, len * 10)"}
  tibet: {<<: *sets, position: {latitude: 28.5, longitude: 89 + w / 10}}
  one_slip: {<<: *sets, position: {latitude: 57, longitude: "if(set_id = 5, 1, -1) * (150 + w / 10)"}}
  north_sea: {<<: *sets, position: {latitude: 58.5, longitude: w - 2.8}}
  dateline: {<<: *sets, position: {latitude: 0, longitude: "if(set_id = 5, 1, -1) * (175 + w)"}}
  hemispheres: {<<: *sets, units: {files: [placed.csv]}}
x-plain: &plain {catch: pounds, preset: recommended}
indices:
  no_key: {<<: *plain, dataset: no_key}
  logged: {<<: *plain, dataset: logged, covariates: {depth: log_depth}, filters: {real: "coalesce(root, 0) >= 0"}}
  base_ten: {<<: *plain, dataset: no_key, covariates: {temp: log(temp)}}
  blank_part: {<<: *plain, dataset: blank_part}
  blanks: {dataset: no_key, catch: blank_cod, family: negative_binomial}
  blanks_mended: {dataset: no_key, catch: "coalesce(blank_cod, 0)", family: negative_binomial}
  no_zeros: {dataset: no_key, catch: count, filters: {cod: count > 0}, family: tweedie}
  wide: {dataset: wide, species: [cod], subset: {method: stephens_maccall, threshold: balanced}}
  wide_by_column: {dataset: wide, species: [cod_kg]}
  long: {dataset: long, species: [cod], subset: {method: stephens_maccall, threshold: balanced}}
  wide_zeros: {dataset: wide_zeros, species: [blank cod], family: negative_binomial}
  wide_blanks: {dataset: wide_blanks, species: [blank cod], family: negative_binomial}
  coded: {<<: *plain, dataset: coded, species: [fish], factors: {zone: zone}}
  tibet: {<<: *plain, dataset: tibet}
  one_slip: {<<: *plain, dataset: one_slip}
  north_sea: {<<: *plain, dataset: north_sea}
  dateline: {<<: *plain, dataset: dateline}
  hemispheres: {<<: *plain, dataset: hemispheres}
"""
UNITS = SETS.assign(
    metres=SETS.set_id,
    pair=SETS.set_id // 2,
    half=np.where(SETS.set_id % 2, "A", ""),
    zone=np.where(SETS.set_id % 2, "NA", "SA"),
    cod_kg=SETS.pounds,
    ling_kg=SETS.biomass,
    ray_kg=SETS["count"],
    **{"Blank cod": SETS["count"].replace(0, None)},
)


@pytest.fixture(scope="module")
def results(new_study, tmp_path_factory):
    study = new_study()
    study.write("sets.csv", UNITS)
    study.write("placed.csv", SETS.assign(lat="35 30 S", lon=np.where(SETS.set_id % 2, "20E", "20W")))
    long = UNITS.assign(haul=UNITS.year.astype(str) + "-" + UNITS.set_id.astype(str))
    long = long.melt("haul", ["cod_kg", "ling_kg", "ray_kg"], "species", "kg").query("kg > 0")
    long = long.assign(species=long.species.str.removesuffix("_kg"))
    study.write("catch.csv", long.to_csv(index=False) + ",TOTAL,plenty\n")
    study.write("lengths.csv", "set_id,sp,code,len\n0,fish,.,150\n1,fish,0,150\n2,fish,1,15\n")
    study.write("spec.yml", SPEC)
    study.build()
    return study.keep(tmp_path_factory.mktemp("shapes") / "output")


def numbers(results, index_id):
    return results.mart("index_values", index_id)[["n_units", "index_value", "cv"]]


def message(results, index_id):
    [status] = results.mart("index_status", index_id).itertuples()
    return status.message if status.status == "warning" else ""


@pytest.mark.parametrize("name", ["no_key", "blank_part"])
def test_every_row_is_a_unit(results, name):
    assert_allclose(
        results.mart("index_values", name).nominal_cpue, (SETS.pounds / SETS.effort).groupby(SETS.year).mean()
    )
    assert results.mart("unit_audit", name).unit_key.nunique() == len(SETS) and not message(results, name)


def test_the_log_of_zero_in_a_derived_column_is_a_missing_value(results):
    funnel = results.mart("filter_funnel", "logged").query("n_removed > 0")
    assert funnel[["rule", "n_removed"]].to_numpy().tolist() == [["missing depth", 1]]


def test_log_is_warned_of(results):
    assert "indices.base_ten.covariates.temp: log() is base 10" in message(results, "base_ten")


def test_blanks_that_may_be_zeros_are_warned_of(results):
    assert "write `catch: coalesce(blank_cod, 0)`" in message(results, "blanks")
    assert "add `blank: zero`" in message(results, "wide_blanks")
    assert "blank" not in message(results, "blanks_mended") + message(results, "wide_zeros")
    assert list(numbers(results, "blanks_mended").n_units) == list(SETS.groupby("year").size())
    pd.testing.assert_frame_equal(numbers(results, "wide_zeros"), numbers(results, "blanks_mended"))


def test_records_without_zeros_are_warned_of(results):
    assert "No unit has a catch of zero" in message(results, "no_zeros")


def test_a_wide_table_gives_what_a_long_one_does(results):
    assert_allclose(numbers(results, "wide"), numbers(results, "long"))
    assert list(results.mart("subset_coefficients", "wide").species[1:]) == ["ling", "ray"]
    assert_allclose(
        results.mart("index_values", "wide_by_column").nominal_cpue, results.mart("index_values", "no_key").nominal_cpue
    )


def test_rows_left_out_are_counted(results):
    assert results.mart("input_files").query("n_rows_left_out > 0").file_name.tolist() == ["catch.csv"]


def test_codes_that_are_not_missing(results):
    assert set(results.mart("length_summaries", "coded").mean_length.dropna()) == {150}
    assert set(results.mart("factor_coverage", "coded").level) == {"NA", "SA"}


@pytest.mark.parametrize(("name", "count"), [("tibet", len(SETS)), ("one_slip", 1), ("north_sea", 0), ("dateline", 0)])
def test_longitudes_that_lost_their_sign(results, name, count):
    assert re.findall(r"The longitude of ([\d,]+) ", message(results, name)) == [f"{count:,}"] * bool(count)


def test_columns_named_like_a_position_are_mapped_whatever_their_form(results):
    cells = results.mart("map_cells", "hemispheres")
    assert_allclose([cells.latitude.mean(), cells.longitude.min(), cells.longitude.max()], [-35.5, -20, 20], atol=1.1)
