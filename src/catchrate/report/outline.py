"""Everything that is said of an index, in order. The HTML page and the Word paper are both written from it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from catchrate.report import series
from catchrate.report.blocks import Figure, Paper, Paragraph, Results, See, SeriesPaper, Table
from catchrate.report.bridge import Bridge
from catchrate.report.sections import (
    compositions,
    fleet,
    influence,
    lengths,
    maps,
    models,
    records,
    residuals,
    results,
    sensitivity,
    spatial,
    stability,
)
from catchrate.report.text import data, methods
from catchrate.report.text import results as outcomes
from catchrate.report.text.checks import Check, panel_checks
from catchrate.report.words import Words

SECTIONS = {
    "Index": results.blocks,
    "Records": records.blocks,
    "Fleet and targeting": fleet.blocks,
    "Models": models.blocks,
    "Spatial fields": spatial.blocks,
    "Residuals": residuals.blocks,
    "Effect of the standardization": influence.blocks,
    "Sensitivity": sensitivity.blocks,
    "Stability": stability.blocks,
    "Lengths": lengths.blocks,
    "Compositions": compositions.blocks,
    "Maps": maps.blocks,
}
PROSE = {"Data": data.paragraphs, "Methods": methods.paragraphs, "Results": outcomes.paragraphs}


@dataclass(frozen=True)
class Outline:
    paper: Results
    summary: list[Paragraph]
    checks: list[Check]
    prose: dict[str, list[Paragraph]]
    cautions: list[Paragraph]
    sections: dict[str, list[Figure | Table]]

    @classmethod
    def of(cls, paper: Paper | SeriesPaper, has_checks: bool = True) -> "Outline":
        checks = panel_checks(paper) if has_checks else []
        if isinstance(paper, SeriesPaper):
            prose = dict(zip(PROSE, (series.data, series.methods, series.results), strict=True))
            sections = {"Index": series.index_blocks, "The series": series.input_blocks}
            return cls(
                paper,
                list(series.summary(paper)),
                checks,
                {title: list(paragraphs(paper)) for title, paragraphs in prose.items()},
                list(outcomes.cautions(paper)),
                {title: [block for block in blocks(paper) if block.rows] for title, blocks in sections.items()},
            )
        return cls(
            paper,
            list(outcomes.summary(paper)),
            checks,
            {title: list(paragraphs(paper)) for title, paragraphs in PROSE.items()},
            list(outcomes.cautions(paper)),
            {title: [_worded(b, paper.words) for b in blocks(paper) if b.rows] for title, blocks in SECTIONS.items()},
        )

    def with_bridge(self, bridge: Bridge) -> "Outline":
        title, blocks = "Changes since the earlier run", [block for block in bridge.blocks() if block.rows]
        return replace(
            self, prose=self.prose | {title: list(bridge.paragraphs())}, sections=self.sections | {title: blocks}
        )

    @property
    def blocks(self) -> list[Figure | Table]:
        return [block for blocks in self.sections.values() for block in blocks]

    @property
    def paragraphs(self) -> list[Paragraph]:
        return [paragraph for paragraphs in self.prose.values() for paragraph in paragraphs]


def _worded(block: Figure | Table, words: Words) -> Figure | Table:
    """The sections speak of units, whatever the study calls them."""
    own = words.with_own_units
    if isinstance(block, Table):
        return replace(block, caption=own(block.caption), headings={k: own(v) for k, v in block.headings.items()})
    for axis in (axis for panel in block.chart.panels if panel for axis in (panel.x, panel.y)):
        axis.label = own(axis.label)
    legend = [key._replace(label=own(key.label)) if key.shape == "heading" else key for key in block.chart.legend]
    return replace(block, caption=own(block.caption), chart=replace(block.chart, legend=legend))


@dataclass(frozen=True)
class Numbered:
    """A figure or a table in a document."""

    kind: str
    number: int
    block: Figure | Table

    def __str__(self) -> str:
        return f"{self.kind} {self.number}"


def with_numbers(paragraph: Paragraph, numbered: Mapping[str, Numbered]) -> Iterator[str | Numbered]:
    """Ends its last sentence as "(Tables 1, 3–5; Figure 2)". `numbered` is by the blocks' names."""
    text = "".join(part for part in paragraph if isinstance(part, str))
    found = {(entry.kind, entry.number): entry for name, entry in numbered.items() if points_to(paragraph, name)}
    if not found:
        yield text
        return
    opening = f"{text.removesuffix('.')} ("
    for kind in ("Table", "Figure"):
        numbers = sorted(number for its_kind, number in found if its_kind == kind)
        for number in numbers:
            follows, leads = (kind, number - 1) in found, (kind, number + 1) in found
            if number == numbers[0]:
                yield f"{opening}{kind}{'s' * (len(numbers) > 1)} "
            elif follows and leads:
                continue
            else:
                yield "–" if follows else ", "
            yield found[kind, number]
            opening = "; "
    yield ")."


def points_to(paragraph: Paragraph, name: str) -> bool:
    return any(isinstance(part, See) and part.matches(name) for part in paragraph)
