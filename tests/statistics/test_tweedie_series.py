import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import gammaln, log_wright_bessel, logsumexp

from catchrate.stats.families.tweedie_series import log_series, series

ALPHAS = [0.02, 0.3, 1.0, 4.0, 50.0]


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize("n", [500, 20_000])
def test_series_equals_wrights_function(alpha, n):
    log_x = np.sort(np.random.default_rng(0).uniform(-12, 9, n))
    assert_allclose(log_series(alpha, log_x), log_wright_bessel(alpha, 0, np.exp(log_x)), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("alpha", ALPHAS)
def test_slopes_are_the_derivatives(alpha):
    log_x, h = np.linspace(-10, 8, 40), 1e-6
    found = series(alpha, log_x)
    in_x = (log_series(alpha, log_x + h) - log_series(alpha, log_x - h)) / (2 * h)
    in_alpha = (log_series(alpha + h, log_x) - log_series(alpha - h, log_x)) / (2 * h)
    assert_allclose([found.slope_in_log_x, found.slope_in_alpha], [in_x, in_alpha], rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("power", [1.05, 1.5, 1.9])
def test_many_values_equal_the_series_summed_term_by_term(power):
    alpha, terms = (2 - power) / (power - 1), np.arange(1, 3000)[:, None]
    log_x = alpha * np.log(np.geomspace(0.01, 300, 4000) / (power - 1)) - np.log(2 - power)
    expected = logsumexp(terms * log_x[::37] - gammaln(terms + 1) - gammaln(alpha * terms), axis=0)
    assert_allclose(log_series(alpha, log_x)[::37], expected, rtol=1e-7, atol=1e-7)
