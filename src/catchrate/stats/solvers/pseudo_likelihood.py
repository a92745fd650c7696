"""Binomial mixed models as the SAS GLIMMIX macro fits them: REML on a repeatedly linearised response."""

import numpy as np

from catchrate.stats.design.frame import Array
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.solvers.fit import Fit
from catchrate.stats.solvers.glm import LONGEST_STEP, NO_SHAPE, RUNAWAY
from catchrate.stats.solvers.mixed_equations import MixedMatrix
from catchrate.stats.solvers.newton import NotConverged
from catchrate.stats.solvers.reml import LinearModel, Profile

TOLERANCE = 1e-8
TAIL, FAR_TAIL, PATIENCE = 10, 25, 40


def fit_pseudo_likelihood(
    matrix: MixedMatrix, data: Binomial, eta: Array, as_cells: bool, fixed_scale: bool, tolerance: float = TOLERANCE
) -> Fit:
    """REML on z = η + (y/n − μ)/(μ(1 − μ)) with weights nμ(1 − μ), until η = Xβ + Zb stops moving.

    Without random terms this is the quasi-binomial GLM with Pearson scale.
    """
    x, change, solution, length = None, 1.0, np.zeros(matrix.width), 1.0
    for iteration in range(1, 300):
        model = LinearModel(matrix, data.working(eta, as_cells), fixed_scale=fixed_scale)
        if length < 1 and x is not None:  # The last step was cut short, so this is no linearisation to trust.
            point, decrement = Profile(model, x), np.inf
        else:
            # Early linearisations need only rough variances.
            minimum = model.optimum(x, tolerance=max(min(change, 1.0) / 10, tolerance))
            point, decrement = minimum.point, minimum.decrement
        x, move, step = point.x, point.eta() - eta, point.solution - solution
        # Far in a tail, η is all rounding and changes no probability.
        change = float(np.abs(move[np.abs(eta) < FAR_TAIL]).max(initial=0))
        if change < tolerance and decrement < max(tolerance, 1e-5):
            return point.as_fit("pseudo_likelihood" if matrix.spans else "quasi_likelihood", iteration, decrement)
        # The deviance alone lets a step that suits most units throw a few far out, where no linearisation holds.
        length = LONGEST_STEP / np.abs(move[np.abs(eta) < TAIL]).max(initial=LONGEST_STEP)
        length *= _step_length(data, point, eta, length * move, solution, length * step) if change > 0.1 else 1.0
        # The variances and the linearisation can chase each other for ever, unless they meet half way.
        damped = length / 2 if iteration > PATIENCE else length
        eta, solution = eta + damped * move, solution + damped * step
        if not np.abs(eta).max() < 5 * RUNAWAY:  # A fit may overshoot on its way, or be steadied that far out.
            break
    raise NotConverged


def _step_length(data: Binomial, point: Profile, eta: Array, move: Array, solution: Array, step: Array) -> float:
    """Halved until the penalised deviance, at the new variances, is no higher."""
    random = slice(point.model.matrix.n_fixed, None)

    def penalised(length: float) -> float:
        effects = (solution + length * step)[random] / point.equations.scales[random]
        return data.deviance(eta + length * move, NO_SHAPE) + float(effects @ effects)

    ceiling = penalised(0) * (1 + 1e-10)
    return next((length for length in 0.5 ** np.arange(30) if penalised(length) <= ceiling), 1.0)
