"""Binomial mixed models as the SAS GLIMMIX macro fits them: REML on a repeatedly linearised response."""

import numpy as np

from catchrate.stats.design.frame import Array
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.solvers.fit import Fit
from catchrate.stats.solvers.mixed_equations import MixedMatrix
from catchrate.stats.solvers.newton import NotConverged
from catchrate.stats.solvers.reml import LinearModel

TOLERANCE = 1e-8


def fit_pseudo_likelihood(
    matrix: MixedMatrix, data: Binomial, eta: Array, as_cells: bool, fixed_scale: bool, tolerance: float = TOLERANCE
) -> Fit:
    """REML on z = η + (y/n − μ)/(μ(1 − μ)) with weights nμ(1 − μ), until η = Xβ + Zb stops moving.

    Without random terms this is the quasi-binomial GLM with Pearson scale.
    """
    x, change = None, 1.0
    for iteration in range(1, 300):
        model = LinearModel(matrix, data.working(eta, as_cells), fixed_scale=fixed_scale)
        # Early linearisations need only rough variances.
        minimum = model.optimum(x, tolerance=max(min(change, 1.0) / 10, tolerance))
        x, previous, eta = minimum.x, eta, minimum.point.eta()
        change = float(np.abs(eta - previous).max())
        if change < tolerance and minimum.decrement < max(tolerance, 1e-5):
            method = "pseudo_likelihood" if matrix.spans else "quasi_likelihood"
            return minimum.point.as_fit(method, iteration, minimum.decrement)
        if not np.abs(eta).max() < 100:
            break
    raise NotConverged
