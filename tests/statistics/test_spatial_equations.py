"""The sparse factorisation beside dense linear algebra, in every order of elimination."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from catchrate import FitError, fit_index
from catchrate.stats.spatial.model import layout, ordering, pattern, search
from catchrate.stats.spatial.model.equations import Equations
from catchrate.stats.spatial.model.prior import Prior
from spatial_records import GRID, survey

UNITS = survey(2, years=(2001, 2002, 2004, 2005, 2006, 2007, 2008), n=40)[0]
TERMS = {"fixed": ["year"], "random": ["vessel", "year:gear"]}


@pytest.mark.parametrize(
    ("spatial", "constants"),
    [
        ({}, {}),
        ({"varying": ["depth"]}, {(pattern, "USUAL_BORDER"): -40}),
        ({"spatiotemporal": "none"}, {}),
        ({"spatiotemporal": "ar1"}, {}),
        ({"spatiotemporal": "ar1"}, {(layout, "MOST_CONDENSED"): (0, 0)}),
        ({"spatiotemporal": {"binomial": "random_walk"}}, {(layout, "MOST_CONDENSED"): (0, 0)}),
    ],
    ids=["side by side", "year by year", "in space", "dense chain", "in space and time", "mixed parts"],
)
def test_solution_determinant_and_inverse(monkeypatch, spatial, constants):
    found = []

    def stop(evaluate, x, *_):
        found.append((evaluate.__self__.models[0], x))
        raise FitError("stopped")

    small_pieces = {(ordering, "SMALLEST"): 16, (ordering, "SMALLEST_ALONE"): 24, (search, "minimise"): stop}
    for (module, name), value in (constants | small_pieces).items():
        monkeypatch.setattr(module, name, value)
    options = {"catch": "kg", "delta_link": "poisson", "binomial": TERMS, "positive": TERMS}
    with pytest.raises(FitError, match="stopped"):
        fit_index(
            UNITS,
            **options,
            factors=["vessel", "gear"],
            covariates=["depth"],
            spatial=spatial | {"grid": GRID, "mesh": {"cutoff_km": 110}},
        )
    [(model, x)], random = found, np.random.default_rng(0)
    its, n = model.pattern, len(UNITS)
    prior, weights = Prior(its, dict(zip(model.names, model.split(x)[1], strict=True))), random.uniform(1, 2, n)
    curvature = np.array([[1.0, 0.5], [0.5, 2.0]])
    identity, records = np.eye(its.layout.size), its.matrix.toarray()
    dense_prior = np.array([prior.times(column) for column in identity])
    dense = dense_prior + records.T @ np.kron(curvature, np.diag(weights)) @ records
    equations = Equations(its.fronts, prior.add_to(its.entries(curvature[:, :, None] * weights)))
    inverse, right, (rows, columns) = np.linalg.inv(dense), random.normal(size=(len(dense), 3)), np.nonzero(dense)
    assert len(its.fronts.all) > 3
    assert equations.log_determinant == pytest.approx(np.linalg.slogdet(dense)[1], abs=1e-7)
    assert prior.log_determinant == pytest.approx(np.linalg.slogdet(dense_prior)[1], abs=1e-7)
    assert_allclose(equations.solve(right), inverse @ right, atol=1e-8)
    assert_allclose(prior.solve(right[:, 0]), np.linalg.solve(dense_prior, right[:, 0]), atol=1e-7)
    assert_allclose(equations.selected_inverse()[its.places(rows, columns)], inverse[rows, columns], atol=1e-9)
