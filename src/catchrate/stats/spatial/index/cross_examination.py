"""A spatial index without its greatest catches, under another family, and under the checks that any index gets."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from catchrate.errors import FitError
from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import WHOLE_SERIES, Finding, warning_if
from catchrate.spec.model import ModelSpec
from catchrate.spec.presets import with_keys
from catchrate.stats.design.frame import Array
from catchrate.stats.diagnostics.alternatives import Alternative, measured
from catchrate.stats.diagnostics.fitted import Fitted
from catchrate.stats.diagnostics.movement import Movement, Yearly
from catchrate.stats.doubts.dominant_units import dominant_unit_findings, pull_of_units
from catchrate.stats.index.series import Progress
from catchrate.stats.spatial.index.estimate import SpatialIndex, fit_spatial_index, summed_index
from catchrate.stats.spatial.model.fitting import refitted_roughly
from catchrate.stats.troubles.corrections import CHECKS

_OTHER_FAMILY = {"gamma": "lognormal", "generalized_gamma": "lognormal", "lognormal": "gamma"}
# No correction is made beside fields, so each trouble has a remedy in the spec.
_REMEDIES = {
    "confounded_term": "Pin the terms with `fixed`, and list it.",
    "marginal_term": "Pin the terms with `fixed` and `random`, and list it.",
    "fleet_turnover": "Make the vessel a fixed factor, or keep the vessels that span the years.",
    "effort_not_proportional": "Add the log of the effort as a covariate, and list it under `fixed`.",
    "changing_spread": "Use the gamma, whose mean does not hang on the spread.",
    "wrong_family": "Compare with that family.",
    "clustered_units": 'Add the random term "year:vessel".',
}


def _refitted(result: SpatialIndex, distribution: str, ignored: Array | None = None) -> SpatialIndex:
    fits = [*result.fits[:-1], refitted_roughly(result.fits[-1], distribution, ignored)]
    return summed_index(result.plain, result.geometry, fits, result.spec)


def dominant_units(result: SpatialIndex) -> Iterator[Finding]:
    """A field bends to meet one great catch, so the model without fields says which units to try."""
    records = result.plain.records

    def without(rows: Array) -> Yearly:
        return _refitted(result, result.spec.distribution, records.unit_id[rows]).yearly

    yield from dominant_unit_findings(records, pull_of_units(result.plain), result.yearly, without)


def without_the_fields(result: SpatialIndex, plain: Yearly) -> Alternative:
    remedy = "A difference is what the fields are for: they weight by area, not by where the units fell."
    alternative = Alternative("without the fields", "spatial", "Leaving out the fields", "", remedy)
    return measured(alternative, result.yearly, lambda: plain, False)


def other_family(result: SpatialIndex) -> Iterator[Alternative]:
    """The gamma follows the greatest catches and the lognormal the usual ones. A sound index suits both."""
    if (other := _OTHER_FAMILY.get(result.spec.distribution)) is None:
        return
    name = f"family: {result.spec.family.replace(result.spec.distribution, other)}"
    remedy = "Look at that year's greatest catches. family: delta_generalized_gamma lets the records choose the tail."
    alternative = Alternative(name, "key", f"The family matters: the {other}", "", remedy)

    def refit() -> Yearly:
        refitted = _refitted(result, other)
        gain = result.fits[-1].optimum.point.value - refitted.fits[-1].optimum.point.value
        alternative.cause = f"Its −2 log-likelihood is {abs(gain):,.0f} {'lower' if gain > 0 else 'higher'}."
        return refitted.yearly

    if movement := measured(alternative, result.yearly, refit, True).movement:
        alternative.movement = movement = movement.of_trend()
        is_large = movement.moves_trend_by(threshold("sensitivity", "change_of_a_family"))
        alternative.is_warning = is_large and movement.matters_by(threshold("sensitivity", "errors_of_a_family"))
    yield alternative


def finer_mesh(result: SpatialIndex, progress: Progress) -> Alternative:
    spacing = (result.geometry.spacing or result.geometry.edge) / np.sqrt(2)

    def refit() -> Yearly:
        return fit_spatial_index(
            result.plain, result.geometry.with_spacing(spacing), result.spec, progress, result
        ).yearly

    remedy = f"If that matters, set spatial.mesh: {{cutoff_km: {spacing:.2g}}} and check again."
    finer = measured(Alternative("on a finer mesh", "spatial", "A finer mesh", "", remedy), result.yearly, refit, False)
    finer.is_warning = finer.size > 1 or bool(finer.failure)
    return finer


def trouble_findings(result: SpatialIndex, plain_spec: ModelSpec) -> Iterator[Finding]:
    """Each is judged by what it would do to the spatial index, beside that one's errors."""
    try:
        held, own = _with_fields_held(result, plain_spec), result.yearly
    except FitError:
        return  # The fields follow the years, or separate the catches, so the plain model cannot hold them.
    for code, remedy in _REMEDIES.items():
        with suppress(FitError):
            if (trouble := CHECKS[code](held, False)) and trouble.is_found:
                before, after = held.yearly, trouble.mended.yearly
                added = (after.cv**2 - before.cv**2).clip(0) * (trouble.movement.worst_cv_ratio != 1)
                index, cv = own.index * after.index / before.index.clip(1e-300), np.sqrt(own.cv**2 + added)
                movement = Movement.between(own, replace(own, index=index, cv=cv), is_noisy=True)
                detail = f"{trouble.detail} This is with the fields held as they were fitted."
                severity = warning_if(trouble.is_serious and movement.matters)
                yield movement.finding(code, trouble.headline, detail, trouble.remedy or remedy, severity=severity)


def _with_fields_held(result: SpatialIndex, plain_spec: ModelSpec) -> Fitted:
    """The plain models with the fitted fields as a covariate, so that where a vessel fishes is not held against it."""
    held, records = (
        Fitted({WHOLE_SERIES: result.plain}, with_keys(plain_spec, {"corrections": "never"})),
        result.plain.records,
    )
    for component, part, _ in (each for fit in result.fits for each in fit.each()):
        u = np.zeros(len(part.u))
        for block in (block for block in component.layout.blocks if block.range):
            u[block.span] = part.u[block.span]
        # The positive catch of a Poisson link has both predictors' fields.
        fields = part.model.by_predictor(part.model.pattern.matrix @ u).cumsum(axis=0)
        for predictor, its in zip(component.predictors, fields, strict=True):
            values = np.zeros(len(records))
            values[np.searchsorted(records.unit_id, component.records.unit_id)] = np.round(5 * its) / 5
            if np.ptp(values):
                held = held.with_covariate("field", {WHOLE_SERIES: values}, [(WHOLE_SERIES, predictor.submodel.name)])
    return held
