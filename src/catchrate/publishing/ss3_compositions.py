"""Length, age and age-at-length rows for a Stock Synthesis 3.30 data file, for one-sex and two-sex models."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import gcd
from pathlib import Path

from catchrate.report.marts import Row, column, grouped

Sexes = Sequence[Sequence[str]]
# Stock Synthesis's code, the sample size's group, and the sexes that are summed into each block of values.
_GROUPS: dict[str, list[tuple[int, str, Sexes]]] = {
    "one_sex": [(0, "all", [("female", "male", "unsexed")])],
    "two_sexes": [(3, "sexed", [("female",), ("male",)]), (0, "unsexed", [("unsexed",), ()])],
}
_AT_LENGTH: dict[str, list[tuple[int, Sexes]]] = {
    "one_sex": [(0, [("female", "male", "unsexed")])],
    "two_sexes": [(1, [("female",), ()]), (2, [(), ("male",)]), (0, [("unsexed",), ()])],
}
NOTES = (
    "Each file has the bins and then the rows. Take those of one_sex or two_sexes, as the model has.",
    "Lengths are in cm. The values are percentages, but those of ages at length are counts of aged animals.",
    "All rows use ageing error 1. Lbin_lo and Lbin_hi are the first and last population length bins of a row, so",
    "take ages_at_length_bin if the population bins are the data's bins, and else ages_at_length. Each says more.",
    "Use either a time's ages or its ages at length in the likelihood, and not both.",
)
_AGE_COLUMNS = "year month fleet sex partition ageerr Lbin_lo Lbin_hi input_n"
MOST_AGE_ROWS = 150
"""For one fleet and time. Stock Synthesis stops at more."""
_MICRONS = 10_000
"""In a centimetre."""


@dataclass(frozen=True)
class CompositionFiles:
    title: str
    tables: Mapping[str, list[Row]]
    """One index's marts."""
    when: Callable[[Row], str]
    """A row's year, month and fleet."""
    centimetres: float
    """In the lengths' unit."""

    def write(self, folder: Path) -> list[str]:
        """Returns the warnings."""
        warnings = []
        edges = [each * self.centimetres for each in self._classes("length")]
        width, ranges = population_bins(edges)
        in_cm = (
            f"Set Lbin_method to 3. The population bins must be {width:.9g} cm wide, with an edge at each data bin's."
        )
        numbered = "Set Lbin_method to 1. The population bins must be the data's length bins."
        numbers = [f"{number} {number}" for number in range(1, len(edges) + 1)]
        for model in _GROUPS:
            at_length = list(self._at_length(model, ranges))
            files = {
                "lengths": self._file(
                    "length", "year month fleet sex partition input_n", self._raised("length", model)
                ),
                "ages": self._file("age", _AGE_COLUMNS, self._raised("age", model)),
                "ages_at_length": self._file("age", _AGE_COLUMNS, at_length, in_cm),
                "ages_at_length_bin": self._file("age", _AGE_COLUMNS, self._at_length(model, numbers), numbered),
            }
            for name, lines in files.items():
                if lines:
                    folder.mkdir(parents=True, exist_ok=True)
                    (folder / f"{name}_{model}.dat").write_text("\n".join(lines) + "\n", encoding="utf-8")
            most = max(Counter(tuple(row.split()[:3]) for row in at_length).values(), default=0)
            if most > MOST_AGE_ROWS:
                warnings.append(
                    f"Warning: {self.title}: ages_at_length_{model}.dat has {most} rows for one time, and Stock "
                    f"Synthesis takes {MOST_AGE_ROWS}. Widen the bins with `composition.lengths.by`."
                )
        return warnings

    def _classes(self, kind: str) -> list[float]:
        return sorted(set(column(self.tables[f"{kind}_compositions"], _class_of(kind))) - {None})

    def _file(self, kind: str, columns: str, rows: Iterable[str], *notes: str) -> list[str]:
        if not self._classes(kind) or not (lines := list(rows)):
            return []
        bins = [each * (self.centimetres if kind == "length" else 1) for each in self._classes(kind)]
        between = "The ageing error definitions, each fleet's options and Lbin_method come next, and then these rows."
        return [
            f"# {self.title}",
            f"{len(bins)} #_N_{'Length' if kind == 'length' else 'age_'}bins",
            " ".join(f"{edge:.9g}" for edge in bins),
            *(f"# {note}" for note in ((between, *notes) if kind == "age" else notes)),
            f"#_{columns} values",
            *lines,
            " ".join(["-9999", *["0"] * (len(lines[0].split()) - 1)]),
        ]

    def _raised(self, kind: str, model: str) -> Iterator[str]:
        sizes = [row for row in self.tables["composition_sample_sizes"] if row["kind"] == kind]
        input_n = {(row["year"], row["step"], row["sexes"]): row["input_n"] for row in sizes}
        for code, group, sexes in _GROUPS[model]:
            for time, rows in grouped(self.tables[f"{kind}_compositions"], "year", "step").items():
                values = self._values(rows, kind, "number", sexes)
                if (size := input_n.get((*time, group))) and (total := sum(values)):
                    shares = " ".join(f"{100 * value / total:.12g}" for value in values)
                    yield f"{self.when(rows[0])} {code} 0 {'1 -1 -1 ' * (kind == 'age')}{size:.6g} {shares}"

    def _at_length(self, model: str, ranges: list[str]) -> Iterator[str]:
        """`ranges` has the Lbin_lo and Lbin_hi of each length bin."""
        range_of = dict(zip(self._classes("length"), ranges, strict=True))
        by_bin = grouped(self.tables["ages_at_length"], "year", "step", "length_from")
        for code, sexes in _AT_LENGTH[model]:
            for (*_, length), rows in sorted(by_bin.items()):
                if length in range_of and (total := sum(values := self._values(rows, "age", "n_animals", sexes))):
                    counts = " ".join(f"{value:.9g}" for value in values)
                    yield f"{self.when(rows[0])} {code} 0 1 {range_of[length]} {total:.9g} {counts}"

    def _values(self, rows: list[Row], kind: str, value: str, sexes: Sexes) -> list[float]:
        found: dict[tuple[str, float], float] = defaultdict(float)
        for row in rows:
            found[row["sex"], row[_class_of(kind)]] += row[value]
        return [sum(found[sex, each] for sex in block) for block in sexes for each in self._classes(kind)]


def population_bins(edges: list[float]) -> tuple[float, list[str]]:
    """A population bin that fits these lower edges, of 1 cm if that does; and each data bin's first and last of them.

    Stock Synthesis reads a length of 0 or less as the end of the range. That suits the end bins, which take all
    beyond them, but no bin may then end with a population bin that starts at 0.
    """
    microns = [round(edge * _MICRONS) for edge in edges]
    common = gcd(*microns) or _MICRONS
    width: float = _MICRONS if common % _MICRONS == 0 else common
    if microns[1:] and microns[1] <= width:
        width /= 2
    firsts = ["-1", *(f"{edge / _MICRONS:.9g}" for edge in microns[1:])]
    lasts = [*(f"{(edge - width) / _MICRONS:.9g}" for edge in microns[1:]), "-1"]
    return width / _MICRONS, [f"{first} {last}" for first, last in zip(firsts, lasts, strict=True)][: len(edges)]


def _class_of(kind: str) -> str:
    return "length_from" if kind == "length" else "age"
