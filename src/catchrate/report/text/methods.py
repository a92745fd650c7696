"""What was fitted, and how the index follows from it."""

from catchrate.report.blocks import Paper, Paragraphs, number, see
from catchrate.report.marts import column
from catchrate.report.text import compositions
from catchrate.report.words import capitalised, in_prose
from catchrate.spec.base import SubmodelName
from catchrate.spec.spatial import Spatial

_ESTIMATORS = {
    "least_squares": "least squares",
    "reml": "restricted maximum likelihood (Patterson and Thompson 1971)",
    "quasi_likelihood": "quasi-likelihood (McCullagh and Nelder 1989)",
    "pseudo_likelihood": "pseudo-likelihood (Wolfinger and O'Connell 1993)",
    "laplace": "Laplace's approximation to the likelihood (Skaug and Fournier 2006)",
}
_YEARLY_FIELDS = {
    "iid": "independent of the others",
    "ar1": "following a first-order autoregression",
    "random_walk": "following a random walk",
}
_CORRECTIONS = {
    "confounded_term": "A term that changed with year was kept although selection could not see it.",
    "marginal_term": "Terms that were clearly significant and moved the index were kept, though they explained little.",
    "fleet_turnover": "Against turnover, the mean year of each random level was a covariate (Mundlak 1978).",
    "effort_not_proportional": "The power of effort was fitted, with ln effort as a covariate held at its mean.",
    "thin_level": "Places with next to no catch were fitted, but the index was not predicted there.",
    "changing_spread": "Log means were back-transformed with a variance for each year, shrunk toward a line.",
    "smeared": "The residuals were not normal, so their own distribution back-transformed the log means (Duan 1983).",
    "wrong_family": (
        "The catches varied more than their family allows, so standard errors are sandwich estimates (MacKinnon and "
        "White 1985), raised in each year to at least the median year's multiple of the modelled ones."
    ),
    "clustered_units": "Standard errors allow for the likeness of a vessel's units, within and between years.",
    "shared_error": "The relative limits leave out the error that is common to all years (Francis 1999).",
}


def paragraphs(paper: Paper) -> Paragraphs:
    if not paper.values:
        return
    if paper.spec.family == "stratified_mean":
        yield (f"{_design_based(paper)} {_uncertainty(paper).strip()}",)
    else:
        yield from _modelled(paper)
    yield from compositions.methods(paper)


def _modelled(paper: Paper) -> Paragraphs:
    yield (_model(paper),)
    yield from _variables(paper)
    for parts in ((_selection, _fitting), (_fields,), (_index, _uncertainty), (_corrections,), (_diagnostics,)):
        if text := " ".join(part(paper).strip() for part in parts).strip():
            yield (text,)


def _model(paper: Paper) -> str:
    spec, units = paper.spec, paper.words.units
    text = {
        "delta_lognormal": "a delta-lognormal model (Lo et al. 1992)",
        "delta_gamma": "a delta-gamma model (Stefánsson 1996)",
        "delta_generalized_gamma": "a delta model with a generalized gamma distribution (Prentice 1974)",
        "lognormal": "a lognormal model",
        "gamma": "a gamma model",
        "negative_binomial": "a negative binomial model (Maunder and Punt 2004)",
        "tweedie": "a Tweedie model (Shono 2008)",
    }[spec.family]
    text = f"CPUE was standardized with {text}. "
    rate = f"a {spec.distribution.replace('_', ' ')} model with a log link"
    rate = "a normal model of ln CPUE" if spec.distribution == "lognormal" else rate
    if spec.delta_link == "poisson":
        text += "Its two parts, the chance of a catch and its size, were tied by a Poisson link (Thorson 2018)."
    elif spec.family.startswith("delta"):
        text += (
            "The index is the probability of a catch, from a binomial model with a logit link, times the CPUE of the "
            f"{units} with a catch, from {rate}."
        )
        text += " The binomial took each combination of its factors as one observation." * (
            spec.binomial.rows == "cells"
        )
    elif spec.family in ("lognormal", "gamma"):
        text += f"All {units} had a catch, so the index is the mean of {rate}."
    else:
        text += "It has a log link, with ln effort as an offset."
    if spec.time_step != "year" and spec.has_fixed_years:
        text += f" Each {spec.time_step} of each year has an effect of its own."
    if spec.periods:
        spans = in_prose(f"{name} ({period.first_year}–{period.last_year})" for name, period in spec.periods.items())
        text += f" The periods {spans} were fitted separately."
    return text


