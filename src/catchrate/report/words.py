"""A study's own words for its units and variables, in place of catchrate's and the spec's."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from catchrate.spec.model import ModelSpec

# Where it is a unit of measure, or part of a key or a name, the word stays.
_UNIT = re.compile(
    r"(?<![`./\"])(?<!Check its )(?<!covariate's )(?<!effort and its )(?<!use another )"
    r"\b([Uu])nit(s?)\b(?! of (?:effort|length|measure)|\.\w)"
)
_CHOICES = {
    "variance: independent": "the two parts' errors taken as independent",
    "positive.lo_df: residual": "residual degrees of freedom in Lo's correction",
    "binomial.scale: fixed": "the binomial scale fixed at 1",
    "levels_without_catch: kept": "the levels that had no catch kept in",
    "period_means: common": "all periods predicted at common values",
    "sandwich: any_weights": "sandwich variances",
    "sandwich: always": "sandwich variances",
    "laplace_variances: reml": "REML variances",
    "bootstrap.random_effects: redrawn": "the random effects redrawn in the bootstrap",
    "preset: recommended": "the recommended method",
    "preset: papers": "the SEDAR papers' method",
}


def in_prose(items: Iterable[object]) -> str:
    *first, last = list(map(str, items)) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


class _Labels(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return name.replace("_", " ").strip()


@dataclass(frozen=True)
class Words:
    unit: str
    labels: Mapping[str, str]
    """By the variable's name in the spec."""

    @classmethod
    def of(cls, unit: str, spec: ModelSpec) -> "Words":
        labels = {name: variable.label or name.replace("_", " ") for name, variable in spec.variables.items()}
        # A correction can add these.
        added = {"log_effort": "ln effort"} | {
            f"{name}_mean_year": f"mean year of {labels[name]}" for name in spec.factors
        }
        return cls(
            unit, _Labels(added | labels | {"year": "year" if spec.time_step == "year" else f"year-{spec.time_step}"})
        )

    @property
    def units(self) -> str:
        if re.search("[^aeiou]y$", self.unit):
            return self.unit[:-1] + "ies"
        return self.unit + ("es" if self.unit.endswith(("s", "x", "ch", "sh")) else "s")

    def counted(self, number: int) -> str:
        return f"{number:,} {self.unit if number == 1 else self.units}"

    def terms(self, text: str) -> str:
        """A term, or a model's formula."""
        text = re.sub(r"\(1 \| (.*?)\)(?= \+ |$)", r"\1 (random)", text).replace(":", " × ")
        return self._labelled(text, self.labels)

    def _labelled(self, text: str, names: Iterable[str]) -> str:
        pattern = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        return (
            re.sub(rf"(?<![\w.`])(?:{pattern})(?![\w`])", lambda match: self.labels[match[0]], text)
            if pattern
            else text
        )

    def with_own_units(self, text: str) -> str:
        def own(match: re.Match[str]) -> str:
            word = self.units if match[2] else self.unit
            return capitalised(word) if match[1] == "U" else word

        return _UNIT.sub(own, text)

    def message(self, text: str) -> str:
        """A finding's text, which speaks of units, and of variables and choices as the spec writes them."""

        def quoted(match: re.Match[str]) -> str:
            return self.terms(match[1]) if set(match[1].split(":")) <= self.labels.keys() else match[0]

        text = re.sub(r"(?<!\w)'([^']+)'", quoted, self.with_own_units(text))
        for choice, words in _CHOICES.items():
            text = f"with {words}" if text == choice else text.replace(f"With {choice}", f"With {words}")
        text = re.sub(r"(?<= )-(?=\d)", "−", text)  # A hyphen could be left at the end of a line.
        # Unquoted, only an underscore tells a name from an ordinary word.
        return self._labelled(text, [name for name in self.labels if "_" in name])
