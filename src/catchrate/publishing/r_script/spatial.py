"""The R code of a spatial index: sdmTMB, on the same mesh and grid."""

from collections.abc import Sequence

import numpy as np

from catchrate.publishing.r_script.formulas import covariate_term, cycle_knots, fixed_terms, summed
from catchrate.publishing.r_script.script import Columns, Script, comment, named, vector
from catchrate.report.marts import Row, grouped
from catchrate.stats.design.frame import Array
from catchrate.stats.index.series import PeriodFit
from catchrate.stats.models.margins import average_settings
from catchrate.stats.spatial.geometry.placement import Geometry, options_of
from catchrate.stats.spatial.model.layout import RANGES
from catchrate.stats.spatial.model.predictors import Predictor, predictors_of

_FAMILIES = {"negative_binomial": "nbinom2", "tweedie": "tweedie", "delta_generalized_gamma": "delta_gengamma"}
_YEARLY = {"iid": "iid", "ar1": "ar1", "random_walk": "rw", "none": "off"}


def write_spatial(script: Script, plain: PeriodFit, geometry: Geometry, parameters: Sequence[Row]) -> None:
    """`parameters` are the index's rows of spatial_parameters."""
    dropped = [(row["submodel"], row["parameter"]) for row in parameters if row["is_dropped"]]
    spec, options, records, grid = script.spec, options_of(script.spec), plain.records, geometry.grid
    units = script.record_columns(records) | dict(zip("xy", geometry.points.T, strict=True))
    units["tick"] = spec.clock.count(records.years)
    cells: Columns = dict(zip("xy", grid.position.T, strict=True)) | {"area_of_cell": grid.area}
    cells |= {script.names[name]: values for name, values in (grid.factors | grid.covariates).items()}
    cells |= {} if grid.year is None else {"year": grid.year.astype(int)}
    times = script.time_columns(geometry.times) | {"tick": spec.clock.count(geometry.times)}
    times |= {script.names[n]: np.array([its[time] for time in geometry.times]) for n, its in grid.by_time.items()}
    time, factors = script.names["year"], [script.names[name] for name in grid.factors]
    classes = f", colClasses = {named(dict.fromkeys(factors, 'factor'))}" * bool(factors)
    script.lines += [
        *comment("Positions are in kilometres. A column named after a submodel is held at one value over the grid."),
        'times <- read.csv("times.csv")',
        *[
            f"records <- droplevels(records[ave(records$present, records${time}) > 0, ])",
            "times <- times[times$tick %in% records$tick, ]",
        ]
        * spec.has_fixed_years,
        f'grid <- merge(read.csv("grid.csv", encoding = "UTF-8"{classes}), times)',
        *(
            f"grid${name} <- factor(grid${name}, levels(records${name}))"
            for name in [time] * spec.has_fixed_years + factors
        ),
    ]
    writer = _Formula(script, plain, geometry, units, cells)
    formulas, varying = list(map(writer.of, predictors_of(plain, spec))), list(map(writer.varying, options.varying))
    # sdmTMB 0.7.4 stops when only one part of a delta model has random intercepts.
    random = [formula[formula.index(" + (1 |") :] for formula in formulas if "(1 |" in formula]
    if 0 < len(random) < len(formulas):
        formulas = [formula + random[0] * ("(1 |" not in formula) for formula in formulas]
        script.differs("sdmTMB needs random intercepts in both parts or in neither, so here both have them.")
    script.files = {"records": units, "grid": cells, "vertices": dict(zip("xy", geometry.mesh.vertices.T, strict=True))}
    script.files["triangles"] = dict(zip(("v1", "v2", "v3"), geometry.mesh.triangles.T + 1, strict=True))
    script.files["times"] = times
    if options.range_on_land:
        script.files["triangles"]["land"] = 1 * np.asarray(geometry.mesh.is_land)

    def for_each_part(values: list[str]) -> str:
        return values[0] if len(set(values)) == 1 else f"list({', '.join(values)})"

    shared = [
        '"on"' if options.has_field(name) and (name, "spatial_sd") not in dropped else '"off"' for name in plain.models
    ]
    yearly = ["none" if (name, "spatiotemporal_sd") in dropped else options.yearly(name) for name in plain.models]
    has_walk = options.year_effect == "random_walk"
    steps = "min(times$tick):max(times$tick)" if has_walk or {"ar1", "random_walk"} & set(yearly) else "times$tick"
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
        *[f"share_range = FALSE, control = {_start_of_ranges(parameters)}"] * (not options.share_range),
        *['time_varying = ~1, time_varying_type = "rw0"'] * has_walk,
        *[f"spatial_varying = ~0 + {' + '.join(varying)}"] * bool(varying),
        "extra_time = if (length(unsampled)) unsampled",
        *list(filter(None, cyclic))[:1],
    ]
    intercepts = [name for name in units if name.endswith("_intercept")]
    script.packages |= {"fmesher", "sdmTMB"}
    script.lines += [
        *(f"records${name} <- factor(records${name}); grid${name} <- records${name}[1]" for name in intercepts),
        "",
        'vertices <- as.matrix(read.csv("vertices.csv")); triangles <- read.csv("triangles.csv")',
        "mesh <- fmesher::fm_rcdt_2d_inla(loc = vertices, tv = as.matrix(triangles[1:3]))",
        'mesh <- sdmTMB::make_mesh(records, c("x", "y"), mesh = mesh)',
        *(
            f"mesh <- {script.call('with_barrier', 'mesh, vertices, triangles', vector([fraction]))}"
            for fraction in filter(None, [options.range_on_land])
        ),
        f"unsampled <- setdiff({steps}, records$tick)",
        "fit <- sdmTMB::sdmTMB(\n  " + ",\n  ".join(arguments) + "\n)",
        "predicted <- predict(fit, grid, offset = rep(0, nrow(grid)), re_form_iid = NA, return_tmb_object = TRUE)",
        "total <- sdmTMB::get_index(predicted, area = grid$area_of_cell, "
        f"bias_correct = {str(options.bias_correction).upper()})",
        f"index <- data.frame(time = times${time}[match(total$tick, times$tick)], index_value = total$est, "
        "cv = sqrt(expm1(total$se^2)))",
    ]
    positives = records.year.counts(records.is_positive)
    by_part = set(map(spec.varying_in, plain.models))
    if varying and (len(set(shared)) > 1 or len(by_part) > 1 or any(kind == "varying_sd" for _, kind in dropped)):
        script.differs("sdmTMB has each varying slope in every part, and needs the shared field in all parts or none.")
    if spec.has_fixed_years and "binomial" in plain.models and (positives == records.year.counts()).any():
        script.differs("sdmTMB cannot take the presence as 1 in a year with only catches, and may not converge there.")
    if any(model.fit.is_bias_reduced for model in plain.models.values()):
        script.differs("sdmTMB has no equivalent of the penalty by which catchrate steadies a separated level.")
    if any(model.design.smooths for model in plain.models.values()):
        script.differs(
            "sdmTMB needs the same smooths in both parts of a delta model, and places their knots once for both."
        )