def _variables(paper: Paper) -> Paragraphs:
    spec, words = paper.spec, paper.words
    if spec.variables:
        considered = in_prose(words.labels[name] for name in spec.variables)
        text = f"Beside {words.labels['year']}, the analysis considered {considered}."
        if smooths := [words.labels[name] for name, covariate in spec.covariates.items() if covariate.smooth]:
            text += f" Penalised cubic regression splines (Wood 2017) were used for {in_prose(smooths)}."
        yield text, see("variables")
    if targeting := spec.targeting:
        found = (
            f"These fell into {targeting.n} k-means clusters, which entered the model as a factor (He et al. 1997)."
            if targeting.method == "clusters"
            else f"Their first {'principal component' if targeting.n == 1 else f'{targeting.n} principal components'} "
            "entered the model linearly (Winker et al. 2013)."
        )
        yield (
            f"Targeting was inferred from the {len(set(column(paper.tables['targeting_species'], 'species')))} other "
            f"species found on at least {100 * targeting.min_occurrence:g}% of {words.units}, by the square roots of "
            f"their shares of each {words.unit}'s catch of them. {found}",
            see("targeting_species", "targeting_by_year"),
        )


def _selection(paper: Paper) -> str:
    selection, tables, year = paper.spec.selection, paper.tables, paper.words.labels["year"]
    where = " in a model without fields" * bool(paper.spec.spatial)
    if tables["backward_runs"]:
        return (
            f"Terms were selected backwards from all main effects{where}. The one with the largest Type 3 p-value was "
            f"dropped while that exceeded {selection.p_to_stay:g}, but {year} always stayed."
        )
    if not (tables["deviance_steps"] and paper.spec.variables):
        return "The terms were set in advance." * bool(paper.spec.variables)
    text = (
        f"Terms were selected forwards from {year}{where}, by the deviance that they explain (Ortiz and Arocha 2004). "
        "Each step added the term that left the lowest deviance per degree of freedom, if its χ² test gave "
        f"p < {selection.p_to_enter:g} and it cut that by at least {selection.min_delta_percent:g}% of the "
        "null model's."
    )
    if selection.interactions:
        text += (
            f" Two-way interactions of the retained terms were tried next, and those with {year} became random effects."
        )
    if selection.interactions and selection.random_terms == "tested":
        fell = f" and {selection.criterion.upper()} fell" * (selection.criterion != "likelihood_ratio")
        text += f" These were kept when a likelihood-ratio test was significant{fell}."
    return text


def _fitting(paper: Paper) -> str:
    fits, weights, words = paper.tables["model_fits"], paper.plan.weights, paper.words
    methods = dict.fromkeys(_ESTIMATORS.get(fit["method"], "maximum likelihood") for fit in fits)
    text = f"Fitting was by {in_prose(methods)}."
    if any(column(fits, "is_bias_reduced")):
        text += " Where a level separated the catches from the zeros, the estimates were bias-reduced (Firth 1993)."
    if weights and weights.areas:
        text += (
            f" Each {words.unit} was weighted by its survey's share of the area over its share of the {words.units}."
        )
    elif weights:
        text += f" {capitalised(words.units)} had prior weights of “{weights.definition}”, scaled to a mean of 1."
    return text


def _fields(paper: Paper) -> str:
    if (spatial := paper.spec.spatial) is None:
        return ""
    by_part = {name: _fields_of(paper, spatial, name) for name in paper.spec.submodel_names}
    fields = "; ".join(f"in the {paper.model_words(name)}, {words}" for name, words in by_part.items())
    text = (
        "Spatial variation was modelled by Gaussian random fields (Thorson et al. 2015): "
        f"{fields if len(set(by_part.values())) > 1 else next(iter(by_part.values()))}. "
        f"They have {'an anisotropic' if spatial.anisotropy else 'a'} Matérn correlation, approximated on a mesh of "
        f"{paper.tables['spatial_summaries'][0]['n_vertices']:,} vertices (Lindgren et al. 2011)."
    )
    text += " The yearly fields have a range of their own." * (not spatial.share_range)
    if spatial.range_on_land:
        text += (
            f" Land is a barrier, on which the range is {spatial.range_on_land:g} of that in water (Bakka et al. 2019)."
        )
    step = paper.spec.time_step
    return (
        text
        + {
            "fixed": "",
            "random_walk": f" The effect of the {step} follows a random walk.",
            "none": f" The {step} has no effect of its own, so the fields carry the trend.",
        }[spatial.year_effect]
    )


def _fields_of(paper: Paper, spatial: Spatial, submodel: SubmodelName) -> str:
    fields = ["one field shared by all years"] * spatial.has_field(submodel)
    if spatial.yearly(submodel) != "none":
        fields.append(f"one for each {paper.spec.time_step}, {_YEARLY_FIELDS[spatial.yearly(submodel)]}")
    fields += [f"one for the slope of {paper.words.labels[name]}" for name in paper.spec.varying_in(submodel)]
    return in_prose(fields) or "none"


