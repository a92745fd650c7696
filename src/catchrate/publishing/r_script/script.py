"""An R script as it is put together, and the names and text that may stand in it."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from catchrate.spec.model import TARGETING, ModelSpec
from catchrate.stats.design.frame import Array
from catchrate.stats.design.records import Records
from catchrate.text_files import as_text

Columns = dict[str, Array]
_TAKEN = """year step time period catch effort weight present cpue x y z w area_of_cell tick
    if else repeat while function for next break in true false null inf nan na na_real_ na_integer_ na_character_
    na_complex_ d units records grid share fit rate presence cells start s log offset c t f prediction emmean"""


def quoted(label: object) -> str:
    """A level as R reads it from the CSV files."""
    text = str(as_text(str(label))).replace("\\", "\\\\").replace('"', '\\"')
    # In ASCII, so that it means the same in every locale.
    return '"' + "".join(each if " " <= each <= "~" else f"\\U{ord(each):08x}" for each in text) + '"'


def vector(values: Iterable[object]) -> str:
    items = [quoted(value) if isinstance(value, str) else f"{value:.15g}" for value in values]
    return items[0] if len(items) == 1 else f"c({', '.join(items)})"


def comment(text: str) -> list[str]:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.wrap(printable, 118, initial_indent="# ", subsequent_indent="# ")


def source_of(name: str) -> str:
    return (Path(__file__).parent / f"{name}.R").read_text("utf-8")


@dataclass
class Script:
    spec: ModelSpec
    lines: list[str] = field(default_factory=list)
    functions: dict[str, None] = field(default_factory=dict)
    packages: set[str] = field(default_factory=set)
    caveats: dict[str, None] = field(default_factory=dict)
    """Where R has no equivalent."""
    files: dict[str, Columns] = field(default_factory=dict)
    """By name. The one of "records" is marked when it is confidential."""

    @cached_property
    def names(self) -> dict[str, str]:
        """Each variable's name in R."""
        names = {"year": "year" if self.spec.time_step == "year" else "time"}
        for variable in self.spec.variables:
            name = re.sub(r"^(?![a-zA-Z])", "v", re.sub(r"\W", "_", variable, flags=re.ASCII))
            while name.lower() in _TAKEN.split() or name in names.values():
                name += "_"
            names[variable] = name
        return names

    def columns_of(self, variable: str) -> list[str]:
        """Principal components are one term with several columns."""
        targeting = self.spec.targeting
        if variable == TARGETING and targeting and targeting.method == "components":
            return [f"{self.names[variable]}_pc{number + 1}" for number in range(targeting.n)]
        return [self.names[variable]]

    def call(self, function: str, *arguments: str | None) -> str:
        """Of a package's function, or of one in functions/, which the script then holds."""
        if "::" in function:
            self.packages.add(function.partition("::")[0])
        elif (Path(__file__).parent / "functions" / f"{function}.R").exists():
            self.functions[function] = None
        return f"{function}({', '.join(filter(None, arguments))})"

    def differs(self, caveat: str) -> None:
        self.caveats[caveat] = None

    def time_columns(self, codes: Array) -> Columns:
        clock, (distinct, places) = self.spec.clock, np.unique(codes, return_inverse=True)
        labels = np.array([clock.label(clock.year_of(code), clock.step_of(code)) for code in distinct], dtype=object)
        steps = {} if self.spec.time_step == "year" else {"step": clock.step_of(codes), "time": labels[places]}
        return {"year": clock.year_of(codes), **steps}

    def record_columns(self, records: Records) -> Columns:
        columns = self.time_columns(records.years) | {"catch": records.catch, "effort": records.effort}
        columns["weight"] = records.weight
        for name, factor in records.frame.factors.items():
            columns |= {self.names[name]: factor.levels[factor.codes]} if name != "year" else {}
        for name, values in records.frame.covariates.items():
            columns |= dict(zip(self.columns_of(name), values.reshape(len(values), -1).T, strict=True))
        return columns

    def text(self, heading: list[str], records_file: str) -> str:
        functions = [source_of(f"functions/{name}") for name in self.functions]
        packages = sorted(self.packages | set(re.findall(r"(\w+)::", "".join(functions))))
        factors = {self.names[name]: "factor" for name in ("year", *self.spec.factors)}
        classes = {
            name: kind for name, kind in (factors | {"period": "factor"}).items() if name in self.files["records"]
        }
        needs = f" It needs the packages {', '.join(packages)}." * bool(packages)
        notes = [*heading, f"Run it with Rscript.{needs}", *self.caveats]
        return "\n".join(
            [
                *(line for note in notes for line in [*comment(note), "#"]),
                source_of("opening").format(records=records_file, classes=named(classes)),
                *functions,
                *self.lines,
                "",
                source_of("ending"),
            ]
        )


def named(values: Mapping[str, object]) -> str:
    """Not as c(name = value), whose names R turns into the locale's own characters."""
    return f"setNames({vector(values.values())}, {vector(map(str, values))})"
