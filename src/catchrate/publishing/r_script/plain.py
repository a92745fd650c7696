"""The R code of an index without fields."""

import numpy as np
import pandas as pd

from catchrate.errors import CatchrateError
from catchrate.publishing.r_script.formulas import covariate_term, cycle_knots, fixed_terms
from catchrate.publishing.r_script.script import Script, comment, named, quoted, vector
from catchrate.stats.design.records import Records
from catchrate.stats.index.parts import lo_df
from catchrate.stats.index.series import PeriodFit, Series
from catchrate.stats.index.strata import areas_of, is_of_strata, strata_of
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.margins import Conditions
from catchrate.stats.models.sandwich import FEW_EFFECTIVE_UNITS

_ROWS = {
    "binomial": ("Presence, where some units had a catch and some had none.", "share > 0 & share < 1"),
    "positive": ("The catch rate, on the units with a catch.", "units$catch > 0"),
    "count": ("The catch, wherever there was any.", "share > 0"),
}
# Of glmmTMB, and of mgcv.
_FAMILIES = {
    "binomial": ("binomial", "binomial"),
    "lognormal": ("gaussian", "gaussian"),
    "gamma": ('Gamma("log")', 'Gamma("log")'),
    "negative_binomial": ("glmmTMB::nbinom2", "mgcv::nb()"),
    "tweedie": ("glmmTMB::tweedie", "mgcv::tw()"),
}
_RESPONSES = {"binomial": "present", "lognormal": "log(cpue)", "gamma": "cpue", "generalized_gamma": "log(cpue)"}
_PATIENT = "control = glm.control(1e-12, 500)"


def write_series(script: Script, series: Series) -> None:
    parts = [
        pd.DataFrame(({"period": name} if script.spec.periods else {}) | script.record_columns(fit.records))
        for name, fit in series.items()
    ]
    table = pd.concat(parts).astype(object)
    script.files["records"] = {
        str(name): values.where(values.notna(), None).to_numpy() for name, values in table.items()
    }
    script.lines.append("index <- NULL")
    if script.spec.applies("clustered_units"):
        script.differs("R has no such allowance for the likeness of a vessel's units, so its CVs are smaller.")
    for name, fit in series.items():
        units = f"records[records$period == {quoted(name)}, ]" if script.spec.periods else "records"
        script.lines += ["", *comment(f"---- Period {name} ----") * bool(script.spec.periods)]
        script.lines += [f"units <- droplevels({units})", f"share <- ave(units$present, units${script.names['year']})"]
        for submodel, model in fit.models.items():
            _Submodel(script, model, fit.conditions[submodel]).write()
        script.lines += ["", f"index <- rbind(index, {_combined(script, fit)})"]
        if any(map(len, fit.estimate.fallbacks.values())):
            script.differs("A formula gives an impossible value in some year, where catchrate used a simpler one.")


def _combined(script: Script, fit: PeriodFit) -> str:
    times, presence = f"levels(units${script.names['year']})", "presence" if "binomial" in fit.models else None
    if strata := fit.estimate.strata:
        return script.call(
            "over_strata", times, named(dict(zip(strata.levels, strata.areas, strict=True))), "rate", presence
        )
    return script.call("product", times, "rate", presence, presence and quoted(script.spec.variance))


def write_stratified_mean(script: Script, records: Records) -> None:
    assert records.stratum_means is not None
    strata, levels = script.spec.strata, strata_of(records, script.spec).levels
    by = [script.names["year"], script.names[strata.factor] if strata else "area_of_cell"]
    script.files["records"] = script.record_columns(records)
    script.lines += ['records$area_of_cell <- "all"  # One stratum.'] * (strata is None)
    script.lines += [
        f"areas <- {named(dict(zip(levels, areas_of(levels, script.spec), strict=True)))}",
        f"of_strata <- function(f) tapply(records$cpue, records[{vector(by)}], f)[, names(areas), drop = FALSE]",
        "total <- drop(of_strata(mean) %*% areas)",
        "variance <- drop((of_strata(var) / of_strata(length)) %*% areas^2)",
        "index <- data.frame(time = rownames(of_strata(mean)), index_value = total, cv = sqrt(variance) / total)",
    ]
    if (records.stratum_means["status"] != "ok").any():
        script.differs("R has no rule for a stratum with one unit or none, and gives NA where catchrate fills it in.")


