"""The R code of a spatial index: sdmTMB, on the same mesh and grid."""

from collections.abc import Collection

import numpy as np

from catchrate.publishing.r_script.formulas import covariate_term, cycle_knots, fixed_terms, summed
from catchrate.publishing.r_script.script import Columns, Script, comment, named, vector
from catchrate.stats.design.frame import Array
from catchrate.stats.index.series import PeriodFit
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.margins import Conditions, average_settings
from catchrate.stats.spatial.geometry.placement import Geometry
from catchrate.stats.spatial.index.estimate import options_of, terms_with_fields

_FAMILIES = {"negative_binomial": "nbinom2", "tweedie": "tweedie"}
_YEARLY = {"iid": "iid", "ar1": "ar1", "random_walk": "rw", "none": "off"}


def write_spatial(script: Script, plain: PeriodFit, geometry: Geometry, dropped: Collection[tuple[str, str]]) -> None:
    """`dropped` has the submodel and parameter of each field that collapsed."""
    spec, options, records, grid = script.spec, options_of(script.spec), plain.records, geometry.grid
    units = script.record_columns(records) | dict(zip("xy", geometry.points.T, strict=True))
    units["tick"] = spec.clock.count(records.years)
    cells: Columns = dict(zip("xy", grid.position.T, strict=True)) | {"area_of_cell": grid.area}
    cells |= {script.names[name]: values for name, values in (grid.factors | grid.covariates).items()}
    cells |= {} if grid.year is None else {"year": grid.year.astype(int)}
    time, factors = script.names["year"], [script.names[name] for name in grid.factors]
    classes = f", colClasses = {named(dict.fromkeys(factors, 'factor'))}" * bool(factors)
    script.lines += [
        *comment("Positions are in kilometres. A column named after a submodel is held at one value over the grid."),
        f"records <- droplevels(records[ave(records$present, records${time}) > 0, ])",
        f"times <- unique(records[{vector(dict.fromkeys(['tick', 'year', time]))}])",
        f'grid <- merge(read.csv("grid.csv", encoding = "UTF-8"{classes}), times)',
        *(f"grid${name} <- factor(grid${name}, levels(records${name}))" for name in [time, *factors]),
    ]
    formulas = [
        _Formula(script, plain, geometry, units, cells).of(m, plain.conditions[n]) for n, m in plain.models.items()
    ]
    # sdmTMB 0.7.4 stops when only one part of a delta model has random intercepts.
    random = [formula[formula.index(" + (1 |") :] for formula in formulas if "(1 |" in formula]
    if 0 < len(random) < len(formulas):
        formulas = [formula + random[0] * ("(1 |" not in formula) for formula in formulas]
        script.differs("sdmTMB needs random intercepts in both parts or in neither, so here both have them.")
    script.files = {"records": units, "grid": cells, "vertices": dict(zip("xy", geometry.mesh.vertices.T, strict=True))}
    script.files["triangles"] = dict(zip(("v1", "v2", "v3"), geometry.mesh.triangles.T + 1, strict=True))

    def for_each_part(values: list[str]) -> str:
        return values[0] if len(set(values)) == 1 else f"list({', '.join(values)})"

    shared = ['"on"' if options.field and (name, "spatial_sd") not in dropped else '"off"' for name in plain.models]
    yearly = ["none" if (name, "spatiotemporal_sd") in dropped else options.spatiotemporal for name in plain.models]
    is_chained = options.spatiotemporal in ("ar1", "random_walk")
    cyclic = [cycle_knots(script, model) for model in plain.models.values()]
    family = _FAMILIES.get(spec.family, spec.family)
    if list(plain.models) == ["positive"]:
        family = 'Gamma("log")' if spec.distribution == "gamma" else "sdmTMB::lognormal()"
    else:
        family = script.call(f"sdmTMB::{family}", 'type = "poisson-link"' if spec.delta_link == "poisson" else None)
    arguments = [
        for_each_part(formulas),
        f'records, mesh, time = "tick", offset = log(records$effort), family = {family}',
        f"spatial = {for_each_part(shared)}",
        f"spatiotemporal = {for_each_part([vector([_YEARLY[kind]]) for kind in yearly])}",
        *["anisotropy = TRUE"] * options.anisotropy,
        *["extra_time = setdiff(min(records$tick):max(records$tick), records$tick)"] * is_chained,
        *list(filter(None, cyclic))[:1],
    ]
    intercepts = [name for name in units if name.endswith("_intercept")]
    script.packages |= {"fmesher", "sdmTMB"}
    script.lines += [
        *(f"records${name} <- factor(records${name}); grid${name} <- records${name}[1]" for name in intercepts),
        "",
        'triangles <- fmesher::fm_rcdt_2d_inla(loc = as.matrix(read.csv("vertices.csv")), '
        'tv = as.matrix(read.csv("triangles.csv")))',
        'mesh <- sdmTMB::make_mesh(records, c("x", "y"), mesh = triangles)',
        "fit <- sdmTMB::sdmTMB(\n  " + ",\n  ".join(arguments) + "\n)",
        "predicted <- predict(fit, grid, offset = rep(0, nrow(grid)), re_form_iid = NA, return_tmb_object = TRUE)",
        "total <- sdmTMB::get_index(predicted, area = grid$area_of_cell, "
        f"bias_correct = {str(options.bias_correction).upper()})",
        f"index <- data.frame(time = times${time}[match(total$tick, times$tick)], index_value = total$est, "
        "cv = sqrt(expm1(total$se^2)))",
    ]
    positives = records.year.counts(records.is_positive)
    if "binomial" in plain.models and (positives == records.year.counts()).any():
        script.differs("sdmTMB cannot take the presence as 1 in a year with only catches, and may not converge there.")
    if any(model.fit.is_bias_reduced for model in plain.models.values()):
        script.differs("sdmTMB has no equivalent of the penalty by which catchrate steadies a separated level.")
    if any(model.design.smooths for model in plain.models.values()):
        script.differs(
            "sdmTMB needs the same smooths in both parts of a delta model, and places their knots once for both."
        )


