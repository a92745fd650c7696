"""Presence and absence."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit, logit

from catchrate.stats.design.frame import Array
from catchrate.stats.families.base import Derivatives, Family
from catchrate.stats.families.normal import Normal


@dataclass(frozen=True)
class Binomial(Family):
    """Presence, with a logit link. `positives` and `trials` carry the prior weights."""

    positives: Array
    trials: Array
    n_units: Array
    sum_log_weight: float

    def pooled(self, cell: Array, size: int) -> Self:
        positives, trials, n_units = (np.bincount(cell, x, size) for x in (self.positives, self.trials, self.n_units))
        return replace(self, positives=positives, trials=trials, n_units=n_units)

    def start(self) -> Array:
        return np.asarray(logit((self.positives + 0.5) / (self.trials + 1)))

    def derivatives(self, eta: Array, shape: Array) -> Derivatives:
        odds = np.exp(-np.abs(eta))
        likelier = 1 / (1 + odds)
        rarer = odds * likelier
        log_likelihood = self.positives @ eta - self.trials @ (np.maximum(eta, 0) + np.log1p(odds))
        score = self.positives - self.trials * np.where(eta > 0, likelier, rarer)
        return Derivatives(float(log_likelihood), score, self.trials * likelier * rarer)

    def curvature_slope(self, eta: Array, shape: Array) -> Array:
        p = expit(eta)
        return np.asarray(self.trials * p * (1 - p) * (1 - 2 * p))

    def with_pseudo_observations(self, leverage: Array) -> Self:
        """Firth's adjustment: half of each cell's leverage as a success, and half as a failure."""
        return replace(self, positives=self.positives + leverage / 2, trials=self.trials + leverage)

    def working(self, eta: Array, as_cells: bool) -> Normal:
        """The linearised response of pseudo-likelihood, for each unit or with each cell as one observation."""
        p = expit(eta)
        variance = (p * expit(-eta)).clip(1e-12)
        weight = self.trials * variance
        mean = eta + (self.positives / self.trials - p) / variance
        if as_cells:
            return Normal(weight, mean, 0.0, len(eta), float(np.log(weight).sum()))
        within = float((self.positives * (self.trials - self.positives) / weight).sum())
        log_weight = self.sum_log_weight + float(self.n_units @ np.log(variance))
        return Normal(weight, mean, within, int(self.n_units.sum()), log_weight)
