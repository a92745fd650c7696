"""Years, cells and strata that the units cover thinly."""

from collections.abc import Iterator

import pandas as pd

from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, naming, warning_if
from catchrate.spec.model import ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.stats.doubts.catch_limits import limit_findings
from catchrate.stats.doubts.zeros import zero_findings
from catchrate.stats.index.estimate import Estimate
from catchrate.stats.index.series import PeriodFit


def year_findings(nominal: pd.DataFrame, records: Records, link_se: Array, spec: ModelSpec) -> Iterator[Finding]:
    years, positives, fewest = (
        nominal.year.to_numpy(),
        nominal.n_positive.to_numpy(),
        threshold("few_positives", "count"),
    )
    yield from limit_findings(records)
    if spec.submodel_names != ("positive",):
        yield from zero_findings(nominal, records)
    is_empty = (positives == 0) & spec.has_fixed_years
    if len(empty := years[is_empty]):
        template = "No unit was positive in {}, which the assessment files leave out"
        yield Finding("no_positives", *naming(template, empty, "The index is 0 there, with no CV."))
    if len(thin := years[~is_empty & (positives < fewest)]):
        yield Finding("few_positives", *naming(f"Fewer than {fewest} units had a catch in {{}}", thin))
    if len(vague := years[link_se > spec.max_link_se]):
        yield Finding("large_standard_error", *naming("The standard error is implausibly large in {}", vague))
    if len(years) == 1:
        yield Finding("one_year", f"Only {years[0]} was sampled, so there is no trend")


def fallback_findings(estimate: Estimate, spec: ModelSpec) -> Iterator[Finding]:
    templates = {
        "bias_correction": "Lo's correction is not positive in {}, so its large-sample form was used",
        "variance": f"The {spec.variance} variance is not positive in {{}}, so the independent one was used",
    }
    yield from (
        Finding(code, *naming(templates[code], years)) for code, years in estimate.fallbacks.items() if len(years)
    )


def cell_findings(fit: PeriodFit) -> Iterator[Finding]:
    frame = fit.records.frame
    fixed = {name for model in fit.models.values() for name in model.design.variables}
    for name in (name for name in frame.factors if name in fixed - {"year"}):
        n_cells = len(fit.records.year.levels) * len(frame.factors[name].levels)
        if (share := 1 - frame.combinations(("year", name))[1] / n_cells) > threshold("empty_cells", "share"):
            yield Finding("empty_cells", f"{share:.0%} of the combinations of year and '{name}' were not sampled")


def stratum_findings(cells: pd.DataFrame, spec: ModelSpec) -> Iterator[Finding]:
    kinds = {
        "not_sampled": ("No unit is in {}", "index", cells.area * cells.density),
        "one_unit": ("Only one unit is in {}", "variance", cells.area**2 * cells.variance),
    }
    for status, (template, whole, parts) in kinds.items():
        if (is_flagged := cells.status == status).any():
            code, names = f"stratum_{status}", (f"{r.stratum} in {r.year}" for r in cells[is_flagged].itertuples())
            totals = parts.groupby(cells.year).sum().clip(lower=1e-300)
            share = ((parts * is_flagged).groupby(cells.year).sum() / totals).max()
            words = naming(f"{template}: up to {share:.0%} of a year's {whole} is borrowed", names)
            yield Finding(code, *words, severity=warning_if(share > threshold(code, "share")))
    if spec.strata and (n_empty := len(spec.strata.areas) - cells.stratum.nunique()):
        yield Finding("stratum_without_catch", f"{n_empty} of the strata never had a catch, and count as zero")


def shared_trend_findings(fit: PeriodFit, spec: ModelSpec) -> Iterator[Finding]:
    assert spec.strata is not None
    for name, model in fit.models.items():
        if not any({"year", spec.strata.factor} == set(term) for term in model.terms.all):
            headline = f"The {name} model has no 'year:{spec.strata.factor}', so there all strata share one trend"
            yield Finding("one_trend", headline, submodel=name)
