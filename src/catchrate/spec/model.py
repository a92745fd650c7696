"""The keys of an index that say how it is fitted. The Python API takes the same ones."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from catchrate.errors import suggest
from catchrate.findings.catalogue import catalogue, unknown_code
from catchrate.spec.base import Probability, Section, SubmodelName, Text, Texts, shorthand_for
from catchrate.spec.clock import STEPS_A_YEAR, Clock
from catchrate.spec.combinations import refuse_senseless
from catchrate.spec.presets import CHOICES, Choice, with_keys
from catchrate.spec.spatial import Spatial

Term = tuple[str, ...]
Correction = Literal["auto", "always", "never"]
TARGETING, FROM_COMPOSITION = "targeting", "the other species caught"


def parse_term(text: str) -> Term:
    return tuple(part.strip() for part in text.split(":"))


class Submodel(Section):
    fixed: Texts | None = None
    """Fixed terms, such as [year, depth, "depth:region"]. Without this key, terms are selected."""
    random: Texts = []
    """Random intercepts that are always in the model, such as ["year:region", vessel]."""
    margins: Literal["equal", "observed"] = "equal"
    """How a factor's levels are weighted in the least-squares means."""


class Binomial(Submodel):
    estimator: Literal["pseudo_likelihood", "laplace"] = "pseudo_likelihood"
    """The GLIMMIX macro's method, or maximum likelihood as in glmmTMB."""
    rows: Literal["records", "cells"] = "records"
    """What counts as one observation: a unit, or a combination of the model's factors."""
    scale: Literal["free", "fixed"] = "free"
    """Whether pseudo-likelihood estimates a residual scale or fixes it at 1."""


class Positive(Submodel):
    estimator: Literal["reml", "ml"] = "reml"
    """How a lognormal model's variances are estimated. A gamma model ignores this."""
    lo_df: Literal["containment", "residual"] = "containment"
    """The degrees of freedom in Lo's correction: those of year, or those of the residual variance."""


class Selection(Section):
    method: Literal["forward", "backward"] = "forward"
    """Forward by deviance, or backward by Type 3 tests."""
    interactions: bool = True
    """Whether forward selection tries two-way interactions of the retained terms."""
    random_terms: Literal["tested", "all"] = "tested"
    """Whether the selected year interactions are tested as random terms or all kept."""
    p_to_enter: Probability = 0.05
    """A forward candidate or a random term needs a p-value below this."""
    min_delta_percent: float = Field(default=1.0, ge=0)
    """A forward candidate must cut deviance/df by this percentage of the null model's."""
    p_to_stay: Probability = 0.10
    """Backward selection drops a term whose p-value exceeds this."""
    criterion: Literal["aic", "bic", "likelihood_ratio"] = "aic"
    """What must fall, beside a significant likelihood ratio, for a random term to be kept."""
    against: Literal["previous", "base"] = "previous"
    """Add random terms in turn, or try each alone against the base model and keep the best."""
    binomial_likelihood: Literal["laplace", "pseudo_likelihood"] = "laplace"
    """The likelihood that decides among the binomial's random terms."""


class Bootstrap(Section):
    replicates: int = Field(1000, ge=20, le=100_000)
    """How many resamples are fitted."""
    by: Literal["unit", "vessel"] = "unit"
    """Resample units within each year, or whole vessels."""
    seed: int = Field(1, ge=0)
    """The same seed gives the same replicates on any number of cores."""
    limits: Literal["lognormal", "percentile"] = "lognormal"
    """Limits from the bootstrap CV, or the replicates' 2.5 and 97.5 percentiles."""
    random_effects: Literal["held", "redrawn"] = "held"
    """Whether replicates also vary by the random effects that resampling leaves as they are."""


class Period(Section):
    first_year: int
    """The period's first year."""
    last_year: int
    """The period's last year."""


class Variable(Section):
    source: Text = Field(alias="from")
    """The expression that gives its value."""
    label: Text | None = None
    """What the report calls it. Default: its name, with spaces for underscores."""
    submodels: list[SubmodelName] | None = None
    """Offer it as a candidate to these submodels only."""
    periods: Texts | None = None
    """Use it in these periods only."""


class Cycle(Section):
    cyclic: tuple[float, float]
    """Two values that are the same point, such as [0, 24] for hours or [0.5, 12.5] for months."""


