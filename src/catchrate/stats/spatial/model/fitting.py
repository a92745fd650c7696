"""Fit components with fields: starting values, both optima of AR1, and variances that collapse."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from catchrate.errors import FitError
from catchrate.stats.design.frame import Array
from catchrate.stats.index.series import Progress
from catchrate.stats.spatial.model.components import Component
from catchrate.stats.spatial.model.laplace import Approximation
from catchrate.stats.spatial.model.layout import ANISOTROPY, FIELDS, RANGES, SHARED, VARYING, YEAR_WALK, YEARLY, Name
from catchrate.stats.spatial.model.search import Estimates, Optimum, Search

# A field with a smaller SD has collapsed. The search goes no lower than the second.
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
            **dict.fromkeys(RANGES, np.log([self.edge / 10, 10 * max(self.diameter, self.edge)])),
            **dict.fromkeys(("sd", YEAR_WALK), np.log([LEAST_INTERCEPT_SD, 100])),
            "rho": np.array([-7, 7]),
            **dict.fromkeys(ANISOTROPY, np.array([-4, 4])),
            **dict.fromkeys(FIELDS, np.log([LEAST_SD, 1000])),
        }
        return float(limits[name.kind][0]), float(limits[name.kind][1])

    def start(self, name: Name) -> float:
        starts = dict.fromkeys(RANGES, max(2 * self.edge, self.diameter / 10))
        starts |= {YEARLY: 0.7, VARYING: 0.5, "sd": 0.3, YEAR_WALK: 0.3, "rho": 3.0}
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


def scales_of(component: Component) -> Scales:
    return Scales(component.geometry.edge, component.geometry.diameter)


def fit_fields(components: Sequence[Component], progress: Progress, earlier: Sequence[FieldFit] = ()) -> list[FieldFit]:
    groups = [components] if components[0].is_anisotropic else [[component] for component in components]
    return [_fit_together(group, progress, its) for group, its in zip_longest(groups, earlier)]


def _start(component: Component, earlier: Estimates | None) -> Estimates:
    scales = scales_of(component)
    values = {name: scales.start(name) for name in component.model.names}
    if earlier is None:
        return Estimates(component.start_coefficients, values, component.start_shape)
    values |= earlier.values
    # A mesh that was too coarse may have shrunk a range to nothing.
    values |= {name: max(value, np.log(1.5 * scales.edge)) for name, value in values.items() if name.kind in RANGES}
    return replace(earlier, values=values)


def _fit_together(components: Sequence[Component], progress: Progress, earlier: FieldFit | None) -> FieldFit:
    subject = " and ".join(predictor.submodel.name for each in components for predictor in each.predictors)

    def fit(its_components: Sequence[Component], starts: Sequence[Estimates]) -> FieldFit:
        def on_step(value: float) -> None:
            progress(f"fitting the {subject} fields, −2 log-likelihood {value:,.2f}")

        models = [component.model for component in its_components]
        return FieldFit(its_components, Search(models, scales_of(components[0]).bounds, on_step).run(starts))

    starts = [_start(*each) for each in zip_longest(components, earlier.optimum.estimates if earlier else ())]
    try:
        best = _without_needless_fields(_with_better_correlations(fit(components, starts), fit), fit)
        while any(fewer := [_collapsed(part) for _, part, _ in best.each()]):
            best = fit(*_without(best, fewer))
        progress(f"finding the standard errors of the {subject} model")
        best.optimum.covariance  # noqa: B018  Here, so that a failure names the model.
    except FitError as error:
        remedy = "Or try a coarser mesh, or spatiotemporal: none"
        raise FitError(f"The {subject} model cannot be fitted with fields: {error}. {remedy}.") from None
    return best


def _with_better_correlations(best: FieldFit, fit: Refit) -> FieldFit:
    """Years two apart see only ρ², so there can be an optimum at each sign. Only odd gaps tell them apart."""
    for c, component in enumerate(best.components):
        gaps = component.layout.gaps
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
    places = [(c, name) for c, each in enumerate(best.components) for name in each.model.names if name.kind in FIELDS]
    for c, name in sorted(places, key=lambda place: place[1].kind != YEARLY):
        values = best.optimum.point.parts[c].values
        if not _is_doubtful(values, name):
            continue
        components, starts = _without(best, [{name} if k == c else set() for k in range(len(best.components))])
        pair = [Name(kind, name.owner) for kind in (SHARED, YEARLY) if name.kind != VARYING]
        whole = np.log(sum(np.exp(2 * values.get(each, -np.inf)) for each in pair) or 1) / 2
        starts[c].values.update(dict.fromkeys(pair, whole))
        with suppress(FitError):
            trial = fit(components, starts)
            best = trial if trial.optimum.point.value < best.optimum.point.value + NO_EVIDENCE else best
    return best


def _is_doubtful(values: Mapping[Name, float], name: Name) -> bool:
    largest = max(values.get(Name(kind, name.owner), 0.0) for kind in (SHARED, YEARLY))
    rho = np.tanh(values.get(Name("rho", name.owner), 0.0) / 2) * (name.kind != VARYING)
    return bool(values[name] < np.log(FAINT) + max(largest, 0.0) or rho > UNCHANGING)


def _collapsed(part: Approximation) -> set[Name]:
    return {name for name, value in part.values.items() if name.kind in FIELDS and value < np.log(COLLAPSED_SD)}


def _without(fit: FieldFit, dropped: Sequence[set[Name]]) -> tuple[list[Component], list[Estimates]]:
    """Each component without the fields that have those SDs, and where its search starts."""
    components, starts = [], []
    for component, estimates, names in zip(fit.components, fit.optimum.estimates, dropped, strict=True):
        fields, values = [], dict(estimates.values)
        for p, old in enumerate(component.fields):
            new = replace(
                old,
                has_shared=old.has_shared and Name(SHARED, p) not in names,
                yearly="none" if Name(YEARLY, p) in names else old.yearly,
                varying=tuple(covariate for covariate in old.varying if Name(VARYING, p, covariate) not in names),
            )
            values |= {new.range_of(sd): estimates.values[old.range_of(sd)] for sd in new.sds(p)}
            fields.append(new)
        components.append(replace(component, fields=fields) if names else component)
        starts.append(replace(estimates, values=values))
    return components, starts


def refitted_roughly(fit: FieldFit, distribution: str, ignored: Array | None = None) -> FieldFit:
    """With that family for the rate, and without the catches of the `ignored` units. It starts from this fit."""
    last, starts = fit.components[-1], fit.optimum.estimates
    if last.predictors[-1].submodel.name == "binomial":
        return fit
    models = [component.model for component in fit.components]
    models[-1] = replace(last.model, response=last.response(distribution, ignored))
    if distribution != last.spec.distribution:
        # The variance of ln y is about φ² under the lognormal, and 1/shape under the gamma.
        log_sd = starts[-1].shape[:1] * (-0.5 if last.spec.distribution == "gamma" else 1)
        starts[-1] = replace(starts[-1], shape=log_sd * (-2 if distribution == "gamma" else 1))
    search = Search(models, scales_of(last).bounds, lambda value: None)
    search.anchor = fit.optimum.point.parts
    return FieldFit(fit.components, search.run(starts, is_rough=True))
