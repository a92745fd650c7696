"""Fit components with fields: starting values, both optima of AR1, and variances that collapse."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.frame import Array
from catchrate.stats.index.series import Progress
from catchrate.stats.spatial.model.components import Component
from catchrate.stats.spatial.model.laplace import Approximation
from catchrate.stats.spatial.model.prior import ANISOTROPY, FIELDS, Name
from catchrate.stats.spatial.model.search import Estimates, Optimum, Search

# A field with a smaller SD has collapsed. The search goes no lower than the second, where the equations lose digits.
COLLAPSED_SD, LEAST_SD = 0.03, 0.01
LEAST_INTERCEPT_SD = 1e-3
# A field that lowers −2ℓ by less than the first is not there. Only a faint or unchanging one is put to that test.
NO_EVIDENCE, FAINT, UNCHANGING = 0.01, 0.2, 0.95


@dataclass(frozen=True)
class Scales:
    """Lengths that set the search for the range."""

    edge: float
    diameter: float

    def bounds(self, name: Name) -> tuple[float, float]:
        limits: dict[str, Array] = {
            "range": np.log([self.edge / 10, 10 * max(self.diameter, self.edge)]),
            "sd": np.log([LEAST_INTERCEPT_SD, 100]),
            "rho": np.array([-7, 7]),
            **dict.fromkeys(ANISOTROPY, np.array([-4, 4])),
            **dict.fromkeys(FIELDS, np.log([LEAST_SD, 1000])),
        }
        return float(limits[name.kind][0]), float(limits[name.kind][1])

    def start(self, name: Name) -> float:
        starts = {"range": max(2 * self.edge, self.diameter / 10), "spatiotemporal_sd": 0.7, "sd": 0.3, "rho": 3.0}
        return float(np.log(starts.get(name.kind, 1.0)))


@dataclass(frozen=True)
class FieldFit:
    """Components that were fitted together."""

    components: Sequence[Component]
    optimum: Optimum

    def each(self) -> Iterator[tuple[Component, Approximation, Array]]:
        """With the places of its parameters among all."""
        return zip(self.components, self.optimum.point.parts, self.optimum.search.places, strict=True)


Refit = Callable[[Sequence[Component], Sequence[Estimates]], FieldFit]


def fit_fields(components: Sequence[Component], scales: Scales, progress: Progress) -> list[FieldFit]:
    groups = [components] if components[0].is_anisotropic else [[component] for component in components]
    return [_fit_together(group, scales, progress) for group in groups]


def _fit_together(components: Sequence[Component], scales: Scales, progress: Progress) -> FieldFit:
    subject = " and ".join(predictor.submodel.name for each in components for predictor in each.predictors)

    def fit(its_components: Sequence[Component], starts: Sequence[Estimates]) -> FieldFit:
        def on_step(value: float) -> None:
            progress(f"fitting the {subject} fields, −2 log-likelihood {value:,.2f}")

        models = [component.model for component in its_components]
        return FieldFit(its_components, Search(models, scales.bounds, on_step).run(starts))

    starts = [
        Estimates(each.start_coefficients, {name: scales.start(name) for name in each.model.names}, each.start_shape)
        for each in components
    ]
    try:
        best = _without_needless_fields(_with_better_correlations(fit(components, starts), fit), fit)
        while any(fewer := [_without(component, part, _collapsed(part)) for component, part, _ in best.each()]):
            best = fit([new or old for new, old in zip(fewer, best.components, strict=True)], best.optimum.estimates)
        progress(f"finding the standard errors of the {subject} model")
        best.optimum.covariance  # noqa: B018  Here, so that a failure names the model.
    except FitError as error:
        remedy = "Or try a coarser mesh, or spatiotemporal: none"
        raise FitError(f"The {subject} model cannot be fitted with fields: {error}. {remedy}.") from None
    return best


def _with_better_correlations(best: FieldFit, fit: Refit) -> FieldFit:
    """Years two apart see only ρ², so there can be an optimum at each sign. Only odd gaps tell them apart."""
    for c, component in enumerate(best.components):
        gaps = component.time.gaps
        for name in (name for name in component.model.names if name.kind == "rho"):
            if (gaps > 1).any() and (gaps % 2).any():
                starts = best.optimum.estimates
                mirrored = -np.copysign(np.clip(abs(starts[c].values[name]), 1, 2), starts[c].values[name])
                starts[c] = replace(starts[c], values=starts[c].values | {name: mirrored})
                with suppress(FitError):
                    best = min(best, fit(best.components, starts), key=lambda each: each.optimum.point.value)
    return best


def _without_needless_fields(best: FieldFit, fit: Refit) -> FieldFit:
    """Where the likelihood is flat in an SD, the search stops wherever rounding leaves it, so the likelihood decides.

    Yearly fields with ρ near 1 are a shared field by another name. They are tried first, and hand it their variance.
    """
    places = [(c, p) for c, component in enumerate(best.components) for p in range(len(component.predictors))]
    for kind, (c, p) in product(reversed(FIELDS), places):
        component, part, name = best.components[c], best.optimum.point.parts[c], Name(kind, p)
        if not (_is_doubtful(part, name) and (simpler := _without(component, part, {*component.held, name}))):
            continue
        components, starts = list(best.components), best.optimum.estimates
        whole = np.log(sum(np.exp(2 * part.values.get(Name(each, p), -np.inf)) for each in FIELDS)) / 2
        components[c], starts[c] = simpler, replace(starts[c], values=part.values | {Name(k, p): whole for k in FIELDS})
        with suppress(FitError):
            trial = fit(components, starts)
            best = trial if trial.optimum.point.value < best.optimum.point.value + NO_EVIDENCE else best
    return best


def _is_doubtful(part: Approximation, name: Name) -> bool:
    if name not in part.model.names:
        return False
    largest = max(part.values.get(Name(kind, name.owner), 0.0) for kind in FIELDS)
    rho = np.tanh(part.values.get(Name("rho", name.owner), 0.0) / 2)
    return bool(part.values[name] < np.log(FAINT) + max(largest, 0.0) or rho > UNCHANGING)


def _collapsed(part: Approximation) -> set[Name]:
    return {name for name, value in part.values.items() if name.kind in FIELDS and value < np.log(COLLAPSED_SD)}


def _without(component: Component, part: Approximation, fields: set[Name]) -> Component | None:
    """The component without these fields, or None if it is already.

    Where the field cannot go, because the other predictor of a Poisson link needs its own or it is the last, it is
    held at its floor, and so is whatever only it could measure.
    """
    time, numbers = component.time, range(len(component.predictors))
    at_floor = {name for name in fields if name.kind in FIELDS and name.kind in time.parameters}
    if at_floor <= component.held.keys():
        return None
    spatial_goes, yearly_goes = (all(Name(kind, p) in at_floor for p in numbers) for kind in FIELDS)
    if yearly_goes and time.has_field:
        time = replace(time, kind="none")
    elif spatial_goes and time.kind != "none":
        time = replace(time, has_field=False)
    held = {name: np.log(LEAST_SD) for name in at_floor if name.kind in time.parameters}
    for p in numbers:
        if Name("spatiotemporal_sd", p) in held and time.kind == "ar1":
            held[Name("rho", p)] = 0.0
        if all(Name(kind, p) in held for kind in FIELDS if kind in time.parameters):
            held[Name("range", p)] = part.values[Name("range", p)]
    return replace(component, time=time, held=held)
