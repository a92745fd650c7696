"""The rules by which units leave an index, in the order that they apply."""

from collections.abc import Iterator

from catchrate.planning.dataset_plan import Plan


def exclusion_rules(index: Plan, filters: list[Plan]) -> Iterator[Plan]:
    """`column` is the column of int_index_units that a rule looks at."""
    for rule in filters:
        yield rule | {"stage": "filter"}

    def missing(rule: str, column: str, name: str, definition: str, periods: list[str] | None = None) -> Plan:
        return {
            "stage": "missing",
            "rule": rule,
            "column": column,
            "name": name,
            "definition": definition,
            "periods": periods,
        }

    yield missing("present", "year", "missing year", "the year is known")
    if index["periods"]:
        yield missing("present", "period", "outside the periods", "the year lies in one of the periods")
    yield missing("present", "catch", "missing catch", "the amount caught is known")
    for kind in ("factor", "covariate"):
        for number, variable in enumerate(index[f"{kind}s"], 1):
            name = variable["name"]
            yield missing("present", f"{kind}_{number}", f"missing {name}", f"{name} is known", variable["periods"])
    yield missing("above_zero", "effort", "effort not above zero", "the effort is known and above zero")
    if index["weights"]:
        yield missing("above_zero", "weight", "weight not above zero", "the prior weight is known and above zero")
    if index["needs_vessel"]:
        yield missing("present", "vessel", "vessel not known", "the vessel is known, for the bootstrap")

    if subset := index["subset"]:
        definitions = {
            "stephens_maccall": "its species composition makes the target likely",
            "top_vessels": f"its vessel's mean CPUE is above percentile {subset['percentile']:g}",
        }
        yield {"stage": "subset", "name": f"{subset['method']} subset", "definition": definitions[subset["method"]]}

    for number, factor in enumerate(index["factors"], 1):
        if factor["drops_levels"]:
            name = factor["name"]
            yield {
                "stage": "level",
                "column": f"factor_{number}",
                "name": f"{name} level without catch",
                "definition": f"some unit at its level of {name} is positive",
            }
