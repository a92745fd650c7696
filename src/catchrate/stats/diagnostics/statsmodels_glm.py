"""One GLM by statsmodels. A build runs this in its helper process."""

import warnings
from typing import Any


def warm_up() -> None:
    import statsmodels.genmod.generalized_linear_model  # noqa: F401


def fit(x: Any, y: Any, weights: Any, offset: Any, distribution: str, shape: float) -> tuple[Any, Any] | None:
    """The coefficients and their covariance at a scale of 1, or None when statsmodels cannot fit it."""
    import numpy as np
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    log = families.links.Log()
    family = {
        "lognormal": families.Gaussian,
        "binomial": families.Binomial,
        "gamma": lambda: families.Gamma(log),
        "negative_binomial": lambda: families.NegativeBinomial(log, alpha=1 / shape),
        "tweedie": lambda: families.Tweedie(log, var_power=shape),
    }[distribution]()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A saturated model on cells has no residual, which it remarks on.
        try:
            model = GLM(y, x, family, offset=offset, var_weights=weights, hasconst=True)
            result = model.fit(tol=1e-8, tol_criterion="params", maxiter=60, scale=1.0, wls_method="qr")
            if not result.converged:  # Fisher scoring has no step control, and can cycle on skewed catches.
                start = np.linalg.lstsq(x, family.link(family.starting_mu(y)) - offset)[0]
                near = model.fit(start, method="lbfgs", maxiter=2000, max_start_irls=0, scale=1.0).params
                near = model.fit(near, method="newton", max_start_irls=0, scale=1.0)
                if not near.mle_retvals["converged"]:
                    return None
                return near.params, np.linalg.inv(-model.hessian(near.params, scale=1.0, observed=False))
        except (ValueError, np.linalg.LinAlgError):
            return None
    return result.params, result.normalized_cov_params