def _start_of_ranges(parameters: Sequence[Row]) -> str:
    """From its own start, sdmTMB can lose one of two ranges and stop at a worse optimum."""
    starts = []
    for rows in grouped(parameters, "submodel").values():
        ranges = [r["estimate"] for r in rows if r["parameter"] in RANGES and r["estimate"]] or [1.0]
        starts += [round(np.log(np.sqrt(8) / each), 1) for each in (ranges[0], ranges[-1])]
    return f"sdmTMB::sdmTMBcontrol(start = list(ln_kappa = matrix({vector(starts)}, 2)))"


class _Formula:
    """sdmTMB predicts only at real levels, so a variable that is averaged over gets numeric columns of its own."""

    def __init__(self, script: Script, plain: PeriodFit, geometry: Geometry, units: Columns, cells: Columns) -> None:
        self.script, self.frame, self.grid = script, plain.records.frame, geometry.grid
        self.units, self.cells = units, cells

    def of(self, predictor: Predictor) -> str:
        script, submodel, terms = self.script, predictor.submodel, predictor.terms
        parts = {name: self._variable(predictor, name) for name in predictor.on_cells.design.variables}
        written = fixed_terms(script, submodel, terms.fixed, parts.__getitem__)
        for term in terms.random:
            name = "_".join([*(script.names[each] for each in term), "intercept"])
            self.units[name] = self.frame.combinations(term)[0] + 1
            written.append(f"(1 | {name})")
        return f"catch ~ {' + '.join(written)}"

    def varying(self, name: str) -> str:
        own, values = self.script.names[name], self.frame.covariates[name]
        if self._is_on_grid(name):
            return own
        return self._held(f"{own}_varying", values, float(self.script.spec.at.get(name, values.mean())))

    def _is_on_grid(self, name: str) -> bool:
        return name in {*self.grid.factors, *self.grid.covariates, *self.grid.by_time} - self.script.spec.at.keys()

    def _variable(self, predictor: Predictor, name: str) -> str:
        script, submodel, own = self.script, predictor.submodel, self.script.names[name]
        varies, conditions = name == "year" or self._is_on_grid(name), predictor.conditions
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
        [weights] = average_settings(submodel, predictor.on_cells.design, is_observed, conditions)[name].present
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
