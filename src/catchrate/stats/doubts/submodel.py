"""All the checks of one final model."""

from dataclasses import replace

import pandas as pd

from catchrate.findings.finding import Finding
from catchrate.spec.model import ModelSpec
from catchrate.stats.doubts.fits import fit_findings
from catchrate.stats.doubts.residual_shape import residual_findings
from catchrate.stats.doubts.separation import separation_findings
from catchrate.stats.doubts.terms import term_findings
from catchrate.stats.index.series import PeriodFit
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.type3 import Test


def submodel_findings(
    fit: PeriodFit, model: Model, tests: list[Test], gap: float, residuals: pd.DataFrame | None, spec: ModelSpec
) -> list[Finding]:
    """`model` is one of the fit's, or that one with fields. `gap` is statsmodels'."""
    name = model.submodel.name
    found = [
        *fit.logs[name].findings,
        *separation_findings(fit, name, spec),
        *fit_findings(model, gap),
        *term_findings(model, tests, fit.conditions[name]),
        *(() if residuals is None else residual_findings(residuals, name)),
    ]
    return [replace(finding, submodel=name) for finding in found]
