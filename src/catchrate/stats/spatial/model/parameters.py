"""The fields' parameters on their own scales, and what there is to say about them."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.special import expit

from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding
from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.geometry.lattice import two_digits
from catchrate.stats.spatial.geometry.matern import anisotropy_matrix
from catchrate.stats.spatial.model.components import fields_asked_for
from catchrate.stats.spatial.model.fitting import scales_of
from catchrate.stats.spatial.model.layout import ANISOTROPY, FIELDS, RANGES, SHARED, VARYING, YEARLY, Fields, Name
from catchrate.stats.spatial.model.submodels import WithFields

_KINDS = {"iid": "independent", "ar1": "AR1", "random_walk": "random walk"}
_SCALES: dict[str, Callable[[Array], Array]] = {
    "rho": lambda x: np.tanh(x / 2),
    "power": lambda x: 1 + expit(x),
    **dict.fromkeys((*ANISOTROPY, "sigma_q"), lambda x: x),
}


def _words(sd: Name) -> str:
    return {SHARED: "shared field", YEARLY: "yearly fields", VARYING: f"varying slope of {sd.covariate}"}[sd.kind]


def _asked_for(fit: WithFields) -> Fields:
    return fields_asked_for(fit.component.spec, fit.model.submodel.name)


def field_words(fit: WithFields) -> str:
    """To follow the terms in a model's description."""
    fields = fit.component.fields[fit.number]
    words = [_words(sd) + f" ({_KINDS.get(fields.yearly)})" * (sd.kind == YEARLY) for sd in fields.sds(fit.number)]
    return "".join(f" + {each}" for each in ["year (random walk)"] * fields.has_year_walk + words)


def parameter_table(fit: WithFields, multiplier: float) -> pd.DataFrame:
    part, asked, kept = fit.part, _asked_for(fit), fit.component.fields[fit.number]
    names = asked.parameters(fit.number) + [Name(kind) for kind in ANISOTROPY if fit.component.is_anisotropic]
    # A range keeps the name that it was asked for by, whichever fields are left.
    fitted = {asked.range_of(sd): kept.range_of(sd) for sd in kept.sds(fit.number)}
    fitted |= {name: name for name in part.model.names if name.kind not in RANGES}
    places = {n: len(part.coefficients) + part.model.names.index(fitted[n]) if n in fitted else None for n in names}
    if fit.model.submodel.name != "binomial":
        shapes = map(Name, ("phi", "power" if fit.model.distribution == "tweedie" else "sigma_q"))
        places |= dict(zip(shapes, range(len(part.x) - len(part.shape), len(part.x)), strict=False))
    rows = []
    for (kind, _, covariate), place in places.items():
        row: dict[str, object] = {"parameter": kind, "covariate": covariate or None, "is_dropped": place is None}
        if place is not None:
            x, se, scale = part.x[place], np.sqrt(fit.covariance[place, place]) or np.nan, _SCALES.get(kind, np.exp)
            steps = np.array([0, -multiplier * se, multiplier * se, 1e-7])
            estimate, lower, upper, nudged = scale(x + steps) / fit.component.sizes.get(covariate, 1)
            row |= {"estimate": estimate, "se": se * (nudged - estimate) / 1e-7, "lower": lower, "upper": upper}
        rows.append({"estimate": 0.0 if kind in FIELDS else np.nan} | row)
    if fit.component.is_anisotropic and kept.sds(fit.number):
        shortest, longest, bearing = _ellipse(fit)
        derived = {"longest_range": longest, "shortest_range": shortest, "bearing_of_longest_range": bearing}
        rows += [{"parameter": name, "estimate": value, "is_dropped": False} for name, value in derived.items()]
    return pd.DataFrame(rows)


def _ellipse(fit: WithFields) -> tuple[float, float, float]:
    """The shortest and longest range, and the latter's direction in degrees from the y axis toward the x axis."""
    values, vectors = np.linalg.eigh(anisotropy_matrix(np.array([fit.part.values[Name(h)] for h in ANISOTROPY])))
    shortest, longest = np.exp(fit.part.values[Name("range", fit.number)]) * np.sqrt(values)
    return shortest, longest, float(np.degrees(np.arctan2(*vectors[:, 1])) % 180)


def ranges_of(fit: WithFields) -> list[float]:
    kept = fit.component.fields[fit.number].parameters(fit.number)
    return [float(np.exp(fit.part.values[name])) for name in kept if name.kind in RANGES]


def parameter_findings(fit: WithFields) -> Iterator[Finding]:
    name, kept, scales = fit.model.submodel.name, fit.component.fields[fit.number], scales_of(fit.component)
    for sd in _asked_for(fit).sds(fit.number):
        if sd not in kept.sds(fit.number):
            headline = f"The variance of the {_words(sd)} in the {name} model collapsed to zero, and was dropped"
            yield Finding("field_dropped", headline, severity="note", submodel=name)
    if not ranges_of(fit):
        return
    is_short = min(ranges_of(fit)) < threshold("range_too_short", "edges") * scales.edge
    length = (min if is_short else max)(ranges_of(fit))
    subject = f"The range of the {name} model's fields, {length:,.{1 if length < 100 else 0}f} km,"
    if is_short:
        finer = two_digits(max(length / 2, scales.edge / 2))
        yield Finding(
            "range_too_short",
            f"{subject} is too short for mesh edges of {scales.edge:.3g} km",
            "The index may depend on the mesh.",
            f"Set spatial.check_finer_mesh: true to see how far, or try spatial.mesh: {{cutoff_km: {finer:g}}}.",
            submodel=name,
        )
    elif length > threshold("range_too_long", "diameters") * scales.diameter:
        yield Finding("range_too_long", f"{subject} is far wider than the area sampled", submodel=name)
    if (
        fit.component.is_anisotropic
        and (ranges := _ellipse(fit))[1] > threshold("extreme_anisotropy", "stretch") * ranges[0]
    ):
        headline = f"The {name} model's fields reach {ranges[1] / ranges[0]:.0f} times as far one way as across it"
        yield Finding("extreme_anisotropy", headline, submodel=name)
    if (
        kept.yearly == "ar1"
        and not (np.diff(fit.component.spec.clock.count(fit.component.records.year.levels)) % 2).any()
    ):
        headline = f"All sampled years are an even number apart, so the sign of rho in the {name} model is unknown"
        yield Finding("rho_sign", headline, submodel=name)
