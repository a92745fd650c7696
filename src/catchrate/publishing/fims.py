"""The long table that NOAA's FIMS reads with FIMSFrame(): indices, and compositions of all sexes."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from catchrate.report.marts import Marts, Row, column, grouped
from catchrate.text_files import write_csv

COLUMNS = ("type", "fleet", "age", "length", "timing", "observed", "unit", "uncertainty")
_DISTRIBUTIONS = {
    "index": "~ dlnorm(meanlog = log_index_expected, sdlog = {})",
    "age_comp": "~ dmultinom(prob = agecomp_proportion, size = {})",
    "length_comp": "~ dmultinom(prob = lengthcomp_proportion, size = {})",
}
NOTES = (
    "Bind these rows to the catches and weights at age, and pass them to FIMSFrame(). Each index is a fleet.",
    "An index's unit is `number` where its catch is known to be a count, and else `mt`; FIMS reads only which it is.",
    "Its uncertainty is lognormal with the log-scale standard error, and a composition's is multinomial with its",
    "input sample size. FIMS 0.9 takes those as plain numbers, and `value` for `observed`: give it fims_0.9.csv.",
    "Lengths are in cm, by the bins' lower edges. FIMS needs the same bins and ages in every fleet.",
    "FIMS has no seasons: an index by quarter or month is averaged as for JABBA, and its compositions are left out.",
)


def write_fims(
    folder: Path, annual: Mapping[str, list[Row]], counts: set[str], centimetres: Mapping[str, float], marts: Marts
) -> None:
    """`counts` are the indices in numbers. `centimetres` is the unit of length of each annual composition."""
    rows: list[tuple[object, ...]] = []
    for name, values in annual.items():
        unit = "number" if name in counts else "mt"
        rows += [("index", name, "NA", "NA", row["year"], row["index_value"], unit, row["log_se"]) for row in values]
        if name in centimetres:
            rows += _compositions(name, marts.of_index(name), centimetres[name])
    with_formulas = ((*row[:-1], _DISTRIBUTIONS[str(row[0])].format(row[-1])) for row in rows)
    write_csv(folder / "fims.csv", COLUMNS, with_formulas, for_excel=False)
    write_csv(folder / "fims_0.9.csv", [name.replace("observed", "value") for name in COLUMNS], rows, for_excel=False)


def _compositions(name: str, tables: Mapping[str, list[Row]], centimetres: float) -> Iterator[tuple[object, ...]]:
    sizes = {(r["kind"], r["year"]): r["input_n"] for r in tables["composition_sample_sizes"] if r["sexes"] == "all"}
    for kind, key in (("length", "length_from"), ("age", "age")):
        known = (row for row in tables[f"{kind}_compositions"] if row["proportion"] is not None)
        for (year, each), rows in sorted(grouped(known, "year", key).items()):
            age, length = (each, "NA") if kind == "age" else ("NA", round(each * centimetres, 9))
            yield (
                f"{kind}_comp",
                name,
                age,
                length,
                year,
                sum(column(rows, "proportion")),
                "proportion",
                sizes[kind, year],
            )
