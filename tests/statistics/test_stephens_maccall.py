import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.special import expit

from catchrate.stats.selection.stephens_maccall import subset_units


@pytest.mark.parametrize("threshold", ["min_errors", "balanced"])
def test_subset_matches_statsmodels_and_a_plain_search(threshold):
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
