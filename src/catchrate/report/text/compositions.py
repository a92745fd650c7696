"""How the compositions were raised, and what they show."""

from catchrate.report.blocks import Paper, Paragraphs, number, see
from catchrate.report.marts import column
from catchrate.report.sections.compositions import summaries

_UNMEASURED = {
    "like_the_stratum": "took the composition of their stratum",
    "like_the_average_unit": "took the plain mean of their stratum's samples",
    "ignored": "added nothing",
}


def methods(paper: Paper) -> Paragraphs:
    if (options := paper.plan.composition) is None or not paper.tables["length_compositions"]:
        return
    spec, unit, units = paper.spec, paper.words.unit, paper.words.units
    text = f"For the compositions, each {unit}'s measured animals were raised to its catch rate in numbers. "
    if spec.strata:
        text += "These were averaged within strata, and raised by the strata's areas."
    elif spec.family != "stratified_mean":
        parts = "squares of the grid" if spec.spatial else "the levels of any factors by which length differed"
        text += f"These were pooled within {parts}, and weighted by their standardized density (Maunder et al. 2020)."
    text += f" The {units} with a catch but no sample {_UNMEASURED[options.unmeasured]}."
    if options.ages and options.ages.method == "direct":
        text += " The aged animals were raised in the same way."
    elif options.ages:
        gaps = "borrowed the ages of the nearest length" if options.ages.gaps == "borrowed" else "were given no age"
        text += f" Ages came from a key for each {spec.time_step} and sex. Lengths with no aged animal {gaps}."
    if per_unit := options.sample_size.per_unit:
        text += f" Input sample sizes are {per_unit:g} for each {unit} sampled (Stewart and Hamel 2014)."
    else:
        text += (
            f" Input sample sizes are the harmonic mean over {options.sample_size.replicates:,} bootstrap draws of "
            f"{units} and then animals (Stewart and Hamel 2014)."
        )
    yield (text,)


def results(paper: Paper) -> Paragraphs:
    for kind, verb in (("length", "measured"), ("age", "aged")):
        if rows := summaries(paper, kind):
            low, high = (pick(rows, key=lambda row: row["mean"]) for pick in (min, max))
            unit = paper.dataset.lengths.unit if kind == "length" and paper.dataset.lengths else "years"
            sizes = column(rows, "input_n")
            yield (
                f"The {kind} composition rests on {sum(column(rows, 'n_animals')):,.0f} {verb} animals, with input "
                f"sample sizes of {min(sizes):,.0f} to {max(sizes):,.0f}. Its mean was least in {paper.when(low)}, at "
                f"{number(low['mean'])} {unit}, and greatest in {paper.when(high)}, at {number(high['mean'])}.",
                see(f"{kind}_composition", "composition_sizes", "composition_samples"),
            )
