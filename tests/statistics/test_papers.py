"""Numbers that the working papers print, recomputed from their other numbers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catchrate import fit_index
from catchrate.stats.index.lognormal import back_transform, limits
from catchrate.stats.models.fitting import information_criterion
from catchrate.stats.selection.forward import Deviance, lognormal_chi_square, percent_gain
from catchrate.stats.selection.random_terms import likelihood_ratio
from paper_tables import LOGBOOK_LIMITS, SURVEY_LIMITS


@pytest.mark.parametrize(("rows", "rounding"), [(SURVEY_LIMITS, 5e-6), (LOGBOOK_LIMITS, 5e-4)])
def test_limits_lie_two_log_standard_errors_out(rows, rounding):
    index, cv, lower, upper = np.array(rows).T

    def brackets(multiplier):
        least = (
            limits(index - rounding, cv + rounding, multiplier)[0],
            limits(index - rounding, cv - rounding, multiplier)[1],
        )
        most = (
            limits(index + rounding, cv - rounding, multiplier)[0],
            limits(index + rounding, cv + rounding, multiplier)[1],
        )
        printed = np.array([lower, upper])
        return ((printed >= np.array(least) - rounding) & (printed <= np.array(most) + rounding)).all(axis=0)

    assert brackets(2).all()
    assert not brackets(1.96).any()


def test_null_deviance_of_580_positives_in_820_sets():
    sets = pd.DataFrame({"year": np.arange(820) % 8, "catch": np.maximum(np.arange(820) - 239, 0), "effort": 1})
    null = fit_index(sets).tables["deviance_steps"].iloc[0]
    assert (null.submodel, null.df, round(null.deviance, 4)) == ("binomial", 819, 991.4398)


def test_deviance_table_of_sandbar_presence():
    null, year = Deviance(991.4398, 819), Deviance(957.5668, 812)
    bait, depth = Deviance(848.2973, 808), Deviance(800.8352, 805)
    assert [round(percent_gain(null, null, model), 3) for model in (year, bait, depth)] == [2.584, 13.273, 17.820]
    assert [round(percent_gain(null, *step), 3) for step in ((year, bait), (bait, depth))] == [10.689, 4.547]


def test_deviance_table_of_sandbar_catch_rates():
    null, year = Deviance(1010.3377, 579), Deviance(947.5233, 572)
    area, time = Deviance(885.2044, 571), Deviance(860.9466, 568)
    steps = [(null, year), (year, area), (area, time)]
    assert [round(percent_gain(null, *step), 3) for step in steps] == [5.069, 6.088, 1.978]
    assert [round(lognormal_chi_square(580, *step), 2) for step in steps] == [37.23, 39.46, 16.12]


def test_mixed_model_table_of_the_blacktip_logbook():
    # The first random term, year × subregion, has 56 levels: 1 + 14 + 3 + its 38 denominator df.
    printed = [(5871.2, 2, 5879.2), (5842.2, 3, 5854.3), (5824.7, 4, 5840.8), (5799.4, 4, 5815.5), (5793.8, 5, 5813.9)]
    for minus_two, n_variances, bic in printed:
        assert information_criterion(minus_two, n_variances, 56) == pytest.approx(bic, abs=0.1)
    assert likelihood_ratio(5902.8, 5871.2)[0] == pytest.approx(31.6)
    assert_allclose(likelihood_ratio(5799.4, 5793.8), [5.6, 0.0180], atol=5e-5)


def test_mixed_model_table_counts_parameters_as_the_blacktip_paper_does(sets):
    result = fit_index(sets, factors=["area"], selection={"min_delta_percent": 0})
    base, mixed = result.tables["mixed_model_comparisons"].query("submodel == 'positive'").itertuples()
    assert (base.aic - base.minus_two_log_likelihood, mixed.aic - mixed.minus_two_log_likelihood) == pytest.approx(
        (2, 4)
    )
    assert base.bic - base.minus_two_log_likelihood == pytest.approx(np.log((sets.catch > 0).sum() - 8 - 3))
    assert mixed.bic - mixed.minus_two_log_likelihood == pytest.approx(2 * np.log(8 * 4))


def test_lo_correction_on_the_worked_example():
    assert_allclose(back_transform(np.array([0.5]), np.array([0.6]), 0.8, 20), [[1.8212998184], [1.5088393466]], 1e-10)


def test_lo_correction_reaches_its_large_sample_form():
    mean, variance = back_transform(np.array([0.5]), np.array([0.9]), 0.8, 1e9)
    assert_allclose([mean[0], variance[0]], [np.exp(0.45), np.exp(0.9) * -np.expm1(-0.9)], 1e-7)