class _Submodel:
    def __init__(self, script: Script, model: Model, conditions: Conditions) -> None:
        self.script, self.model, self.conditions = script, model, conditions
        self.submodel, self.spec = model.submodel, script.spec
        # emmeans leaves every random effect out, and a stratum's must stay in.
        self.uses_mgcv = bool(model.design.smooths) or any(is_of_strata(t, self.spec) for t in model.terms.random)
        self.is_quasi = model.fit.method in ("quasi_likelihood", "pseudo_likelihood")
        self.is_floored = (
            model.submodel.name != "binomial"
            and model.distribution != "lognormal"
            and self.spec.applies("wrong_family")
            and not self.submodel.uses_sandwich
        )
        self.has_free_scale = self.is_quasi and model.fit.scale != 1

    @property
    def _has_lift(self) -> bool:
        return self.submodel.name != "binomial" and any(is_of_strata(t, self.spec) for t in self.model.terms.random)

    def write(self) -> None:
        script, model, name = self.script, self.model, self.submodel.name
        words, rows = _ROWS[name]
        if model.distribution == "generalized_gamma" and model.all_random:
            raise CatchrateError(
                "R's packages have no generalized gamma with random terms or smooths. Pin fixed terms, with `spline` "
                "for `smooth`, or reproduce the index under another family."
            )
        script.lines += [
            "",
            f"# {words}",
            f"d <- transform(droplevels(units[{rows}, ]), weight = weight / mean(weight))",
        ]
        data = "d"
        if name == "binomial" and self.spec.binomial.rows == "cells" and self.is_quasi:
            by = " + ".join(column for variable in model.terms.variables for column in script.columns_of(variable))
            cells = f"aggregate(cbind(present = weight * present, weight) ~ {by}, d, sum)"
            script.lines.append(f"cells <- transform({cells}, present = present / weight)")
            data = "cells"
        weights = "weights = weight" if self.submodel.is_weighted or data == "cells" else None
        fit, covariance = self._gam(data, weights) if self.uses_mgcv else self._fit(data, weights)
        means = self._means(covariance)
        if model.distribution == "lognormal":
            means = self._back_transformed(means)
        script.lines += [f"fit <- {fit}", f"{'presence' if name == 'binomial' else 'rate'} <- {means}"]

    def _back_transformed(self, means: str) -> str:
        script, model, is_smeared = self.script, self.model, self.spec.applies("wrong_family")
        if self.spec.applies("changing_spread"):
            script.differs(
                "The variance of each year, and so what is added to its log mean, is taken as catchrate left it. R's "
                "CVs are those of one pooled variance, without the error in those."
            )
            clock, years = self.spec.clock, self.submodel.records.year.levels
            labels = [clock.label(clock.year_of(code), clock.step_of(code)) for code in years]
            added = dict(zip(labels, model.log_errors.retransformation(True, is_smeared).value, strict=True))
            return script.call("raised", means, named(added))
        if is_smeared:
            if self.submodel.is_weighted:
                script.differs("R smears the residuals without their weights.")
            return script.call("smeared", means, "residuals(fit)", "fit$hat" if self.uses_mgcv else "hatvalues(fit)")
        variance = "fit$sig2" if self.uses_mgcv else "sigma(fit)^2"
        return script.call("lo", means, variance, f"m = {lo_df(model, self.spec):.10g}")

    def _formula(self, response: str | None = None) -> str:
        script, model = self.script, self.model

        def written(name: str) -> str:
            is_covariate = name in self.submodel.bases
            return covariate_term(self.submodel, name, script.columns_of(name)) if is_covariate else script.names[name]

        terms = fixed_terms(script, self.submodel, model.terms.fixed, written)
        for names in ([script.names[name] for name in term] for term in model.terms.random):
            terms.append(f's({", ".join(names)}, bs = "re")' if self.uses_mgcv else f"(1 | {':'.join(names)})")
        left = _RESPONSES.get(model.distribution, "catch")
        return f"{response or left} ~ {' + '.join(terms + ['offset(log(effort))'] * (left == 'catch'))}"

    def _fit(self, data: str, weights: str | None) -> tuple[str, str | None]:
        """The call, and the coefficients' covariance where it is not the fit's own."""
        script, model, distribution = self.script, self.model, self.model.distribution
        arguments, covariance = [self._formula(), data], None
        if model.fit.is_bias_reduced and (model.random or distribution != "binomial"):
            script.differs(
                "R has no bias reduction for this model. Its fit is the plain one, which separation unsettles."
            )
        if model.fit.method == "pseudo_likelihood":
            fit = script.call(
                "pseudo_likelihood", self._formula("z"), data, f"scale_is_free = {str(self.has_free_scale).upper()}"
            )
            covariance = None if self.has_free_scale else "vcov(fit) / sigma(fit)^2"
        elif distribution == "generalized_gamma":
            fit, covariance = script.call("generalized_gamma", *arguments), "fit$covariance"
        elif distribution == "lognormal" and model.random:
            fit = script.call("lme4::lmer", *arguments, weights, None if model.fit.is_restricted else "REML = FALSE")
        elif distribution == "lognormal":
            fit = script.call("lm", *arguments, weights)
        elif model.random or distribution == "tweedie":
            fit = script.call("glmmTMB::glmmTMB", *arguments, f"family = {_FAMILIES[distribution][0]}", weights)
            if model.random and self.spec.laplace_variances == "reml":
                covariance = "vcov(update(fit, REML = TRUE))$cond"
                script.differs(
                    "glmmTMB's REML is near to catchrate's one step of it, so the CVs can differ by a few percent."
                )
        elif distribution == "negative_binomial":
            fit = script.call("MASS::glm.nb", *arguments, weights, _PATIENT)
        elif distribution == "gamma":
            arguments.append('family = Gamma("log")')
            start = script.call("glmmTMB::glmmTMB", *arguments, weights)
            script.lines.append(f"start <- fitted({start})  # From its own start, glm can diverge.")
            fit = script.call("glm", *arguments, weights, "mustart = start", _PATIENT)
        elif model.fit.is_bias_reduced:
            script.packages.add("brglm2")
            fit = script.call(
                "glm", *arguments, "family = binomial", weights, "method = brglm2::brglmFit", 'type = "AS_mean"'
            )
        else:
            fit = script.call("glm", *arguments, f"family = {'quasi' * self.has_free_scale}binomial", weights, _PATIENT)
        if self.submodel.uses_sandwich or self.is_floored:
            if not model.random and distribution not in ("tweedie", "generalized_gamma") and data == "d":
                script.differs(
                    "catchrate raises each year's sandwich variance to the median year's. R does not, so in half of "
                    "the years its CV is smaller."
                    if self.is_floored
                    else f"In a year with fewer than {FEW_EFFECTIVE_UNITS} effective units, catchrate's sandwich "
                    "variance is at least the modelled one. R's has no such floor, which can also move Lo's correction."
                )
                return fit, script.call("sandwich::vcovHC", "fit", '"HC3"')
            script.differs("R has no sandwich variance for this model, so its CVs are the model's own.")
        return fit, covariance

    def _gam(self, data: str, weights: str | None) -> tuple[str, str | None]:
        script, model = self.script, self.model
        has_reml_errors = model.fit.method == "laplace" and self.spec.laplace_variances == "reml"
        if model.distribution != "lognormal":
            script.differs(
                "mgcv approximates this likelihood in another way. Expect differences of about 1% in the index and up "
                "to 10% in the CVs."
            )
        if model.fit.is_bias_reduced or self.submodel.uses_sandwich or self.is_floored:
            script.differs(
                "mgcv has neither the bias reduction nor the sandwich variance that catchrate may have used."
            )
        fit = script.call(
            "mgcv::gam",
            self._formula(),
            f"family = {'quasi' * self.has_free_scale}{_FAMILIES[model.distribution][1]}",
            f"data = {data}",
            weights,
            f'method = "{"REML" if model.fit.is_restricted else "ML"}"',
            cycle_knots(script, model),
        )
        return fit, 'vcov(update(fit, method = "REML"))' if has_reml_errors else None

    def _means(self, covariance: str | None) -> str:
        script, spec, fixed = self.script, self.spec, self.model.design.variables
        by, at = ["year", *([spec.strata.factor] if spec.strata else [])], {}
        for name in fixed:
            if cycle := name in spec.covariates and name not in spec.at and spec.covariates[name].cycle:
                at[script.names[name]] = f"seq({cycle[0]:.15g}, {cycle[1]:.15g}, length.out = 49)[-1]"
            elif name in self.conditions.covariates:
                values = np.atleast_1d(self.conditions.covariates[name])
                at |= {column: vector([value]) for column, value in zip(script.columns_of(name), values, strict=True)}
            elif name in self.conditions.levels:
                known = self.submodel.finest.factors[name].levels
                at[script.names[name]] = vector(level for level in known if level in self.conditions.levels[name])
        is_observed = self.submodel.options.margins == "observed"
        if is_observed and spec.periods and spec.period_means == "common":
            script.differs("Here the levels weigh as observed in each period, and in catchrate as over all periods.")
        excluded = None
        if self.uses_mgcv:
            others = [term for term in self.model.terms.random if not is_of_strata(term, spec)]
            for name in (name for term in others for name in term if name not in (*fixed, *by)):
                at[script.names[name]] = f"levels(d${script.names[name]})[1]"
            labels = [f"s({','.join(script.names[name] for name in term)})" for term in others]
            excluded = f"exclude = {vector(labels)}" if labels else None
        return script.call(
            "gam_means" if self.uses_mgcv else "means",
            "fit, d",
            vector(script.names[name] for name in by),
            "observed = TRUE" if is_observed else None,
            f"at = list({', '.join(f'{name} = {values}' for name, values in at.items())})" if at else None,
            excluded,
            f'predicted = "{"lognormal" if self.model.distribution == "lognormal" else "other"}"'
            if self._has_lift
            else None,
            covariance and f"vcov. = {covariance}",
        )
