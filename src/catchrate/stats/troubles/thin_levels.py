"""Levels, and values of a covariate, that have next to no catch and yet weigh in the prediction."""

import numpy as np

from catchrate.errors import listed
from catchrate.findings.catalogue import threshold
from catchrate.stats.diagnostics.fitted import Fitted
from catchrate.stats.diagnostics.movement import Movement
from catchrate.stats.index.conditions import barren_means, is_thin
from catchrate.stats.troubles.trouble import Trouble


def thin_level(fitted: Fitted, is_forced: bool) -> Trouble | None:
    spec, places = fitted.spec, dict[str, str]()
    unaveraged = {"year", *spec.at, *([spec.strata.factor] if spec.strata else [])}
    for (period, name), model in fitted.models.items():
        submodel, held = model.submodel, fitted.series[period].conditions[name].covariates
        averaged = [variable for variable in model.design.variables if variable not in unaveraged]
        for variable in filter(submodel.finest.factors.__contains__, averaged):
            thin = submodel.finest.factors[variable].levels[is_thin(submodel, variable)]
            places |= {f"{variable} {level}": "" for level in thin}
        for variable, value in barren_means(submodel, held).items():
            if variable in averaged:
                places[f"the mean of '{variable}'"] = f" The {name} model then holds '{variable}' at {value:.4g}."
    if not places:
        return None
    mended, least = fitted.applying("thin_level"), np.log1p(threshold("thin_level", "change"))
    movement = Movement.between(fitted.yearly, mended.yearly)
    by_level, by_cvs = abs(np.log1p(movement.level_change)), abs(np.log(np.median(movement.cv_ratio).clip(1e-9)))
    effect = movement.effect_on_level if by_level > by_cvs else movement.effect_on_cvs
    headline = f"Next to nothing is caught at {listed(places, 1)}; predicting without it {effect}"
    detail = f"It weighs in the index like any other place: {listed(places, 30)}.{''.join(places.values())}"
    return Trouble(headline, detail, mended, movement, max(by_level, by_cvs) > least)
