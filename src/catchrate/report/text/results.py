"""The results, in sentences made from the numbers."""

import numpy as np

from catchrate.findings.finding import whole_text
from catchrate.report.blocks import Paper, Paragraphs, Results, number, see, title_of
from catchrate.report.marts import column, grouped, is_sampled
from catchrate.report.text import compositions
from catchrate.report.words import capitalised, in_prose


def summary(paper: Paper) -> Paragraphs:
    if not (values := paper.values):
        return
    family = {
        "stratified_mean": f"{'stratified' if paper.spec.strata else 'plain'} means",
        "negative_binomial": "a negative binomial model",
    }.get(
        paper.spec.family,
        f"a {paper.spec.family.replace('_', '-').replace('tweedie', 'Tweedie').replace('d-g', 'd g')} model",
    )
    kind = {"year": "An annual", "quarter": "A quarterly", "month": "A monthly"}[paper.spec.time_step]
    count = paper.words.counted(paper.status["n_units"]).replace(
        " ", " simulated " if paper.dataset.simulated else " ", 1
    )
    n_warnings = column(paper.findings, "severity").count("warning")
    warned = "One warning needs" if n_warnings == 1 else f"{n_warnings} warnings need"
    yield (
        f"{kind} index for {values[0]['year']}–{values[-1]['year']} was estimated from {count} with {family}"
        f"{' and spatial fields' * bool(paper.spec.spatial)}. {overview(paper)}"
        f"{f' {warned} attention.' * bool(n_warnings)}",
    )


def paragraphs(paper: Paper) -> Paragraphs:
    if not paper.values:
        return
    if models := _final_models(paper):
        yield models, see("model_fits", "variances", "selected_", "backward_", "mixed_", "type3_", "smooths_")
    if fields := _fields(paper):
        yield fields, see("spatial_parameters", "with_and_without_fields", "distribution", "map_density", "mesh")
    yield overview(paper), see("index_values", "relative_index", "bootstrap")
    yield _beside_nominal(paper), see("nominal", "steps", "steps_", "influence_")
    strata = grouped(paper.tables["stratum_values"], "stratum")
    if strata and None not in column(paper.tables["stratum_values"], "index_value"):
        totals = {name: sum(column(rows, "index_value")) for name, rows in strata.items()}
        largest, kind = max(totals, key=totals.__getitem__), "region" if paper.spec.spatial else "stratum"
        share = totals[largest] / sum(totals.values())
        yield f"The {kind} “{largest}” gave the largest part of the index, {share:.0%}.", see("strata")
    yield from correlations(paper)
    for trend in (row for row in paper.tables["length_trends"] if None not in row.values()):
        unit, p = paper.tables["length_summaries"][0]["length_unit"], number(trend["p_value"], "p_value")
        yield (
            f"The length of the {trend['n_measured']:,.0f} measured animals changed by {trend['slope']:+.2g} "
            f"{unit} a year (r² = {trend['r_squared']:.2f}, p {'= ' * (p[0] != '<')}{p}).",
            see("length_summaries", "length_frequencies", "length_trend"),
        )
    yield from compositions.results(paper)


def overview(paper: Results) -> str:
    return f"{_trends(paper)} {_extremes(paper)} {_cvs(paper)}"


def correlations(paper: Results) -> Paragraphs:
    for row in paper.tables["index_comparisons"]:
        if row["correlation"] is not None:
            [other] = paper.marts.rows_of("index_status", row["other_index_id"])
            name = f"{'given ' * (other['origin'] == 'given')}index “{title_of(other)}”"
            yield f"Its correlation with the {name} was {row['correlation']:.2f}.", see("overlay")


def cautions(paper: Results) -> Paragraphs:
    """Every warning without its remedy, every accepted finding with its reason, and what each correction did."""
    for row in paper.findings:
        text = whole_text(row["headline"], paper.words.message(row["detail"]))
        if row["outcome"] == "accepted":
            yield (f"{text} This was accepted: {row['reason'].removesuffix('.')}.",)
        elif row["severity"] == "warning" or row["outcome"] == "corrected":
            yield (text + " The index has this correction." * (row["outcome"] == "corrected"),)


def _trends(paper: Results) -> str:
    """Periods are fitted apart, so no line is drawn across them."""
    sentences = []
    for trend in sorted(paper.tables["index_trends"], key=lambda row: row["from_year"]):
        span = f"{trend['from_year']} to {trend['to_year']}"
        rate, low, high = (trend[name] for name in ("yearly_change", "lower", "upper"))
        if rate is None:
            sentences.append(f"From {span} there are too few years with a catch to state a trend.")
            continue
        limits = f"95% limits {low:+.1%} to {high:+.1%}".replace("-", "−")
        if low < 0 < high:
            change = f"showed no clear trend ({f'{rate:+.1%}'.replace('-', '−')} a year, {limits})"
        else:
            change = f"{'rose' if rate > 0 else 'fell'} by an average of {abs(rate):.1%} a year ({limits})"
        sentences.append(f"From {span} the index {change}.")
    return " ".join(sentences)


