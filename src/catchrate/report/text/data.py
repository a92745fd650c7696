"""The records, and how those that were fitted were chosen."""

from catchrate.report.blocks import Paper, Paragraphs, number, see
from catchrate.report.words import capitalised, in_prose


def paragraphs(paper: Paper) -> Paragraphs:
    dataset, words, funnel = paper.dataset, paper.words, paper.tables["filter_funnel"]
    source = f", “{dataset.description}”," if dataset.description else ""
    unit = paper.status["cpue_unit"]
    cpue = (
        f"CPUE is the {unit}" if unit == "catch per unit of effort" else f"Catch per unit of effort (CPUE) is in {unit}"
    )
    yield (
        f"The {'simulated ' * dataset.simulated}dataset{source} holds {words.counted(funnel[0]['n_remaining'])}. "
        f"{cpue}.{_allocation(paper)}",
        see("landings"),
    )
    filters = [row for row in funnel if row["stage"] == "filter"]
    n_filtered, n_missing = (sum(r["n_removed"] for r in funnel if r["stage"] == s) for s in ("filter", "missing"))
    text = _catch(paper)
    if filters:
        largest = max(filters, key=lambda row: row["n_removed"])
        rule = largest["rule"].replace("_", " ")
        text += f" {'One filter' if len(filters) == 1 else 'The filters'} removed {words.counted(n_filtered)}"
        text += f", the most ({largest['n_removed']:,}) for the rule “{rule}”." if n_filtered and filters[1:] else "."
    if n_missing:
        text += f" A value that the analysis needs was missing from {words.counted(n_missing)}."
    yield text, see("ledger")
    yield from _subset(paper)
    dropped = sum(row["n_removed"] for row in funnel if row["stage"] == "level")
    text = f"Factor levels that never had a catch were left out, with {words.counted(dropped)}. " * bool(dropped)
    n_units, n_positive = paper.status["n_units"], paper.status["n_positive"]
    years = f" from {paper.sampled[0]['year']} to {paper.sampled[-1]['year']}" if paper.values else ""
    share = f" ({n_positive / n_units:.0%})" if n_units else ""
    yield (
        f"{text}The analysis used {words.counted(n_units)}{years}, of which {n_positive:,}{share} had a catch.",
        see("level_frequencies", "coverage", "map_effort", "map_catch"),
    )
    for check in paper.tables["trip_limit_checks"]:
        yield (
            f"On {check['percent_below_share']:.1f}% of them, {check['species_group']} made up less than "
            f"{check['share']:.0%} of the landings, which can mean a change of target at a trip limit.",
        )


def _catch(paper: Paper) -> str:
    spec, unit = paper.spec, paper.words.unit
    species, stages = in_prose([*spec.species, *filter(None, [spec.species_group])]), in_prose(spec.life_stages)
    if spec.life_stages and not spec.raise_to_catch:
        return (
            f"The catch is the number of {stages} {species}, staged by length and sex. Unmeasured animals were not "
            "counted, nor were unsexed ones whose sex would decide their stage."
        )
    raised = f", times the share of {stages} among the measured animals" * bool(stages)
    if paper.plan.catch:
        return f"The catch was taken from the records as “{paper.plan.catch.definition}”{raised}."
    return f"The catch is that of {species}{raised}, and is zero on each {unit} that recorded none."


def _allocation(paper: Paper) -> str:
    if (allocation := paper.dataset.allocation) is None:
        return ""
    return (
        f" Landings reported as {in_prose(allocation.unclassified)} were allocated to {allocation.to} by their share "
        f"of the identified {allocation.among} in each area, and then to species in fixed proportions."
    )


def _subset(paper: Paper) -> Paragraphs:
    subset, tables, units = paper.spec.subset, paper.tables, paper.words.units
    if subset is None:
        return
    if subset.method == "top_vessels":
        yield (
            f"Only the {units} of the best vessels were kept: those whose mean CPUE of "
            f"{subset.species_group or 'the target'} over all years was above percentile {subset.percentile:g}.",
        )
    elif subset.method == "core_fleet":
        text = "A core fleet was kept, of vessels with "
        text += f"{subset.min_units} or more {units} in each of {subset.min_years} years."
        for whole in (row for row in tables["core_fleet_shares"] if row["year"] is None):
            catch = "" if whole["share_of_catch"] is None else f" and {whole['share_of_catch']:.0%} of the catch"
            text += (
                f" It has {whole['n_core_vessels']:,} of the {whole['n_vessels']:,} vessels, with "
                f"{whole['share_of_effort']:.0%} of the effort{catch}."
            )
        yield text, see("core_fleet", "vessel_coverage")
    elif chosen := [row["critical_value"] for row in tables["subset_errors"] if row["is_chosen"]]:
        n_species = len(tables["subset_coefficients"]) - 1
        errors = "sum of" if subset.threshold == "min_errors" else "difference between"
        yield (
            f"{capitalised(units)} in the species' habitat were chosen by their species composition (Stephens and "
            f"MacCall 2004). The target's presence was regressed on that of the {n_species} "
            f"other species found on at least {100 * subset.min_occurrence:g}% of {units}. Those with a probability "
            f"above {number(chosen[0])} were kept, which minimises the {errors} false positives and false negatives"
            f"{', and so were all with a catch' * subset.keep_positives}.",
            see("subset_coefficients", "subset_errors"),
        )
    else:
        yield (f"No subset by species composition could be made, because all {units} or none caught the target.",)
