"""What every solver returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from statsmodels.tools import eval_measures

from catchrate.stats.design.frame import Array
from catchrate.stats.families.base import Family


@dataclass(frozen=True)
class Fit:
    method: str
    coefficients: Array
    covariance: Callable[[], Array]
    """Of the coefficients. Called on demand: model comparison needs none, and for Laplace it is costly."""
    eta: Array
    """Each cell's linear predictor, random effects included."""
    minus_two_log_likelihood: float
    n_observations: int
    n_parameters: int
    """What AIC counts: variances for a restricted likelihood, all parameters for a full one."""
    is_restricted: bool
    scale: float = 1.0
    variances: Array = field(default_factory=lambda: np.empty(0))
    effects: list[Array] = field(default_factory=list)
    shape: Array = field(default_factory=lambda: np.empty(0))
    iterations: int = 1
    gradient: float = 0.0
    """The Newton decrement: how many standard errors the estimates still are from the optimum."""
    separated: Array | None = None
    """The cells that called for a bias-reduced fit, if any did."""
    adjusted: Family | None = None
    """The data with that fit's pseudo-observations."""
    covariance_slopes: Callable[[], list[Array]] | None = None
    """The covariance's change per standard error of each independent variance estimate (Satterthwaite)."""

    @property
    def is_bias_reduced(self) -> bool:
        return self.separated is not None

    @property
    def aic(self) -> float:
        return float(eval_measures.aic(-self.minus_two_log_likelihood / 2, self.n_observations, self.n_parameters))
