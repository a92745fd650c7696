import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import gammaln, logsumexp

from catchrate.stats.tweedie_series import log_series


@pytest.mark.parametrize("power", [1.05, 1.5, 1.9])
def test_many_values_equal_the_series_summed_term_by_term(power):
    alpha, terms = (2 - power) / (power - 1), np.arange(1, 3000)[:, None]
    log_x = alpha * np.log(np.geomspace(0.01, 300, 4000) / (power - 1)) - np.log(2 - power)
    expected = logsumexp(terms * log_x[::37] - gammaln(terms + 1) - gammaln(alpha * terms), axis=0)
    assert_allclose(log_series(alpha, log_x)[::37], expected, rtol=1e-7, atol=1e-7)
