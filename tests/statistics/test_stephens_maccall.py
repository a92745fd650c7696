import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.special import expit

from catchrate.stats.selection.stephens_maccall import subset_units


@pytest.mark.parametrize("threshold", ["min_errors", "balanced"])
@pytest.mark.parametrize("units_at_once", [700, 125_000])
def test_subset_matches_statsmodels_and_a_plain_search(threshold, units_at_once, monkeypatch):
    monkeypatch.setattr("catchrate.stats.selection.stephens_maccall.UNITS_AT_ONCE", units_at_once)
    random = np.random.default_rng(3)
    presence = 1.0 * (random.random((9000, 6)) < np.linspace(0.05, 0.5, 6))
    target = random.random(9000) < expit(presence @ np.linspace(-2, 1.5, 6) - 0.7)
    subset = subset_units(sparse.csr_array(presence), list("abcdef"), target, threshold)

    fit = sm.Logit(target, sm.add_constant(presence)).fit(disp=False, tol=1e-12)
    assert_allclose(subset.coefficients[["coefficient", "se"]].T, [fit.params, fit.bse], rtol=1e-6)
    p = fit.predict().round(10)

    def loss(critical):
        false_positives, false_negatives = ((p > critical) & ~target).sum(), ((p <= critical) & target).sum()
        return (
            false_positives + false_negatives if threshold == "min_errors" else abs(false_positives - false_negatives)
        )

    assert (subset.is_kept == (p > min([0, *np.unique(p)], key=loss))).all()


@pytest.mark.parametrize("rows_seen", [[], [0, 12], [0, 12, 24, 36]])
def test_a_sample_that_misses_a_rare_species_changes_nothing(rows_seen, monkeypatch):
    """The sample is every twelfth unit. In it the species is absent, only with the target, or with and without."""
    random = np.random.default_rng(4)
    presence = random.random((9000, 3)) < [0.3, 0.5, 0.01]
    target = random.random(9000) < expit(presence @ [1, -1, -2])
    presence[::12, 2], target[[0, 12, 24, 36]] = False, [True, True, False, False]
    presence[rows_seen, 2] = True
    whole = subset_units(sparse.csr_array(presence), list("abc"), target, "balanced")
    monkeypatch.setattr("catchrate.stats.selection.stephens_maccall.UNITS_AT_ONCE", 700)
    sampled = subset_units(sparse.csr_array(presence), list("abc"), target, "balanced")
    assert_allclose(sampled.coefficients.coefficient, whole.coefficients.coefficient, rtol=1e-9)
    assert (sampled.is_kept == whole.is_kept).all()
