"""The index refitted with fewer terms (steps) or fewer years (retrospective)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from catchrate.errors import FitError
from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, warning_if
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.fixed_terms import term_name
from catchrate.stats.design.frame import Array
from catchrate.stats.diagnostics.movement import Yearly
from catchrate.stats.index.estimate import estimate
from catchrate.stats.index.series import PeriodFit
from catchrate.stats.models.fitting import fit_final
from catchrate.stats.models.submodel import Terms


def step_table(period: PeriodFit, spec: ModelSpec) -> pd.DataFrame:
    """Fixed main effects enter one at a time, in both submodels together; all other terms enter last."""
    final, models = period.estimate, period.models
    main_effects = [term for model in reversed(list(models.values())) for term in model.terms.fixed if len(term) == 1]
    order = list(dict.fromkeys([("year",), *main_effects]))
    fitted = {(name, model.terms): model for name, model in models.items()}
    steps = []
    for count, added in enumerate(order, 1):
        keys = [
            (name, Terms(tuple(t for t in model.terms.fixed if t in order[:count]))) for name, model in models.items()
        ]
        try:
            for name, terms in keys:
                if (name, terms) not in fitted:
                    fitted[name, terms] = fit_final(models[name].submodel, terms)
            its_models = {name: fitted[name, terms] for name, terms in keys}
            index = estimate(final.years, its_models, spec, period.conditions).index
        except FitError:
            continue  # A step is an illustration: the final model has been fitted.
        steps.append((term_name(added), index))
    if any(model.terms.random or max(map(len, model.terms.fixed)) > 1 for model in models.values()):
        steps.append(("interactions and random terms", final.index))
    return pd.concat(
        pd.DataFrame({"step": step, "added": added, "year": final.years, "relative_index": index / index.mean()})
        for step, (added, index) in enumerate(steps, 1)
    )


def retrospective_table(
    period: PeriodFit,
    now: Yearly,
    refit: Callable[[int], tuple[PeriodFit, Array]],
    spec: ModelSpec,
    findings: list[Finding],
) -> pd.DataFrame:
    """Each run starts again from the records up to its last year: levels, weights and the selection of terms.

    `refit` does that for a last year, and returns the fit and its index.
    """
    final, peels = period.estimate, []
    # Whole years are peeled off, whatever the time step.
    ends = final.years[np.diff(spec.clock.year_of(final.years), append=-1) != 0]
    for last_year in ends[1:-1][::-1][: spec.retrospective]:
        try:
            then, index = refit(last_year)
        except FitError as error:
            headline = f"The retrospective run that ends in {last_year} failed"
            findings.append(Finding("retrospective", headline, str(error), "The index itself is not affected."))
            continue
        years = then.estimate.years
        full = now.index[np.searchsorted(final.years, years)]
        # Scaled to the full series over the years they share, so that only the shape is compared.
        rescaled = index * full.mean() / index.mean() if index.any() else index
        difference = np.divide(rescaled - full, full, out=np.full(len(full), np.nan), where=full > 0)
        changes = _other_terms(then, period)
        if changes:
            revision = np.nanmax(np.abs(difference), initial=0)
            headline = f"Up to {last_year}, selection chose other terms; years differ by up to {revision:.0%}"
            findings.append(Finding("retrospective", headline, f"Its models: {changes}."))
        columns = {"last_year": last_year, "year": years, "index_value": index, "rescaled_index": rescaled}
        peels.append(pd.DataFrame(columns | {"relative_difference": difference, "other_terms": changes or None}))
    if not peels:
        return pd.DataFrame()
    table = pd.concat(peels, ignore_index=True)
    is_last = spec.clock.year_of(table.year) == spec.clock.year_of(table.last_year)
    rho = float(table.relative_difference[is_last].mean())
    if abs(rho) > threshold("retrospective_pattern", "rho"):
        headline = f"The last year is first put {abs(rho):.0%} too {'high' if rho > 0 else 'low'} on average (Mohn's ρ)"
        severity = warning_if(abs(rho) > now.relative_se[now.index > 0][-1])
        findings.append(Finding("retrospective_pattern", headline, severity=severity, max_trend_change=abs(rho)))
    return table.assign(mohns_rho=rho)


def _other_terms(then: PeriodFit, now: PeriodFit) -> str:
    changes = []
    for name in filter(then.models.__contains__, now.models):
        old, new = ({frozenset(t): t for t in fit.models[name].terms.all} for fit in (then, now))
        changes += [f"{name} with {term_name(term)}" for key, term in old.items() if key not in new]
        changes += [f"{name} without {term_name(term)}" for key, term in new.items() if key not in old]
    return ", ".join(changes)
