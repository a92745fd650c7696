"""The keys in which the papers' method and the recommended one differ."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel

from catchrate.findings.catalogue import catalogue

if TYPE_CHECKING:
    from catchrate.spec.model import ModelSpec

Spec = TypeVar("Spec", bound=BaseModel)


@dataclass(frozen=True)
class Choice:
    key: str
    """Its path in an index, with dots."""
    papers: str
    recommended: str
    doubt: str
    """What is wrong with the papers' value, to open a headline."""
    cause: str
    """Why the papers' value can mislead."""

    def value_in(self, spec: BaseModel) -> str | None:
        """None when the block that holds it is absent."""
        value: Any = spec
        for name in self.key.split("."):
            value = getattr(value, name, None)
        return value

    def of(self, preset: str) -> str:
        return self.papers if preset == "papers" else self.recommended


CHOICES = (
    Choice(
        "variance",
        "correlated",
        "independent",
        "The papers' variance formula misleads here",
        "the correlation of presence and catch rate across years is taken for a correlation of their errors",
    ),
    Choice(
        "positive.lo_df",
        "containment",
        "residual",
        "The lognormal correction has too few degrees of freedom",
        "Lo's correction uses the few degrees of freedom of a random year interaction for the residual variance",
    ),
    Choice(
        "binomial.scale",
        "free",
        "fixed",
        "A scale is estimated from presence and absence",
        "a scale is estimated from presence and absence, where one unexpected catch can inflate it",
    ),
    Choice(
        "levels_without_catch",
        "dropped",
        "kept",
        "Units in levels with no catch were deleted",
        "the units of factor levels with no catch are deleted, which removes zeros from the poor years",
    ),
    Choice(
        "period_means",
        "own",
        "common",
        "Each period is predicted at its own conditions",
        "each period is predicted at its own covariate means and factor levels, so a drift in them becomes a step",
    ),
    Choice(
        "sandwich",
        "area_weights",
        "any_weights",
        "The weights are taken for precisions",
        "the weights are taken for precisions, not sampling weights",
    ),
    Choice(
        "laplace_variances",
        "ml",
        "reml",
        "A random term's variance is underestimated",
        "maximum likelihood makes the variance of a random year interaction too small",
    ),
    Choice(
        "bootstrap.random_effects",
        "held",
        "redrawn",
        "The bootstrap holds the random effects still",
        "every bootstrap replicate has the same random effects, so their variation is left out",
    ),
)


def with_keys(spec: Spec, values: Mapping[str, object]) -> Spec:
    """A copy with other values at these dotted paths."""
    for path, value in values.items():
        name, _, rest = path.partition(".")
        spec = spec.model_copy(update={name: with_keys(getattr(spec, name), {rest: value}) if rest else value})
    return spec


def with_correction(spec: "ModelSpec", code: str, mode: str) -> "ModelSpec":
    modes = {each: spec.correction(each) for each, entry in catalogue().items() if entry.correction}
    return with_keys(spec, {"corrections": modes | {code: mode}})
