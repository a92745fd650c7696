from types import SimpleNamespace

import numpy as np
import pytest

from catchrate.stats.solvers.newton import NotConverged, minimise


def test_a_gradient_that_is_not_a_number_is_not_convergence():
    def evaluate(x):
        return SimpleNamespace(value=float(x @ x), gradient=np.array([np.nan]), curvature=lambda: np.eye(1))

    with pytest.raises(NotConverged):
        minimise(evaluate, np.ones(1), np.zeros(1), np.full(1, 9.0))