class _Formula:
    """sdmTMB predicts only at real levels, so a variable that is averaged over gets numeric columns of its own."""

    def __init__(self, script: Script, plain: PeriodFit, geometry: Geometry, units: Columns, cells: Columns) -> None:
        self.script, self.frame, self.grid = script, plain.records.frame, geometry.grid
        self.units, self.cells = units, cells

    def of(self, model: Model, conditions: Conditions) -> str:
        script, submodel = self.script, model.submodel
        terms = terms_with_fields(model, options_of(script.spec))
        parts = {name: self._variable(model, conditions, name) for name in model.design.variables}
        written = fixed_terms(script, submodel, terms.fixed, parts.__getitem__)
        for term in terms.random:
            name = "_".join([*(script.names[each] for each in term), "intercept"])
            self.units[name] = self.frame.combinations(term)[0] + 1
            written.append(f"(1 | {name})")
        return f"catch ~ {' + '.join(written)}"

    def _variable(self, model: Model, conditions: Conditions, name: str) -> str:
        script, submodel, own = self.script, model.submodel, self.script.names[name]
        varies = name == "year" or (name in self.grid.factors | self.grid.covariates and name not in script.spec.at)
        if name in submodel.bases:
            columns = script.columns_of(name)
            if not varies:
                if script.spec.covariates[name].cycle and name not in script.spec.at:
                    script.differs(f"sdmTMB holds {own} at its mean, and catchrate averages over its cycle.")
                values = np.atleast_1d(conditions.covariates.get(name, submodel.bases[name].mean))
                suffix = "" if submodel.bases[name].n_penalised else f"_{submodel.name}"
                columns = [self._held(f"{c}{suffix}", self.units[c], v) for c, v in zip(columns, values, strict=True)]
            term, basis = covariate_term(submodel, name, columns), submodel.bases[name]
            if basis.knots is None:
                return term
            # sdmTMB would take ns() for one of its own smooths.
            own_columns = [f"{own}_ns{k + 1}_{submodel.name}" for k in range(basis.width)]
            script.lines += [
                f"spline <- function(rows) with(rows, {term})",
                f"records[{vector(own_columns)}] <- spline(records); grid[{vector(own_columns)}] <- spline(grid)",
            ]
            return summed(own_columns)
        if varies:
            return own
        is_observed = submodel.options.margins == "observed"
        [weights] = average_settings(submodel, model.design, is_observed, conditions)[name].present
        levels = enumerate(zip(submodel.finest.factors[name].levels, weights, strict=True), 1)
        return summed(
            [
                self._held(f"{own}{k}_{submodel.name}", 1 * (self.units[own] == level), w)
                for k, (level, w) in levels
                if k > 1
            ]
        )

    def _held(self, column: str, in_records: Array, on_grid: float) -> str:
        self.units[column], self.cells[column] = in_records, np.full(len(self.grid.area), on_grid)
        return column
