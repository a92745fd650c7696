"""Steps between periods that come of their having different terms."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from catchrate.errors import FitError, listed
from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, warning_if
from catchrate.stats.design.frame import Array
from catchrate.stats.diagnostics.fitted import Fitted
from catchrate.stats.index.uncertainty import from_formulas


def period_findings(fitted: Fitted) -> Iterator[Finding]:
    models, changed, names = fitted.models, {}, set[str]()
    restricted = {name for name, v in fitted.spec.variables.items() if v.periods and {*v.periods} != {*fitted.series}}
    for place, model in models.items():
        peers = [peer for (_, name), peer in models.items() if name == place[1]]
        terms = model.terms
        for term in dict.fromkeys(term for peer in peers for term in peer.terms.all if len(term) == 1):
            if term[0] in restricted:
                terms = terms.without(term)
            elif term[0] in model.submodel.finest.names and not model.submodel.is_constant(term[0]):
                terms = terms.plus([term])
        if terms != model.terms:
            changed[place], names = terms, names | {*terms.variables} ^ {*model.terms.variables}
    if not changed:
        return
    with suppress(FitError):  # The periods cannot have the same terms.
        (before, errors), (after, _) = _levels(fitted), _levels(fitted.with_terms(changed))
        moved = after - before
        step, is_of_spec = float(np.expm1(np.ptp(moved))), bool(names & restricted)
        if step > threshold("period_step", "note"):
            is_sure = is_of_spec or np.ptp(moved) > np.hypot(errors[moved.argmin()], errors[moved.argmax()])
            quoted = [f"'{name}'" for name in sorted(names, key=lambda name: (name not in restricted, name))]
            periods = list(fitted.series)
            yield Finding(
                "period_step",
                f"Only some periods have {listed(quoted, 2)}, which makes a step of {step:.0%} between their levels",
                f"With the same terms in all, period {periods[moved.argmax()]} is that much higher beside period "
                f"{periods[moved.argmin()]}.",
                severity=warning_if(step > threshold("period_step", "change") and is_sure),
                max_trend_change=step,
            )


def _levels(fitted: Fitted) -> tuple[Array, Array]:
    """Each period's mean log index, and its standard error."""
    levels, errors = [], []
    for fit in fitted.series.values():
        spread, index = from_formulas(fit.estimate, fitted.spec), fit.estimate.index
        levels.append(np.log(index[index > 0]).mean())
        errors.append(np.sqrt(spread.covariance_table(fit.estimate.years).covariance.mean()))
    return np.array(levels), np.array(errors)
