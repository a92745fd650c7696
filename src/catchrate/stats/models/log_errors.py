"""A lognormal model's residuals: their spread in each year, and the mean of their exponential."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, polygamma

from catchrate.stats.design.frame import Array, Factor, Frame, quantile_bins
from catchrate.stats.models.sandwich import HIGH_LEVERAGE, Linearised

# A residual that holds more of the smearing than this is counted as the next largest, for it may be a slip.
MOST_OF_ONE = 0.3
# A level's own spread is measured for a factor with fewer levels, and counts beside this many residuals of the pool's.
MOST_LEVELS, PRIOR_DF = 50, 10


class Retransformation(NamedTuple):
    """What is added to each of the submodel's years' log mean to give the log of the mean, and its covariance."""

    value: Array
    covariance: Array
    counted_twice: float
    """The variance of the residuals' own mean, which is in `covariance` and in every log mean."""


class LogErrors:
    def __init__(self, linearised: Linearised, variance: float, variables: Sequence[str]) -> None:
        submodel, self.variance = linearised.submodel, variance
        is_free, weight = linearised.leverage < HIGH_LEVERAGE, submodel.records.weight
        precision, share = (1.0, weight) if submodel.uses_sandwich else (weight, np.ones(len(weight)))
        whole = linearised.score * variance * np.sqrt(precision / (1 - linearised.leverage.clip(0, HIGH_LEVERAGE)))
        self.residuals: Array = whole[is_free]
        self.share, self.year = share[is_free], submodel.records.year.codes[is_free]
        self.times = submodel.spec.clock.count(submodel.records.year.levels)
        self._submodel, self._is_free, self._variables = submodel, is_free, variables
        self.df = self._by_year(1 - linearised.leverage[is_free])

    def _by_year(self, values: Array) -> Array:
        return np.bincount(self.year, values, len(self.times))

    @cached_property
    def comparable(self) -> Array:
        """The residuals as if every year had the same mix of levels, since each level has a spread of its own."""
        frame, factors = self._submodel.records.frame, {"year": Factor(self.year, self.times)}
        for name in (name for name in self._variables if name != "year"):
            codes = frame.factors[name].codes if name in frame.factors else quantile_bins(frame.covariates[name])[0]
            if codes.max() < MOST_LEVELS:
                factors[name] = Factor(codes[self._is_free], np.arange(codes.max() + 1))
        cells, cell, _ = Frame(factors, {}, len(self.year)).group(factors)
        squares, counts = np.bincount(cell, self.residuals**2), np.bincount(cell)
        ratios = [np.ones(cells.size)] * len(factors)
        for _ in range(5 * (len(factors) > 1)):
            for k, factor in enumerate(cells.factors.values()):
                rest = squares * ratios[k] / np.prod(ratios, axis=0)
                mean = rest.sum() / len(cell)
                means = (factor.counts(rest) + PRIOR_DF * mean) / (factor.counts(counts) + PRIOR_DF)
                ratios[k] = means[factor.codes] / mean
        adjusted = self.residuals / np.sqrt(np.prod(ratios, axis=0) / ratios[0])[cell]
        return np.asarray(adjusted * np.sqrt(squares.sum() / (adjusted @ adjusted)))

    @cached_property
    def log_variances(self) -> tuple[Array, Array]:
        """By year, shrunk toward a line in time as far as their scatter about it allows; and their covariance."""
        totals = self._by_year(self.share)
        own = np.where(totals > 0, self._by_year(self.share * self.comparable**2) / totals.clip(1e-300), self.variance)
        own = own.clip(1e-6 * self.variance)
        is_ample = self.df[self.year] >= 10
        kurtosis = float(np.mean(np.square(self.comparable**2 / own[self.year])[is_ample])) if is_ample.any() else 3.0
        half_df = (self.df / max(kurtosis - 1, 1.5)).clip(0.05)
        seen, error = np.log(own) - digamma(half_df) + np.log(half_df), polygamma(1, half_df)
        line = np.vander(self.times - self.times.mean(), min(len(self.times), 2))

        def projection(variances: Array) -> Array:
            weighted = line.T / variances
            return np.asarray(np.diag(1 / variances) - weighted.T @ np.linalg.solve(weighted @ line, weighted))

        # DerSimonian and Laird's moment estimate of the variance about the line
        about = projection(error)
        between = max(seen @ about @ seen - (len(seen) - line.shape[1]), 0) / max(about.trace(), 1e-12)
        shrinkage = error[:, None] * projection(error + between)
        return seen - shrinkage @ seen, np.diag(error) - shrinkage * error

    def variances(self, by_year: bool) -> Array:
        return np.exp(self.log_variances[0]) if by_year else np.full(len(self.times), self.variance)

    def standardised(self, by_year: bool) -> Array:
        return np.asarray(self.residuals / np.sqrt(self.variances(by_year))[self.year])

    def retransformation(self, by_year: bool, is_smeared: bool) -> Retransformation:
        variances = self.variances(by_year)
        value, slope, shared, counted_twice = variances / 2, variances / 2, 0.0, 0.0
        if is_smeared:
            z, share = self._without_slip(self.standardised(by_year)), self.share / self.share.sum()
            z = z - share @ z
            sds, of_year = np.unique(np.sqrt(variances), return_inverse=True)
            moments = np.array([(tilted.sum(), tilted @ z) for tilted in (share * np.exp(sd * z) for sd in sds)]).T
            value, slope = np.log(moments[0])[of_year], (sds * moments[1] / moments[0] / 2)[of_year]
            errors = np.sqrt(self.variance) * z
            shared = float(share**2 @ (np.exp(errors) / (share @ np.exp(errors)) - 1) ** 2)
            counted_twice = float(share**2 @ errors**2)
        covariance = self.log_variances[1] * np.outer(slope, slope) if by_year else np.zeros((len(value),) * 2)
        return Retransformation(value, covariance + shared, counted_twice)

    def _without_slip(self, z: Array) -> Array:
        sizes = self.share * np.exp(np.sqrt(self.variance) * (z - z.max()))
        return np.minimum(z, np.partition(z, -2)[-2]) if sizes.max() > MOST_OF_ONE * sizes.sum() else z
