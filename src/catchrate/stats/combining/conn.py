"""Conn's (2010) hierarchical model, with no MCMC.

    ln Uᵢₜ ~ N(νₜ + χᵢ, σᵢ² + sᵢₜ²),   νₜ ~ N(0, 1),   χᵢ ~ N(0, 0.5),   σᵢ ~ Uniform(0, 5)

Given the process errors σ it is linear and normal, so only σ is integrated by sampling: on seeded Sobol points,
through a product of histograms that is fitted to the posterior in a few rounds.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax
from scipy.stats import qmc

from catchrate.stats.design.frame import Array

INDEX_PRECISION, SCALE_PRECISION, LARGEST_SD = 1.0, 2.0, 5.0
EDGES = np.concatenate([[0], np.geomspace(0.01, LARGEST_SD, 64)])
N_POINTS, N_ROUNDS, N_POINTS_A_ROUND = 2**15, 5, 2**12
MOST_CELLS = 2**21
"""Points are worked through in batches whose arrays are about this large."""
MOST_DRAWN_CELLS = 2**23


@dataclass(frozen=True)
class Combination:
    """The index has a mean of 1."""

    index: Array
    cv: Array
    limits: Array
    log_covariance: Array
    scales: Array
    """What each series, over its own mean, is multiplied by to lie on the index."""
    process_sds: Array
    """By series: the mean, and the 2.5 and 97.5 percentiles."""
    weights: Array
    """Of each series at each time."""
    n_effective: float


@dataclass(frozen=True)
class _Given:
    """What follows from a batch of σ."""

    weights: Array
    precisions: Array
    sums: Array
    roots: Array
    scales: Array
    log_likelihood: Array


@dataclass(frozen=True)
class _Model:
    logs: Array
    variances: Array
    """Both by series and time. A time with no value has an infinite variance."""

    def batches(self, sds: Array) -> Iterator[_Given]:
        size = max(MOST_CELLS // self.logs.size, 1)
        return (self._given(sds[start : start + size]) for start in range(0, len(sds), size))

    def _given(self, sds: Array) -> _Given:
        weights = 1 / (sds[:, :, None] ** 2 + self.variances)
        precisions, sums = INDEX_PRECISION + weights.sum(axis=1), np.einsum("pit,it->pt", weights, self.logs)
        matrix = -(weights / precisions[:, None]) @ weights.transpose(0, 2, 1)
        matrix += (SCALE_PRECISION + weights.sum(axis=2))[:, :, None] * np.eye(len(self.logs))
        right = np.einsum("pit,it->pi", weights, self.logs) - np.einsum("pit,pt->pi", weights, sums / precisions)
        roots, scales = np.linalg.cholesky(matrix), np.linalg.solve(matrix, right[..., None])[..., 0]
        twice = np.log(weights[:, np.isfinite(self.variances)]).sum(axis=1)
        twice += (sums**2 / precisions - np.log(precisions)).sum(axis=1) - np.einsum("pit,it->p", weights, self.logs**2)
        twice += (right * scales).sum(axis=1) - 2 * np.log(np.einsum("pii->pi", roots)).sum(axis=1)
        return _Given(weights, precisions, sums, roots, scales, twice / 2)

    def log_likelihood(self, sds: Array) -> Array:
        return np.concatenate([given.log_likelihood for given in self.batches(sds)])


def combine(values: Array, log_ses: Array) -> Combination:
    """Both are by series and time, with NaN where a series has no value above zero."""
    is_known = np.isfinite(values)
    logs = np.where(is_known, np.log(values / np.nanmean(values, axis=1, keepdims=True)), 0)
    model = _Model(logs, np.where(is_known, np.maximum(log_ses**2, 1e-10), np.inf))
    shares = _conditional_shares(model)
    for number in range(N_ROUNDS):
        sds, weights = _sampled(model, shares, N_POINTS_A_ROUND, number)
        found = np.array([np.histogram(each, EDGES, weights=weights)[0] for each in sds.T])
        shares = (shares + 2 * _smoothed(found)) / 3
    return _summarised(model, *_sampled(model, shares, N_POINTS, N_ROUNDS))


def _conditional_shares(model: _Model) -> Array:
    """Each σ's distribution over the bins, with the others at their most likely values."""
    middles, n_series = (EDGES[1:] + EDGES[:-1]) / 2, len(model.logs)
    likeliest, shares = np.full(n_series, 0.3), np.empty((n_series, len(EDGES) - 1))
    for series in np.tile(np.arange(n_series), 3):
        sds = np.where(np.arange(n_series) == series, middles[:, None], likeliest)
        shares[series] = softmax(model.log_likelihood(sds) + np.log(np.diff(EDGES)))
        likeliest[series] = np.exp(shares[series] @ np.log(middles))
    return _smoothed(shares)