def _extremes(paper: Results) -> str:
    peak, low = (pick(paper.sampled, key=lambda row: row["index_value"]) for pick in (max, min))
    if peak is low:
        return f"It was {number(peak['index_value'])} {paper.index_unit}."
    mean, last = np.mean(column(paper.values, "index_value")), paper.sampled[-1]
    text = (
        f"It peaked in {paper.when(peak)}, at {peak['index_value'] / mean:.2f} times its mean, and was lowest in "
        f"{paper.when(low)}, at {low['index_value'] / mean:.2f}."
    )
    is_named = last is peak or last is low
    text += f" In {paper.when(last)} it stood at {last['index_value'] / mean:.2f}." * (not is_named)
    unsampled = in_prose(paper.when(row) for row in paper.values if not is_sampled(row))
    return text + f" Nothing was sampled in {unsampled}, where the values are the model's alone." * bool(unsampled)


def _cvs(paper: Results) -> str:
    if not (rows := [row for row in paper.sampled if row["cv"] is not None]):
        return ""
    best, worst = (pick(rows, key=lambda row: row["cv"]) for pick in (min, max))
    if f"{best['cv']:.2f}" == f"{worst['cv']:.2f}":
        return f"Its CV was {best['cv']:.2f} throughout."
    return f"Its CVs ranged from {best['cv']:.2f} in {paper.when(best)} to {worst['cv']:.2f} in {paper.when(worst)}."


def _beside_nominal(paper: Paper) -> str:
    shares, values = column(paper.sampled, "proportion_positive"), paper.sampled
    least, greatest = f"{min(shares):.0%}", f"{max(shares):.0%}"
    extent = f"was {least} throughout" if least == greatest else f"ranged from {least} to {greatest}"
    text = f"The share of {paper.words.units} with a catch {extent}."
    index, nominal = (np.array(column(values, name)) for name in ("index_value", "nominal_cpue"))
    ratios = (index / index.mean()) / np.where(nominal > 0, nominal / nominal.mean(), np.nan) - 1
    most = int(np.nanargmax(np.abs(ratios)))
    if abs(ratios[most]) < 0.05:
        return f"{text} With both divided by their means, the index stayed within 5% of the nominal CPUE."
    return (
        f"{text} With both divided by their means, the index differed most from the nominal CPUE in "
        f"{paper.when(values[most])}, when it was {abs(ratios[most]):.0%} {'higher' if ratios[most] > 0 else 'lower'}."
    )


def _final_models(paper: Paper) -> str:
    sentences = []
    for _, model, terms in paper.by_model("index_terms"):
        kinds = grouped(terms, "kind")
        fixed = in_prose(
            paper.words.terms(row["term"])
            + (f" (a smooth with {df:.1f} effective df)" if (df := row["effective_df"]) else "")
            for row in kinds.get("fixed", [])
        )
        random = in_prose(paper.words.terms(row["term"]) for row in kinds.get("random", []))
        with_random = f", with random effects of {random}" * bool(random)
        verb = "kept" if paper.spec.submodel(terms[0]["submodel"]).fixed is None and paper.spec.variables else "had"
        if not fixed:
            sentences.append(f"The {model} had an intercept{with_random}.")
        elif column(kinds["fixed"], "term") == ["year"]:
            sentences.append(f"{capitalised(fixed)} was the only fixed term of the {model}{with_random}.")
        else:
            sentences.append(f"The {model} {verb} {fixed}{with_random}.")
    return " ".join(sentences)


def _fields(paper: Paper) -> str:
    sentences = []
    for submodel, rows in grouped(paper.tables["spatial_parameters"], "submodel").items():
        kept = [row for row in rows if not row["is_dropped"]]
        names = {
            "spatial_sd": "the shared field",
            "spatiotemporal_sd": "the yearly fields",
            "varying_sd": "the slope of ",
        }
        sizes = in_prose(
            f"{row['estimate']:.2f} for {names[row['parameter']]}{paper.words.labels.get(row['covariate'], '')}"
            for row in kept
            if row["parameter"] in names
        )
        ranges = [f"{row['estimate']:,.0f} km" for row in kept if row["parameter"] in ("range", "spatiotemporal_range")]
        reach = (
            f"ranges of {ranges[0]} (shared) and {ranges[1]} (yearly)"
            if ranges[1:]
            else f"a range of {''.join(ranges)}"
        )
        if any(row["parameter"] in names for row in rows):
            found = f"had {reach}, and an SD of {sizes}" if sizes else "collapsed to zero"
            sentences.append(f"The fields of the {paper.model_words(submodel)} {found}.")
    return " ".join(sentences)
