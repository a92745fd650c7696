"""Whether the index hangs on the bias reduction that kept an infinite effect finite."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from catchrate.findings.finding import Finding, naming
from catchrate.spec.base import SubmodelName
from catchrate.spec.model import ModelSpec
from catchrate.stats.diagnostics.movement import Movement, yearly_of
from catchrate.stats.families.normal import Normal
from catchrate.stats.index.estimate import estimate
from catchrate.stats.index.series import PeriodFit
from catchrate.stats.models.fitting import Model

# On the link scale. The records bound a separated effect on one side only, about this far from its estimate.
PLAUSIBLE_SHIFT = 2.0


def separation_findings(fit: PeriodFit, name: SubmodelName, spec: ModelSpec) -> Iterator[Finding]:
    model = fit.models[name]
    if model.fit.separated is None:
        return
    records, found = model.submodel.records, []
    is_expected = np.zeros(model.cells.frame.size, dtype=bool)
    for variable in model.design.variables:
        if factor := records.frame.factors.get(variable):
            share = factor.counts(records.is_positive) / factor.counts()
            found += [f"{variable} {level}" for level in factor.levels[(share == 0) | (share == (name == "binomial"))]]
            is_expected |= (share == 0)[model.cells.frame.factors[variable].codes]
    detail = f"The {name} model was fitted with Firth's bias reduction."
    if spec.levels_without_catch == "kept" and is_expected[model.fit.separated].all():
        words = naming("Nothing was caught in {}", found, detail)
        yield Finding("separation", *words, "The index is an average over the other levels.", severity="note")
        return
    own, movements = yearly_of([fit], spec), []
    for shift in (-PLAUSIBLE_SHIFT, PLAUSIBLE_SHIFT):
        other = estimate(fit.estimate.years, fit.models | {name: _shifted(model, shift)}, spec, fit.conditions)
        movements.append(Movement.between(own, yearly_of([replace(fit, estimate=other)], spec)).of_trend())
    movement = max(movements, key=lambda each: each.size)
    where = "Units are all positive or all zero in {}" if found else f"The {name} model predicts some units exactly"
    effect = f"another size of that effect {movement.effect}" if movement.matters else "the trend hardly depends on it"
    yield movement.finding("separation", *naming(f"{where}; {effect}", found, detail))


def _shifted(model: Model, shift: float) -> Model:
    """Along the Newton step of the likelihood without the adjustment, until the separated cells have moved so far."""
    response, fit, linearised = model.cells.response, model.fit, model.linearised
    assert not isinstance(response, Normal)
    step = linearised.equations.shrunk(
        linearised.matrix.sums(response.derivatives(fit.eta, fit.shape).score * fit.separated)
    )
    step *= shift / np.abs(linearised.matrix.times(step)).max(initial=1e-12)
    effects = [each + step[span] for each, span in zip(fit.effects, linearised.matrix.spans, strict=True)]
    return replace(model, fit=replace(fit, coefficients=fit.coefficients + step[: model.design.rank], effects=effects))