def _smoothed(shares: Array) -> Array:
    """With a floor, so that no part of the posterior is out of reach."""
    padded = np.pad(shares, ((0, 0), (1, 1)), "edge")
    blurred = (padded[:, :-2] + 2 * shares + padded[:, 2:]) / 4 + 0.1 / max(len(shares), 2) / shares.shape[1]
    return np.asarray(blurred / blurred.sum(axis=1, keepdims=True))


def _sampled(model: _Model, shares: Array, n_points: int, seed: int) -> tuple[Array, Array]:
    points = qmc.Sobol(len(shares), seed=seed).random(n_points)
    cumulative = np.pad(shares.cumsum(axis=1), ((0, 0), (1, 0)))
    sds = np.column_stack([np.interp(each, its, EDGES) for each, its in zip(points.T, cumulative, strict=True)])
    bins = np.searchsorted(EDGES[1:-1], sds)
    log_density = np.log(shares / np.diff(EDGES))[np.arange(len(shares)), bins].sum(axis=1)
    return sds, softmax(model.log_likelihood(sds) - log_density)


def _summarised(model: _Model, sds: Array, weights: Array) -> Combination:
    n_series, n_times = model.logs.shape
    random, n_pairs = np.random.default_rng(0), min(max(MOST_DRAWN_CELLS // (2 * len(sds) * n_times), 1), 4)
    means, scales, shares, draws, start = [], [], [], [], 0
    for given in model.batches(sds):
        # ν given σ is its mean, less what the errors of χ carry into it, plus an error of its own.
        carried = np.linalg.solve(given.roots, given.weights / given.precisions[:, None])
        mean = (given.sums - np.einsum("pit,pi->pt", given.weights, given.scales)) / given.precisions
        means.append(np.exp(mean + ((carried**2).sum(axis=1) + 1 / given.precisions) / 2))
        errors = random.normal(size=(len(mean), n_pairs, n_series)) @ carried
        errors += random.normal(size=errors.shape) / np.sqrt(given.precisions[:, None])
        drawn = np.exp(mean[:, None] + np.concatenate([errors, -errors], axis=1)).reshape(-1, n_times)
        draws.append((drawn / drawn.mean(axis=1, keepdims=True)).astype(np.float32))
        shares.append(np.einsum("p,pit->it", weights[start : start + len(mean)], given.weights))
        scales.append(given.scales)
        start += len(mean)
    level, relative = weights @ np.vstack(means), np.vstack(draws)
    of_draws = np.repeat(weights, 2 * n_pairs) / (2 * n_pairs)
    index, spread = level / level.mean(), np.sqrt([np.cov(each, aweights=of_draws) for each in relative.T])
    return Combination(
        index=index,
        cv=spread / index,
        limits=_percentiles(relative, of_draws),
        log_covariance=np.atleast_2d(np.cov(np.log(relative[:: 2 * n_pairs]).T, aweights=weights)),
        scales=np.exp(-weights @ np.vstack(scales)) / level.mean(),
        process_sds=np.vstack([weights @ sds, _percentiles(sds, weights)]).T,
        weights=np.sum(shares, axis=0) / np.sum(shares, axis=(0, 1)),
        n_effective=float(1 / (weights**2).sum()),
    )


def _percentiles(draws: Array, weights: Array) -> Array:
    """The 2.5 and 97.5 of each column."""
    found = []
    for column in draws.T:
        order = np.argsort(column)
        found.append(np.interp([0.025, 0.975], weights[order].cumsum() - weights[order] / 2, column[order]))
    return np.transpose(found)
