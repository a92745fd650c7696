"""Things that drift over the years and that no term stands for: who fishes, and how long.

Each is tried by a score test, which needs no fit, and fitted only if that says it would move the trend.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from catchrate.errors import listed
from catchrate.findings.catalogue import threshold
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.diagnostics.fitted import Fitted, Place
from catchrate.stats.diagnostics.movement import Movement
from catchrate.stats.index.clusters import vessel_years
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.margins import means_along
from catchrate.stats.troubles.trouble import Trouble

LEAST_EXPONENT = threshold("effort_not_proportional", "exponent")
Groups = Callable[[Records], Array | None]


def effort_not_proportional(fitted: Fitted, is_forced: bool) -> Trouble | None:
    logs = {period: np.log(fit.records.effort) for period, fit in fitted.series.items()}
    centre = np.concatenate(list(logs.values())).mean()
    values = {period: each - centre for period, each in logs.items()}

    def groups(records: Records) -> Array | None:
        return None if records.vessel is None else vessel_years(records)

    is_likely, places = _tried(fitted, "effort_not_proportional", values, fitted.models, groups)
    if not places or not (is_likely or is_forced):
        return None
    mended = fitted.with_covariate("log_effort", values, places)
    movement = Movement.between(fitted.yearly, mended.yearly).of_trend()
    slopes = {place[1]: _slope(mended.models[place]) for place in places}
    detail = " ".join(
        f"The odds of a catch go as effort to the power {slope:.2f}, where the model has 0."
        if name == "binomial"
        else f"The catch goes as effort to the power {1 + slope:.2f}, where the model has 1."
        for name, slope in slopes.items()
    )
    headline = f"Catch does not follow effort, which drifts; fitting its exponent {movement.effect}"
    is_found = is_likely and movement.moves_trend_by(threshold("effort_not_proportional", "change"))
    # A catch that falls as effort rises is no saturation: the catch, or the ground, cut the effort short.
    is_credible = all(slope + (name != "binomial") > LEAST_EXPONENT for name, slope in slopes.items())
    detail += " So the effort seems to follow the catch, and the refit is no better a guide." * (not is_credible)
    is_sure = Movement.between(mended.yearly, fitted.yearly).matters_by(threshold("effort_not_proportional", "errors"))
    return Trouble(headline, detail, mended, movement, is_found, is_serious=is_credible and is_sure)


def fleet_turnover(fitted: Fitted, is_forced: bool) -> Trouble | None:
    """Any random factor can turn over as vessels do."""
    mended, names, is_found = fitted, [], False
    for name in dict.fromkeys(t[0] for model in fitted.models.values() for t in model.terms.random if len(t) == 1):
        places = [place for place, model in fitted.models.items() if (name,) in model.terms.random]
        records = {period: fitted.series[period].records for period, _ in places}
        values = {period: _mean_years(each, each.frame.factors[name].codes) for period, each in records.items()}
        is_likely, places = _tried(mended, "fleet_turnover", values, places, lambda records: None)
        if places and (is_likely or is_forced):
            mended, is_found = mended.with_covariate(f"{name}_mean_year", values, places), is_found or is_likely
            names.append(f"'{name}'")
    if not names:
        return _of_vessels_left_out(fitted)
    return _turnover(fitted, mended, f"Later levels of {listed(names)} differ from earlier ones", is_found)


def _of_vessels_left_out(fitted: Fitted) -> Trouble | None:
    def vessels(records: Records) -> Array | None:
        return records.vessel

    places = [place for place, model in fitted.models.items() if _lacks_vessel(model)]
    records = {period: fitted.series[period].records for period, _ in places}
    values = {period: _mean_years(each, np.asarray(each.vessel)) for period, each in records.items()}
    is_likely, places = _tried(fitted, "fleet_turnover", values, places, vessels)
    if not is_likely:
        return None
    mended = fitted.with_covariate("vessel_mean_year", values, places)
    trouble = _turnover(fitted, mended, "Later vessels differ from earlier ones, and the vessel is no term", True)
    return replace(trouble, is_correctable=False, is_serious=trouble.movement.matters)


def _turnover(fitted: Fitted, mended: Fitted, opening: str, is_likely: bool) -> Trouble:
    movement = Movement.between(fitted.yearly, mended.yearly).of_trend()
    detail = "The mean year in which each fished predicts its catches, so the fleet's turnover passes for a trend."
    is_found = is_likely and movement.moves_trend_by(threshold("fleet_turnover", "change"))
    return Trouble(f"{opening}; allowing for it {movement.effect}", detail, mended, movement, is_found)


def _lacks_vessel(model: Model) -> bool:
    """Whether the records have vessels, and no term of the model tells them all apart."""
    records = model.submodel.records
    if records.vessel is None:
        return False
    for name in set(model.terms.variables) & records.frame.factors.keys() - {"year"}:
        codes = records.frame.factors[name].codes
        vessel_of_level = np.zeros(codes.max() + 1, dtype=records.vessel.dtype)
        vessel_of_level[codes] = records.vessel
        if (vessel_of_level[codes] == records.vessel).all():
            return False
    return True


def _mean_years(records: Records, levels: Array) -> Array:
    """For each unit, its level's mean time, counted in the sampled steps from the middle of the period."""
    time = records.year.codes - records.year.codes.mean()
    return np.asarray((np.bincount(levels, time) / np.bincount(levels).clip(1))[levels])


def _tried(
    fitted: Fitted, code: str, values: Mapping[str, Array], places: Iterable[Place], groups: Groups
) -> tuple[bool, list[Place]]:
    """Whether the covariate is significant and may move the trend, and the places whose terms do not yet hold it."""
    p_values, changes = {}, {period: np.zeros(len(fit.estimate.years)) for period, fit in fitted.series.items()}
    for period, name in places:
        fit, model = fitted.series[period], fitted.models[period, name]
        records = model.submodel.records
        own = values[period][np.searchsorted(fit.records.unit_id, records.unit_id)]
        if np.ptp(own) > 1e-9 and (trial := model.linearised.trial_of(own, groups(records))):
            p_values[period, name] = trial.p_value
            changes[period] += fit.estimate.log_gradient(model) @ trial.change
    # A drift from one period to the next shows in no period's own trend.
    may_move = len(changes) > 1 or max(map(np.ptp, changes.values())) > threshold(code, "change") / 2
    return bool(min(p_values.values(), default=1) < threshold(code, "p") and may_move), list(p_values)


def _slope(model: Model) -> float:
    """Of the last fixed term, which is linear."""
    name = model.terms.fixed[-1][0]
    at_0_and_1 = means_along(model.submodel, model.design, name, model.submodel.bases[name].at(np.arange(2.0)))[0]
    return float(np.diff(at_0_and_1 @ model.coefficients)[0])
