"""Three single fits, with standard errors, beside R, statsmodels and the glmm package."""

import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import gammaln

from benchmarks.measure import run
from catchrate.api import records_from
from catchrate.parallel import one_blas_thread
from catchrate.spec.model import ModelSpec, parse_term
from catchrate.stats.index.estimate import submodels_of
from catchrate.stats.models.fitting import fit_terms
from catchrate.stats.models.submodel import Terms

MAIN = ["year", "subregion", "season", "depth", "days"]
RANDOM = ["year:subregion", "year:season", "year:depth"]
TITLES = {
    "glm": "binomial GLM with year × subregion",
    "reml": "REML, three crossed random terms",
    "laplace": "Laplace binomial, three crossed random terms",
}
Timing = tuple[float, float]


def timed(fit: Callable[[], float]) -> Timing:
    start = time.perf_counter()
    minus_two_log_likelihood = fit()
    return time.perf_counter() - start, minus_two_log_likelihood


def by_catchrate(trips: pd.DataFrame, name: str) -> float:
    spec = ModelSpec.model_validate({"factors": {f: f for f in MAIN[1:]}, "binomial": {"estimator": "laplace"}})
    fixed, random = ([*MAIN, RANDOM[0]], []) if name == "glm" else (MAIN, RANDOM)
    with one_blas_thread():
        submodel = submodels_of(records_from(trips, spec)[0], spec)["positive" if name == "reml" else "binomial"]
        model = fit_terms(submodel, Terms(tuple(map(parse_term, fixed)), tuple(map(parse_term, random))))
        assert np.isfinite(model.covariance).all()
    return model.fit.minus_two_log_likelihood


def by_glmm(trips: pd.DataFrame, name: str) -> float:
    import glmm

    data = trips[MAIN].astype(str).astype("category")
    terms = " + ".join([*MAIN, RANDOM[0]] if name == "glm" else [*MAIN, *(f"(1 | {term})" for term in RANDOM)])
    if name == "reml":
        data = data[trips.catch > 0].assign(y=np.log((trips.catch / trips.effort)[trips.catch > 0]))
        return -2 * float(glmm.fit(data, f"y ~ {terms}", satterthwaite=False).loglik)
    return -2 * float(glmm.fit(data.assign(y=1.0 * (trips.catch > 0)), f"y ~ {terms}", "binomial").loglik)


def cells_of(trips: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """The cells, and what their binomial coefficients take off −2 log-likelihood."""
    cells = (trips.catch > 0).groupby([trips[name] for name in MAIN]).agg(k="sum", n="size").reset_index()
    return cells, 2 * float((gammaln(cells.n + 1) - gammaln(cells.k + 1) - gammaln(cells.n - cells.k + 1)).sum())


def by_statsmodels(trips: pd.DataFrame) -> float:
    import statsmodels.api as sm

    cells, constant = cells_of(trips)
    formula = "k + I(n - k) ~ C(year) * C(subregion) + C(season) + C(depth) + C(days)"
    return constant - 2 * float(sm.GLM.from_formula(formula, cells, family=sm.families.Binomial()).fit().llf)


def rows(trips_file: Path, rscript: str | None) -> Iterator[dict[str, str]]:
    import glmm  # noqa: F401  Imports are not timed.
    import statsmodels.api  # noqa: F401

    warnings.simplefilter("ignore")
    trips, in_r = pd.read_csv(trips_file), {}
    printed = run([rscript, Path(__file__).with_suffix(".R"), trips_file], Path()).output if rscript else ""
    for name, _, seconds, value in (line.split(",") for line in printed.splitlines() if ",R," in line):
        in_r[name] = float(seconds), float(value) + (cells_of(trips)[1] if name == "laplace" else 0)
    for name, title in TITLES.items():
        ours = timed(lambda name=name: by_catchrate(trips, name))
        peers = {
            "R": in_r.get(name),
            "glmm": timed(lambda name=name: by_glmm(trips, name)),
            "statsmodels": timed(lambda: by_statsmodels(trips)) if name == "glm" else None,
        }
        ran = [timing for timing in peers.values() if timing]
        yield (
            {"Fit": title, "catchrate": f"{ours[0]:.2f} s"}
            | {package: f"{timing[0]:.2f} s" if timing else "" for package, timing in peers.items()}
            | {"Against the fastest": f"{min(ran)[0] / ours[0]:.1f}×"}
            | {"Largest gap in −2 log L": f"{max(abs(value - ours[1]) for _, value in ran):.0e}"}
        )