class Covariate(Variable):
    spline: int | None = Field(None, ge=2, le=20)
    """Degrees of freedom of a natural cubic spline. Without this key the effect is linear."""
    smooth: bool | Cycle = False
    """A penalised spline, whose wiggliness the records decide."""

    @property
    def cycle(self) -> tuple[float, float] | None:
        return self.smooth.cyclic if isinstance(self.smooth, Cycle) else None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.smooth and self.spline:
            raise ValueError("give `spline` or `smooth`, not both")
        if self.cycle and self.cycle[0] >= self.cycle[1]:
            raise ValueError("`smooth.cyclic` must run from the lower end to the higher")
        return self


class ModelFactor(Variable):
    random: bool = False
    """Fit it as a random intercept instead of offering it as a fixed candidate."""
    keep_levels_without_catch: bool = False
    """Keep the units of levels with no positive catch, as suits a random vessel effect."""


class Strata(Section):
    factor: Text
    """The factor whose levels are the strata."""
    areas: dict[Text, Annotated[float, Field(gt=0)]] = {}
    """Level → its area."""
    area: Text | None = None
    """Or an expression on the units that gives their stratum's area."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.areas) == bool(self.area):
            raise ValueError("give either `areas`, for each level, or `area`, a column of the units")
        return self


class Targeting(Section):
    method: Literal["components", "clusters"] = "components"
    """Principal components of the species composition as covariates, or its clusters as a factor."""
    n: int = Field(3, ge=1, le=20)
    """How many of them."""
    min_occurrence: float = Field(0.01, ge=0, le=1)
    """The share of filtered units on which a species must occur to count."""
    seed: int = Field(1, ge=0)
    """The same seed gives the same clusters."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.method == "clusters" and self.n < 2:
            raise ValueError("`n` must be at least 2 for clusters")
        return self


def checked_acceptances(accept: Any) -> Any:
    if not isinstance(accept, dict):
        raise ValueError("write each code with its reason, such as {sensitivity: the last assessment's method}")
    for code, reason in accept.items():
        if code not in catalogue():
            raise ValueError(unknown_code(str(code)))
        if code == "failed":
            raise ValueError("`failed` cannot be accepted: mend the index, or remove it")
        if not (isinstance(reason, str) and reason.strip()):
            raise ValueError(f"give {code} a reason in words, which the report prints")
    return accept


