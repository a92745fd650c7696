"""The cross-examination of a spatial index, and its years that are unsampled or have no catch."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from catchrate import FitError, fit_index
from spatial_records import GRID, survey

UNITS = survey(2, years=range(2001, 2007), n=150)[0].rename(columns={"kg": "catch"})
FIELDS = {"grid": GRID, "mesh": {"cutoff_km": 45}}
WALK = FIELDS | {"year_effect": "random_walk"}


def warnings_of(units, spatial=FIELDS, **options):
    result = fit_index(units, **{"family": "delta_gamma"} | options, spatial=spatial, diagnostics=False)
    return {note.code: note for note in result.notes if note.is_warning}, result


def test_sound_records_draw_no_warning():
    assert warnings_of(UNITS, {"grid": GRID})[0] == {}


def test_one_tow_in_grams_is_named_and_the_other_family_differs():
    row = UNITS.query("year == 2003 and catch > 1").index[0]
    slipped = UNITS.assign(catch=UNITS.catch.mask(UNITS.index == row, 1000 * UNITS.catch))
    found, result = warnings_of(slipped)
    without = fit_index(slipped.drop(row), family="delta_gamma", spatial=FIELDS).values.index_value
    assert found["dominant_unit"].unit_id == row
    fall = 1 - (ratio := without / result.values.index_value)[2] / ratio.drop(2).median()
    assert found["dominant_unit"].max_trend_change == pytest.approx(fall, abs=0.03)
    other = result.tables["index_sensitivity_values"].query("alternative == 'family: delta_lognormal'")
    found, lognormal = warnings_of(slipped, family="delta_lognormal")
    assert_allclose(other.relative_index, lognormal.values.relative_index, rtol=0.03)
    assert "the gamma raises 2003" in found["sensitivity"].headline


def test_effort_that_drifts_and_saturates_is_found_beside_fields():
    longer = np.exp(0.4 * (UNITS.year - 2001)) * np.random.default_rng(0).uniform(0.5, 2, len(UNITS))
    units = UNITS.assign(effort=UNITS.effort * longer, catch=UNITS.catch * longer**0.4)
    assert "log of the effort" in warnings_of(units)[0]["effort_not_proportional"].remedy


def test_a_year_with_no_catch_is_estimated_when_years_are_not_fixed():
    values = warnings_of(UNITS.assign(catch=UNITS.catch * (UNITS.year != 2003)), WALK)[1].values.set_index("year")
    assert set(values.status) == {"ok"} and 0 < values.index_value[2003] < 0.1 * values.index_value.mean()


def test_extra_years_leave_the_others_as_they_were():
    units = UNITS.query("year != 2003").assign(time=lambda rows: (rows.year - 2004) / 2)
    options = {"family": "tweedie", "covariates": ["time"], "count": {"fixed": ["time"]}, "retrospective": 1}
    sampled, whole = (warnings_of(units, WALK | {"extra_years": e}, **options)[1].values for e in ([], [2003, 2008]))
    extra = whole.query("n_units == 0")
    assert extra.year.tolist() == [2003, 2008] and set(extra.status) == {"not_sampled"}
    assert_allclose(whole.query("n_units > 0")[["index_value", "cv"]], sampled[["index_value", "cv"]], rtol=1e-3)
    assert extra.cv.min() > sampled.cv.max()
    with pytest.raises(FitError, match="'time' has no value in 2003"):
        warnings_of(units.assign(time=np.sin(units.year)), WALK | {"extra_years": [2003]}, **options)


def test_a_smoothed_trend_has_limits_that_allow_for_the_years_errors():
    spatial = FIELDS | {"year_effect": "none", "spatiotemporal": "random_walk"}
    result = warnings_of(UNITS, spatial, family="tweedie")[1]
    [trend], values = result.tables["index_trends"].to_dict("records"), result.values
    covariance = result.tables["index_covariance"].covariance.to_numpy().reshape(6, 6)
    draws = np.random.default_rng(0).multivariate_normal(np.log(values.index_value), covariance, 2000)
    low, high = np.expm1(np.quantile(np.polyfit(values.year, draws.T, 1)[0], [0.025, 0.975]))
    assert trend["lower"] < low < high < trend["upper"]
