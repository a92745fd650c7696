"""Keys of an index that make no sense together, each with its reason."""

from typing import TYPE_CHECKING

from catchrate.errors import suggest
from catchrate.findings.catalogue import catalogue
from catchrate.spec.base import Section
from catchrate.spec.spatial import Spatial

if TYPE_CHECKING:
    from catchrate.spec.model import ModelSpec

_NOT_WITH_FIELDS = {
    "bootstrap": "its standard errors already allow for the fields, and resampling would break them up",
    "periods": "one model spans all years. Make an index of each period with a filter",
    "weights": "the fields and the grid's areas already allow for uneven sampling",
    "strata": "the grid already weights by area. Use `spatial.region` for a series by stratum",
}
_NEED_A_MODEL = ("bootstrap", "periods", "weights", "spatial", "at", "targeting", "retrospective")


def refuse_senseless(spec: "ModelSpec") -> None:
    if spec.delta_link == "poisson" and not (spec.spatial and spec.family.startswith("delta")):
        raise ValueError("`delta_link: poisson` needs `spatial` and a delta family")
    if spec.targeting and spec.targeting.method == "components" and "targeting" in spec.at:
        raise ValueError("at: `targeting` is several components, and has no one value. Use `method: clusters`")
    if spec.family == "stratified_mean":
        _check_design_based(spec)
    if spec.spatial:
        _check_spatial(spec, spec.spatial)
    forced = [code for code in catalogue() if spec.applies(code) and code != "shared_error"]
    if forced and (spec.spatial or not spec.submodel_names):
        raise ValueError(f"corrections: {forced[0]} needs a model without `spatial`")
    if spec.strata:
        _check_strata(spec, spec.strata.factor)
    for name in spec.submodel_names if spec.targeting else ():
        options = spec.submodel(name)
        if options.fixed is None or any("targeting" in term for term in [*options.fixed, *options.random]):
            return
    if spec.targeting:
        raise ValueError("`targeting` would do nothing: add the term `targeting` to `fixed`, or remove the key")


def _check_spatial(spec: "ModelSpec", options: Spatial) -> None:
    for key, reason in _NOT_WITH_FIELDS.items():
        if getattr(spec, key, None):
            raise ValueError(f"`spatial` cannot have `{key}`: {reason}")
    if spec.sandwich == "always":
        raise ValueError("`spatial` has no sandwich variance; remove `sandwich: always`")
    for key in ("field", "spatiotemporal"):
        if isinstance(getattr(options, key), Section) and len(spec.submodel_names) < 2:
            raise ValueError(f"spatial.{key}: family {spec.family} has one part, so give one value")
    for name in options.varying:
        if name not in spec.covariates or (spec.targeting and name == "targeting"):
            raise ValueError(f"spatial.varying: there is no covariate '{name}'. {suggest(name, spec.covariates)}")
    is_still = all(options.yearly(name) == "none" for name in spec.submodel_names)
    if options.year_effect == "none" and is_still and not spec.covariates:
        raise ValueError("with `year_effect: none` and `spatiotemporal: none`, every year would have the same index")


def _check_design_based(spec: "ModelSpec") -> None:
    for key in _NEED_A_MODEL:
        if getattr(spec, key, None):
            raise ValueError(f"`family: stratified_mean` fits no model, so it cannot have `{key}`")


def _check_strata(spec: "ModelSpec", factor: str) -> None:
    if factor not in spec.factors or factor == "targeting" and spec.targeting:
        raise ValueError(f"strata.factor: there is no factor '{factor}' of places. {suggest(factor, spec.factors)}")
    if factor in spec.at:
        raise ValueError(f"at: '{factor}' is summed over by `strata`. stratum_values has the series of each level")
    if spec.factors[factor].periods or spec.factors[factor].submodels:
        raise ValueError(f"strata.factor: '{factor}' must be in every period and submodel")
    for name in spec.submodel_names:
        options = spec.submodel(name)
        named = {part.strip() for term in [*(options.fixed or []), *options.random] for part in term.split(":")}
        if options.fixed is not None and factor not in named and not spec.factors[factor].random:
            raise ValueError(f"{name}.fixed lacks '{factor}', so its strata would all have the same density")
