"""The fields' parameters on their own scales, and what there is to say about them."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.special import expit

from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding
from catchrate.spec.spatial import Spatial
from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.geometry.lattice import two_digits
from catchrate.stats.spatial.geometry.matern import anisotropy_matrix
from catchrate.stats.spatial.model.fitting import Scales
from catchrate.stats.spatial.model.prior import ANISOTROPY, FIELDS, Name
from catchrate.stats.spatial.model.submodels import WithFields
from catchrate.stats.spatial.model.time_structure import TimeStructure

_WORDS = {"spatial_sd": "shared field", "spatiotemporal_sd": "yearly fields"}
_KINDS = {"iid": "independent", "ar1": "AR1", "random_walk": "random walk"}
_SCALES: dict[str, Callable[[Array], Array]] = {
    "rho": lambda x: np.tanh(x / 2),
    "power": lambda x: 1 + expit(x),
    **dict.fromkeys(ANISOTROPY, lambda x: x),
}


def _asked_for(options: Spatial) -> list[str]:
    return TimeStructure(np.empty(0), options.field, options.spatiotemporal).parameters


def _is_kept(fit: WithFields, kind: str) -> bool:
    return Name(kind, fit.number) in fit.part.model.names


def field_words(fit: WithFields) -> str:
    """To follow the terms in a model's description."""
    words = _WORDS | {"spatiotemporal_sd": f"yearly fields ({_KINDS.get(fit.component.time.kind)})"}
    return "".join(f" + {words[kind]}" for kind in FIELDS if _is_kept(fit, kind))


def parameter_table(fit: WithFields, options: Spatial, multiplier: float) -> pd.DataFrame:
    part, n_coefficients = fit.part, len(fit.part.coefficients)
    names = [Name(kind, fit.number) for kind in ("range", *_asked_for(options))]
    names += [Name(kind) for kind in ANISOTROPY if options.anisotropy]
    places = {n.kind: n_coefficients + part.model.names.index(n) if n in part.model.names else None for n in names}
    if fit.model.submodel.name != "binomial":
        places |= dict(zip(("phi", "power"), range(len(part.x) - len(part.shape), len(part.x)), strict=False))
    rows = []
    for kind, place in places.items():
        row: dict[str, object] = {"parameter": kind, "is_dropped": place is None}
        if place is not None:
            x, se, scale = part.x[place], np.sqrt(fit.covariance[place, place]) or np.nan, _SCALES.get(kind, np.exp)
            estimate, lower, upper, nudged = scale(x + np.array([0, -multiplier * se, multiplier * se, 1e-7]))
            row |= {"estimate": estimate, "se": se * (nudged - estimate) / 1e-7, "lower": lower, "upper": upper}
        rows.append({"estimate": 0.0 if kind in FIELDS else np.nan} | row)
    if options.anisotropy and _is_kept(fit, "range"):
        shortest, longest, bearing = _ellipse(fit)
        derived = {"longest_range": longest, "shortest_range": shortest, "bearing_of_longest_range": bearing}
        rows += [{"parameter": name, "estimate": value, "is_dropped": False} for name, value in derived.items()]
    return pd.DataFrame(rows)


def _ellipse(fit: WithFields) -> tuple[float, float, float]:
    """The shortest and longest range, and the latter's direction in degrees from the y axis toward the x axis."""
    matern = fit.part.prior.materns[fit.number]
    values, vectors = np.linalg.eigh(anisotropy_matrix(matern.h))
    shortest, longest = np.exp(matern.log_range) * np.sqrt(values)
    return shortest, longest, float(np.degrees(np.arctan2(*vectors[:, 1])) % 180)


def parameter_findings(fit: WithFields, options: Spatial, scales: Scales) -> Iterator[Finding]:
    name = fit.model.submodel.name
    for kind in FIELDS:
        if kind in _asked_for(options) and not _is_kept(fit, kind):
            headline = f"The variance of the {_WORDS[kind]} in the {name} model collapsed to zero, and was dropped"
            yield Finding("field_dropped", headline, submodel=name)
    if not _is_kept(fit, "range"):
        return
    length = np.exp(fit.part.values[Name("range", fit.number)])
    subject = f"The range of the {name} model's fields, {length:,.{1 if length < 100 else 0}f} km,"
    if length < threshold("range_too_short", "edges") * scales.edge:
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
    if options.anisotropy and (ranges := _ellipse(fit))[1] > threshold("extreme_anisotropy", "stretch") * ranges[0]:
        headline = f"The {name} model's fields reach {ranges[1] / ranges[0]:.0f} times as far one way as across it"
        yield Finding("extreme_anisotropy", headline, submodel=name)
    if _is_kept(fit, "rho") and not (fit.component.time.gaps % 2).any():
        headline = f"All sampled years are an even number apart, so the sign of rho in the {name} model is unknown"
        yield Finding("rho_sign", headline, submodel=name)