class ModelSpec(Section):
    preset: Literal["papers", "recommended"] = "papers"
    """The defaults of the other keys: the NOAA papers' method, or the best calibrated one."""
    factors: Mapping[Text, Annotated[ModelFactor, shorthand_for("from", ModelFactor)]] = {}
    """Categorical terms, by name."""
    covariates: Mapping[Text, Annotated[Covariate, shorthand_for("from", Covariate)]] = {}
    """Numeric terms, by name."""
    family: Literal[
        "delta_lognormal",
        "delta_gamma",
        "delta_generalized_gamma",
        "lognormal",
        "gamma",
        "negative_binomial",
        "tweedie",
        "stratified_mean",
    ] = "delta_lognormal"
    """The distribution of the catch. `lognormal` and `gamma` allow no zeros, and `stratified_mean` has no model."""
    binomial: Binomial = Binomial()
    """The presence submodel of a delta family."""
    positive: Positive = Positive()
    """The positive-catch submodel of a delta family, or the one model of `lognormal` and `gamma`."""
    count: Submodel = Submodel()
    """The one submodel of the negative binomial and Tweedie families."""
    selection: Selection = Selection()
    """How terms are chosen for submodels without `fixed`."""
    variance: Literal["correlated", "independent", "goodman"] = "correlated"
    """How the two submodels' variances combine."""
    sandwich: Literal["area_weights", "any_weights", "always", "never"] = "area_weights"
    """When standard errors are sandwich estimates, which suit sampling weights."""
    laplace_variances: Literal["ml", "reml"] = "ml"
    """Whether a Laplace fit's standard errors allow for the degrees of freedom that its fixed terms use."""
    levels_without_catch: Literal["dropped", "kept"] = "dropped"
    """Whether the units of a factor level with no positive catch leave the index."""
    period_means: Literal["own", "common"] = "own"
    """Whether periods are predicted at their own covariate means and factor levels, or at common ones."""
    sensitivities: bool = True
    """Whether the index is refitted under other choices, to see how far it moves."""
    bootstrap: Bootstrap | None = None
    """Take CVs and limits from a bootstrap of the final model instead."""
    denominator_df: Literal["containment", "satterthwaite"] = "containment"
    """Denominator degrees of freedom of a mixed model's Type 3 tests."""
    relative_to: Literal["mean", "maximum"] = "mean"
    """What the relative series are divided by."""
    limit_multiplier: float = Field(2.0, gt=0)
    """Limits lie this many log standard errors from the index."""
    time_step: Literal["year", "quarter", "month"] = "year"
    """How often the index has a value. In term lists, `year` then stands for the step."""
    strata: Strata | None = None
    """Make the index the sum of area times density over a factor's levels."""
    targeting: Targeting | None = None
    """Add the term `targeting`, from the other species that each unit caught."""
    at: dict[Text, Text] = {}
    """Factor → the level, or covariate → the value, at which the index is predicted. The others are averaged over."""
    spatial: Spatial | None = None
    """Add random fields, and sum the index over a grid. `{}` chooses everything from the records."""
    delta_link: Literal["logit", "poisson"] = "logit"
    """How a spatial delta model ties its two parts."""
    periods: dict[Text, Period] = {}
    """Spans of years that are fitted separately and shown as one series."""
    min_units: int = Field(10, ge=1)
    """Skip the index when it has fewer units."""
    min_positives: int = Field(5, ge=1)
    """Skip the index when it has fewer positive units."""
    max_link_se: float = Field(2.0, gt=0)
    """Flag a year whose mean has a larger standard error on the logit or log scale."""
    retrospective: int = Field(0, ge=0, le=50)
    """Refit this many times, each time without one more final year."""
    corrections: Literal["auto", "never"] | dict[Text, Correction] | None = None
    """Whether a trouble that a check finds is corrected: for all, or by code. Default: `auto` under `recommended`."""
    accept: dict[Text, Text] = {}
    """A finding's code → why it stands. The finding becomes a note, and the report prints the reason."""
    max_residuals: int = Field(50_000, ge=100)
    """Residuals are kept for a seeded sample of this many units when a submodel has more."""

    @property
    def submodel_names(self) -> tuple[SubmodelName, ...]:
        if self.family == "stratified_mean":
            return ()
        if self.family in ("lognormal", "gamma"):
            return ("positive",)
        return ("binomial", "positive") if self.family.startswith("delta") else ("count",)

    @property
    def distribution(self) -> str:
        """Of the catch rate."""
        return self.family.removeprefix("delta_")

    @property
    def has_fixed_years(self) -> bool:
        return not self.spatial or self.spatial.year_effect == "fixed"

    @property
    def clock(self) -> Clock:
        return Clock(STEPS_A_YEAR[self.time_step])

    @property
    def variables(self) -> dict[str, Variable]:
        return {**self.factors, **self.covariates}

    def submodel(self, name: SubmodelName) -> Submodel:
        return {"binomial": self.binomial, "positive": self.positive, "count": self.count}[name]

    def varying_in(self, submodel: SubmodelName) -> tuple[str, ...]:
        """The covariates whose coefficient varies over space."""
        names = self.spatial.varying if self.spatial else []
        return tuple(name for name in names if submodel in (self.covariates[name].submodels or [submodel]))

    def correction(self, code: str) -> Correction:
        by_preset: Correction = "auto" if self.preset == "recommended" else "never"
        if isinstance(self.corrections, dict):
            return self.corrections.get(code, by_preset)
        return self.corrections or by_preset

    def applies(self, code: str) -> bool:
        """A fit turns `auto` into `always` for each check that fires."""
        return self.correction(code) == "always"

    def drops_levels_of(self, factor: str) -> bool:
        is_dropping = self.levels_without_catch == "dropped" and self.family != "stratified_mean"
        return is_dropping and not self.factors[factor].keep_levels_without_catch

    @property
    def choices(self) -> list[Choice]:
        """The preset's keys that this model has. A scale on cells measures real overdispersion, so it stays free."""
        unused = {"binomial.scale"} if self.binomial.rows == "cells" else set()
        return [choice for choice in CHOICES if choice.value_in(self) is not None and choice.key not in unused]

    @model_validator(mode="before")
    @classmethod
    def _add_targeting_term(cls, keys: Any) -> Any:
        """As a variable like any other, whose values a later step supplies."""
        if not isinstance(keys, dict) or not isinstance(options := keys.get("targeting"), dict):
            return keys
        block = "factors" if options.get("method") == "clusters" else "covariates"
        own = keys.get(block) or {}
        return keys | {block: {TARGETING: {"from": FROM_COMPOSITION}} | own} if isinstance(own, dict) else keys

    @model_validator(mode="after")
    def _apply_preset(self) -> Self:
        for choice in self.choices:
            name, _, inner = choice.key.partition(".")
            block, value = getattr(self, name), choice.of(self.preset)
            if inner and inner not in block.model_fields_set:
                setattr(self, name, with_keys(block, {inner: value}))
            elif not inner and name not in self.model_fields_set:
                setattr(self, name, value)
        return self

    @model_validator(mode="after")
    def _check_variables(self) -> Self:
        if both := self.factors.keys() & self.covariates.keys():
            raise ValueError(f"'{min(both)}' is both a factor and a covariate; rename one")
        for name, variable in self.variables.items():
            if name == "year" or ":" in name:
                raise ValueError(f"rename '{name}': year is always in the model, and ':' joins terms")
            for period in variable.periods or []:
                if period not in self.periods:
                    raise ValueError(f"'{name}' names period '{period}'. {suggest(period, self.periods)}")
        return self

    @field_validator("corrections", mode="before")
    @classmethod
    def _check_corrections(cls, corrections: Any) -> Any:
        known = [code for code, entry in catalogue().items() if entry.correction]
        if not isinstance(corrections, dict) and corrections not in ("auto", "never"):
            raise ValueError("write auto, never, or codes with auto, always or never, such as {thin_level: never}")
        for code, mode in corrections.items() if isinstance(corrections, dict) else ():
            if code not in known:
                raise ValueError(f"'{code}' has no correction. {suggest(str(code), known)}")
            if mode not in get_args(Correction):
                raise ValueError(f"{code} must be auto, always or never")
        return corrections

    @field_validator("accept", mode="before")
    @classmethod
    def _check_accept(cls, accept: Any) -> Any:
        return checked_acceptances(accept)

    @model_validator(mode="after")
    def _check_at(self) -> Self:
        for name, value in self.at.items():
            if name not in self.variables:
                raise ValueError(f"at: there is no factor or covariate '{name}'. {suggest(name, self.variables)}")
            if name in self.covariates and not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", value):
                raise ValueError(f"at: '{name}' is a covariate, so it needs a number, not '{value}'")
            is_random = any(name in self.submodel(submodel).random for submodel in self.submodel_names)
            if is_random or (name in self.factors and self.factors[name].random):
                raise ValueError(
                    f"at: '{name}' is random, and its effect is taken as zero. Make it fixed to name a level"
                )
        return self

    @model_validator(mode="after")
    def _check_combinations(self) -> Self:
        if self.targeting and self.variables[TARGETING].source != FROM_COMPOSITION:
            raise ValueError("`targeting` gives a term of that name, so rename your own factor or covariate")
        refuse_senseless(self)
        return self

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        spans = sorted((period.first_year, period.last_year) for period in self.periods.values())
        if any(first > last for first, last in spans) or any(a[1] >= b[0] for a, b in pairwise(spans)):
            raise ValueError("periods must run from first_year to last_year and must not overlap")
        return self

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if "positive" in self.submodel_names and (self.count.fixed or self.count.random):
            raise ValueError("`count` needs family: negative_binomial or tweedie")
        for name in self.submodel_names:
            submodel = self.submodel(name)
            if self.has_fixed_years and submodel.fixed is not None and "year" not in submodel.fixed:
                raise ValueError(f"{name}.fixed must include year: the index is the year effect")
            if not self.has_fixed_years and any("year" in parse_term(text) for text in submodel.fixed or []):
                raise ValueError(f"{name}.fixed cannot have year with this spatial.year_effect. List the rest, or []")
            seen: set[frozenset[str]] = set()
            for text in [*(submodel.fixed or []), *submodel.random]:
                self._check_term(name, text, is_random=text in submodel.random)
                if frozenset(parse_term(text)) in seen:
                    raise ValueError(f"{name} lists the term '{text}' twice; keep one")
                seen.add(frozenset(parse_term(text)))
        return self

    def _check_term(self, submodel: str, text: str, is_random: bool) -> None:
        term, known = parse_term(text), ["year", *self.variables]
        for part in term:
            if part not in known:
                raise ValueError(f"{submodel} term '{text}': no factor or covariate '{part}'. {suggest(part, known)}")
            if is_random and part in self.covariates:
                raise ValueError(f"{submodel}.random: '{part}' is a covariate, and random terms take factors only")
            if len(term) > 1 and part in self.covariates and self.covariates[part].smooth:
                raise ValueError(
                    f"{submodel} term '{text}': a smooth cannot be in an interaction; use `spline` for that"
                )
        if len(set(term)) < len(term):
            raise ValueError(f"{submodel} term '{text}' repeats a name")
        if is_random and term == ("year",):
            raise ValueError(f"{submodel}.random: year itself must be fixed")
