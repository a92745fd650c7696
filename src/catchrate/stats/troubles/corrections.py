"""Run the checks in turn, each on the index as the corrections before it left it."""

from collections.abc import Callable

from catchrate.errors import FitError
from catchrate.findings.finding import Finding, warning_if
from catchrate.spec.model import ModelSpec
from catchrate.spec.presets import with_keys
from catchrate.stats.diagnostics.fitted import Fitted
from catchrate.stats.index.series import Fitter
from catchrate.stats.troubles import distribution, drifts, left_out_terms
from catchrate.stats.troubles.alike_units import clustered_units
from catchrate.stats.troubles.thin_levels import thin_level
from catchrate.stats.troubles.trouble import Trouble

# A check is told whether its correction is wanted whatever it finds. Terms come first, as they change the residuals.
CHECKS: dict[str, Callable[[Fitted, bool], Trouble | None]] = {
    "confounded_term": left_out_terms.confounded_term,
    "marginal_term": left_out_terms.marginal_term,
    "fleet_turnover": drifts.fleet_turnover,
    "effort_not_proportional": drifts.effort_not_proportional,
    "thin_level": thin_level,
    "changing_spread": distribution.changing_spread,
    "wrong_family": distribution.wrong_family,
    "clustered_units": clustered_units,
}


def uncorrected(fitter: Fitter, spec: ModelSpec) -> Fitted:
    spec = with_keys(spec, {"corrections": "never"})
    return Fitted(fitter.fit(spec), spec)


def corrected(fitted: Fitted, spec: ModelSpec) -> tuple[Fitted, list[Finding]]:
    """With the corrections that `spec` asks for, and a finding for each trouble."""
    findings = []
    for code, check in CHECKS.items():
        mode = spec.correction(code)
        try:
            trouble = check(fitted, mode == "always")
        except FitError as error:
            if mode == "always":
                raise FitError(f"corrections.{code} cannot be made. {error}") from None
            continue  # The records cannot support the wider model, and so cannot show the trouble.
        if trouble is None or not (trouble.is_found or mode == "always"):
            continue
        finding = trouble.movement.finding(
            code, trouble.headline, trouble.detail, trouble.remedy, severity=warning_if(trouble.is_serious)
        )
        is_wanted = mode == "always" or (mode == "auto" and code != "effort_not_proportional")
        if is_wanted and trouble.is_correctable:
            fitted, finding = trouble.mended, finding.corrected()
        findings.append(finding)
    return fitted, findings
