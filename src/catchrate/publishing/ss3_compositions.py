"""Length, age and age-at-length rows for a Stock Synthesis 3.30 data file, for one-sex and two-sex models."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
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
    "Ages at length name their bin by its lower edge, so set Lbin_method to 3. All rows use ageing error 1.",
    "Use either a time's ages or its ages at length in the likelihood, and not both.",
)
_AGE_COLUMNS = "year month fleet sex partition ageerr Lbin_lo Lbin_hi input_n"


@dataclass(frozen=True)
class CompositionFiles:
    title: str
    tables: Mapping[str, list[Row]]
    """One index's marts."""
    when: Callable[[Row], str]
    """A row's year, month and fleet."""
    centimetres: float
    """In the lengths' unit."""

    def write(self, folder: Path) -> None:
        for model in _GROUPS:
            files = {
                "lengths": self._file(
                    "length", "year month fleet sex partition input_n", self._raised("length", model)
                ),
                "ages": self._file("age", _AGE_COLUMNS, self._raised("age", model)),
                "ages_at_length": self._file("age", _AGE_COLUMNS, self._at_length(model)),
            }
            for name, lines in files.items():
                if lines:
                    folder.mkdir(parents=True, exist_ok=True)
                    (folder / f"{name}_{model}.dat").write_text("\n".join(lines) + "\n", encoding="utf-8")

    def _classes(self, kind: str) -> list[float]:
        return sorted(set(column(self.tables[f"{kind}_compositions"], _class_of(kind))) - {None})

    def _file(self, kind: str, columns: str, rows: Iterator[str]) -> list[str]:
        if not self._classes(kind) or not (lines := list(rows)):
            return []
        bins = [each * (self.centimetres if kind == "length" else 1) for each in self._classes(kind)]
        between = "The ageing error definitions, each fleet's options and Lbin_method come next, and then these rows."
        return [
            f"# {self.title}",
            f"{len(bins)} #_N_{'Length' if kind == 'length' else 'age_'}bins",
            " ".join(f"{edge:.9g}" for edge in bins),
            *[f"# {between}"] * (kind == "age"),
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

    def _at_length(self, model: str) -> Iterator[str]:
        by_bin = grouped(self.tables["ages_at_length"], "year", "step", "length_from")
        for code, sexes in _AT_LENGTH[model]:
            for (*_, length), rows in sorted(by_bin.items()):
                if total := sum(values := self._values(rows, "age", "n_animals", sexes)):
                    edge, counts = f"{length * self.centimetres:.9g}", " ".join(f"{value:.9g}" for value in values)
                    yield f"{self.when(rows[0])} {code} 0 1 {edge} {edge} {total:.9g} {counts}"

    def _values(self, rows: list[Row], kind: str, value: str, sexes: Sexes) -> list[float]:
        found: dict[tuple[str, float], float] = defaultdict(float)
        for row in rows:
            found[row["sex"], row[_class_of(kind)]] += row[value]
        return [sum(found[sex, each] for sex in block) for block in sexes for each in self._classes(kind)]


def _class_of(kind: str) -> str:
    return "length_from" if kind == "length" else "age"