def _strata(paper: Paper) -> str:
    assert paper.spec.strata is not None
    areas = paper.spec.strata.areas or {row["stratum"]: row["area"] for row in paper.tables["stratum_values"]}
    label = paper.words.labels[paper.spec.strata.factor]
    listing = f", with areas of {in_prose(f'{area:,g} ({name})' for name, area in areas.items())}" * (len(areas) < 9)
    return f"The {len(areas)} strata are the levels of {label}{listing}."


def _design_based(paper: Paper) -> str:
    if paper.spec.strata is None:
        return "The index is the mean CPUE, with the variance of a simple random sample (Cochran 1977)."
    return (
        "The index is the stratified mean CPUE times the whole area, with the variance of a stratified random sample "
        f"(Cochran 1977). {_strata(paper)}"
    )


def _index(paper: Paper) -> str:
    spec, held = paper.spec, in_prose(f"{paper.words.labels[name]} {value}" for name, value in paper.spec.at.items())
    held = f" It was predicted at {held}." * bool(held)
    if spec.spatial:
        corrected = ", with the bias correction of Thorson and Kristensen (2016)" * spec.spatial.bias_correction
        area = number(round(paper.tables["spatial_summaries"][0]["grid_area"], 1), "n_").removesuffix(".0")
        grid = f"a grid of {area} {paper.area_unit}" if paper.area_unit else f"a grid whose areas sum to {area}"
        made = "" if spec.spatial.grid.files else " The grid covers the area that was sampled."
        made = " The grid fills a given boundary." if spec.spatial.grid.boundary else made
        return f"The index is the sum of area times predicted density over {grid}{corrected}.{held}{made}"
    observed = [paper.model_words(name) for name in spec.submodel_names if spec.submodel(name).margins == "observed"]
    text = (
        f"Each {spec.time_step}'s value comes from least-squares means (Searle et al. 1980), in which a factor's "
        "levels weigh "
    )
    if len(observed) == len(spec.submodel_names):
        text += "as observed."
    else:
        text += f"equally{f', except in the {in_prose(observed)}, where they weigh as observed' * bool(observed)}."
    if spec.covariates.keys() - spec.at.keys():
        is_common = bool(spec.periods) and spec.period_means == "common"
        text += f" Covariates are at their means{' over all periods' * is_common}."
    is_lo = spec.distribution == "lognormal" and not {"wrong_family", "changing_spread"} & {
        *column(paper.corrections, "code")
    }
    text += held + " Log means were back-transformed with the correction of Lo et al. (1992)." * is_lo
    if spec.strata:
        text += f" The index is the sum over strata of area times predicted density (Campbell 2015). {_strata(paper)}"
    return text


def _uncertainty(paper: Paper) -> str:
    spec, text = paper.spec, ""
    if bootstrap := spec.bootstrap:
        drawn = f"{paper.words.units} within each {spec.time_step}" if bootstrap.by == "unit" else "whole vessels"
        text = (
            f"Coefficients of variation (CVs) come from {bootstrap.replicates:,} bootstrap refits of the final models "
            f"(Efron and Tibshirani 1993), resampling {drawn} with seed {bootstrap.seed}."
        )
        if bootstrap.limits == "percentile":
            return f"{text} The limits are the replicates' 2.5 and 97.5 percentiles."
    elif spec.family.startswith("delta") and not spec.spatial:
        how = {
            "correlated": "with a covariance from their correlation across years",
            "independent": "as independent",
            "goodman": "by the formula of Goodman (1960)",
        }["independent" if spec.strata else spec.variance]
        text = f"The variances of the two parts were combined {how}."
    if any(column(paper.tables["model_fits"], "has_sandwich_variance")):
        text += " Standard errors are sandwich estimates (MacKinnon and White 1985)."
    return f"{text} Confidence limits lie {spec.limit_multiplier:g} standard errors either side of the log index."


def _corrections(paper: Paper) -> str:
    codes = column(paper.corrections, "code")
    codes = ["smeared" if code == "wrong_family" and paper.spec.distribution == "lognormal" else code for code in codes]
    return paper.words.with_own_units(" ".join(text for code, text in _CORRECTIONS.items() if code in codes))


def _diagnostics(paper: Paper) -> str:
    text = "The fit was judged by quantile residuals (Dunn and Smyth 1996)."
    if paper.tables["term_influence"]:
        text += " The effect of each term on the index was measured by its influence (Bentley et al. 2012)."
    if paper.other_choices:
        text += " The index was refitted under other choices, to see how far it moved."
    elif paper.tables["index_sensitivities"]:
        text += " The index was compared with that of the same terms without fields."
    if peels := len(set(column(paper.tables["index_retrospectives"], "last_year"))):
        text += f" It was also fitted again without up to {peels} of its last years (Mohn 1999)."
    if paper.tables["map_cells"]:
        text += " The maps' coastlines are from Wessel and Smith (1996)."
    return text
