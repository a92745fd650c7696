"""Conn's model against JAGS, against plain numerical integration, and against a simulated truth."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from catchrate.spec.clock import Clock
from catchrate.stats.combining import doubts
from catchrate.stats.combining.conn import combine
from shared_data import SHARED, needs_shared


@needs_shared
@pytest.mark.parametrize("name", ["triggerfish", "red_snapper"])
def test_it_matches_jags(name):
    folder = SHARED / "reference" / "combined"
    rows, expected = pd.read_csv(folder / "data" / f"{name}.csv"), pd.read_csv(folder / "expected" / f"{name}.csv")
    facts = json.loads((folder / "expected" / f"{name}.json").read_text())
    values, cvs = (rows.pivot(index="index", columns="year", values=column) for column in ("value", "cv"))
    result = combine(values.to_numpy(), np.sqrt(np.log1p(cvs.to_numpy() ** 2)))
    for found, (column, tolerance) in zip(
        (result.index, result.cv, *result.limits), facts["tolerance"].items(), strict=True
    ):
        assert_allclose(found, expected[column], rtol=tolerance)
    assert_allclose(result.process_sds[:, 0], pd.Series(facts["process_sd"])[values.index], rtol=0.02)


def test_it_matches_a_grid_over_the_full_covariance():
    values = np.array([[1.0, 2.2, 0.7, 1.4, np.nan], [np.nan, 30, 14, 9, 11]])
    series, time = np.nonzero(np.isfinite(values))
    logs = np.log(values / np.nanmean(values, axis=1, keepdims=True))[series, time]
    of_time = 1.0 * (time[:, None] == np.arange(5))
    prior = of_time @ of_time.T + 0.5 * (series[:, None] == series)
    sums, total, grid = np.zeros(7), 0, np.arange(0.025, 5, 0.05)
    for sds in np.dstack(np.meshgrid(grid, grid)).reshape(-1, 2):
        covariance = prior + np.diag(sds[series] ** 2 + 0.04)
        gain, density = np.linalg.solve(covariance, of_time).T, multivariate_normal.pdf(logs, cov=covariance)
        sums += density * np.r_[np.exp(gain @ logs + (1 - (gain @ of_time).diagonal()) / 2), sds]
        total += density
    result = combine(values, np.full(values.shape, 0.2))
    assert_allclose(result.index, sums[:5] / sums[:5].mean(), rtol=2e-3)
    assert_allclose(result.process_sds[:, 0], sums[5:] / total, rtol=5e-3)


def test_a_noisy_series_is_found_and_counts_for_less():
    random = np.random.default_rng(24)
    truth, sds = np.exp(np.cumsum(random.normal(0, 0.2, 30))), np.array([0.05, 0.1, 0.1, 0.8])
    values = (
        truth * np.array([1, 50, 0.01, 7])[:, None] * np.exp(random.normal(0, np.hypot(sds, 0.1)[:, None], (4, 30)))
    )
    result = combine(values, np.full(values.shape, 0.1))
    assert_allclose(result.process_sds[:, 0], sds, atol=0.15)
    assert np.mean((result.limits[0] < truth / truth.mean()) & (truth / truth.mean() < result.limits[1])) >= 0.85
    assert result.weights[3].max() < 0.02 and result.n_effective > 10_000


@pytest.mark.parametrize(("n_effective", "codes"), [(300, ["rough_combination"]), (3000, [])])
def test_a_rough_integral_is_named(n_effective, codes):
    values, zeros = pd.DataFrame(np.ones((2, 3)), ["a", "b"], [2001, 2002, 2003]), pd.DataFrame({"input": []})
    assert [each.code for each in doubts.findings(values, zeros, n_effective, Clock(1))] == codes
