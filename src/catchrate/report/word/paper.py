"""The working paper of one or more indices, in the order of the SEDAR papers."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from docx.document import Document
from docx.shared import Emu, Inches

from catchrate import __version__
from catchrate.report.blocks import Figure, Paragraph, Table, see
from catchrate.report.outline import Numbered, Outline, points_to, with_numbers
from catchrate.report.text.references import references
from catchrate.report.word.fields import add_field, bookmarked, storable
from catchrate.report.word.tables import add_table
from catchrate.report.word.template import PLACEHOLDER_STYLE, last_drawing_id, room_at, starting_document
from catchrate.report.words import in_prose

MARKER = "{{paper}}"
ROOM_FOR_A_CAPTION = Inches(1.1)
# High, to keep clear of a template's own.
FIRST_BOOKMARK = 90_000
# Word draws ids at random up to 2³¹, so there may be no room above the highest.
LAST_DRAWING_ID = 2**31 - 10_000
Images = Mapping[tuple[str, str], bytes]
"""A PNG for each index id and figure name."""


class WorkingPaper:
    def __init__(self, outlines: Sequence[Outline], template: Path | None, is_full: bool) -> None:
        self.outlines, self.document = outlines, starting_document(template)
        self.is_simulated = any(outline.paper.is_simulated for outline in outlines)
        used = last_drawing_id(self.document)
        self._drawing_ids = count(used + 1 if used < LAST_DRAWING_ID else FIRST_BOOKMARK)
        numbers = {"Table": count(1), "Figure": count(1)}
        self.numbered: dict[str, dict[str, Numbered]] = {}
        for outline in outlines:
            blocks = [
                block
                for block in [*outline.blocks, _checks_table(outline)]
                if block.rows and (is_full or not block.is_detail)
            ]
            # Numbered in the order of their first mention.
            text = [*outline.paragraphs, _checks_in_prose(outline)]
            blocks.sort(key=lambda block: [*(points_to(each, block.name) for each in text), True].index(True))
            self.numbered[outline.paper.id] = {
                block.name: Numbered(kind := type(block).__name__, next(numbers[kind]), block) for block in blocks
            }

    def written(self, title: str | None, images: Images) -> Document:
        """A template's own content stays, before the paper or around its marker."""
        document, body = self.document, self.document.element.body
        marker = next((each._p for each in document.paragraphs if each.text.strip() == MARKER), None)
        n_before = len(body.xpath("./*[not(self::w:sectPr)]"))
        self._front(title or self._title())
        self._placeholder("Introduction", "the fishery or survey, the stock, and why this index is needed")
        for heading in dict.fromkeys(heading for outline in self.outlines for heading in outline.prose):
            self._section(heading, {outline.paper.id: outline.prose.get(heading, []) for outline in self.outlines})
        self._placeholder("Discussion", "what the index says of the stock, what may bias it, and how it should be used")
        document.add_paragraph("References", "Heading 1")
        self._paragraphs(references(p for outline in self.outlines for p in outline.paragraphs), {}, "Bibliography")
        for kind in ("Table", "Figure"):
            self._exhibits(kind, images, *room_at(document, marker))
        if marker is not None:
            for element in body.xpath("./*[not(self::w:sectPr)]")[n_before:]:
                marker.addprevious(element)
            if marker.xpath("w:pPr/w:sectPr"):  # It ends a section, whose layout it holds.
                marker.clear_content()
            else:
                body.remove(marker)
        return document

    def _title(self) -> str:
        if len(self.outlines) == 1:
            paper = self.outlines[0].paper
            kinds = {"fitted": "Standardized catch rates", "given": "A published index", "combined": "A combined index"}
            return f"{kinds[paper.status['origin']]}: {paper.title}"
        sources = dict.fromkeys(outline.paper.source for outline in self.outlines)
        return f"Standardized catch rates: {in_prose(sources)}"

    def _front(self, title: str) -> None:
        document, run = self.document, self.outlines[0].paper.marts.run
        properties = document.core_properties
        properties.title, properties.author, properties.last_modified_by = storable(title)[:255], "", ""
        properties.comments = f"catchrate {__version__}, run {run['run_id']}"
        properties.created = properties.modified = datetime.now(UTC)
        document.add_paragraph(storable(title), "Title")
        document.add_paragraph("[Authors, affiliation and document number]", PLACEHOLDER_STYLE)
        simulated = "Simulated records: these numbers describe no real stock. " * self.is_simulated
        made = f"From run {run['run_number']} of catchrate {__version__}, built on {run['built_at']:%Y-%m-%d}."
        document.add_paragraph(simulated + made, "Subtitle")
        document.add_paragraph("Summary", "Heading 1")
        for outline in self.outlines:
            for paragraph in outline.summary:
                self._paragraphs([(self._prefix(outline), *paragraph)], {})

    def _prefix(self, outline: Outline) -> str:
        return f"{outline.paper.title.removesuffix('.')}. " * (len(self.outlines) > 1)

    def _placeholder(self, heading: str, subject: str) -> None:
        self.document.add_paragraph(heading, "Heading 1")
        self.document.add_paragraph(f"[Author: write the {heading.lower()} here: {subject}.]", PLACEHOLDER_STYLE)

    def _section(self, heading: str, paragraphs: Mapping[str, list[Paragraph]]) -> None:
        """What holds for all of several indices is said once."""
        self.document.add_paragraph(heading, "Heading 1")
        first, *others = paragraphs.values()
        shared = [p for p in first if others and heading != "Results" and all(p in other for other in others)]
        self._paragraphs(shared, self.numbered[self.outlines[0].paper.id])
        for outline in self.outlines:
            own, numbered = (
                [p for p in paragraphs[outline.paper.id] if p not in shared],
                self.numbered[outline.paper.id],
            )
            if own and others:
                self.document.add_paragraph(storable(outline.paper.title), "Heading 2")
            self._paragraphs(own, numbered)
            if heading == "Results":
                self._paragraphs([_checks_in_prose(outline)] * bool(outline.checks), numbered)
                self._paragraphs(outline.cautions, {}, "Caution")

    def _paragraphs(
        self, paragraphs: Iterable[Paragraph], numbered: Mapping[str, Numbered], style: str | None = None
    ) -> None:
        for paragraph in paragraphs:
            added = self.document.add_paragraph(style=style)
            for run in with_numbers(paragraph, numbered):
                if isinstance(run, str):
                    added.add_run(storable(run))
                else:
                    add_field(added, rf"REF {_bookmark(run)[0]} \h", str(run.number))

    def _exhibits(self, kind: str, images: Images, width: int, height: int) -> None:
        self.document.add_paragraph(f"{kind}s", "Heading 1").paragraph_format.page_break_before = True
        for outline in self.outlines:
            for entry in (entry for entry in self.numbered[outline.paper.id].values() if entry.kind == kind):
                if isinstance(entry.block, Figure):
                    image = images[outline.paper.id, entry.block.name]
                    self._picture(image, entry.block.caption, width, height - ROOM_FOR_A_CAPTION)
                self._caption(entry, outline)
                if isinstance(entry.block, Table):
                    add_table(self.document, entry.block, width)

    def _picture(self, image: bytes, description: str, width: int, height: int) -> None:
        picture = self.document.add_paragraph(style="Figure").add_run().add_picture(io.BytesIO(image))
        scale = min(width / picture.width, height / picture.height)
        picture.width, picture.height = Emu(int(scale * picture.width)), Emu(int(scale * picture.height))
        picture._inline.docPr.set("descr", storable(description))
        picture._inline.docPr.set("id", str(next(self._drawing_ids)))

    def _caption(self, entry: Numbered, outline: Outline) -> None:
        caption = self.document.add_paragraph(style="Caption")
        caption.add_run(f"{entry.kind} ")
        with bookmarked(caption, *_bookmark(entry)):
            add_field(caption, rf"SEQ {entry.kind} \* ARABIC", str(entry.number))
        simulated = " Simulated records." * (outline.paper.is_simulated and entry.kind == "Table")
        caption.add_run(storable(f". {self._prefix(outline)}{entry.block.caption}{simulated}"))
        caption.paragraph_format.keep_with_next, caption.paragraph_format.keep_together = entry.kind == "Table", True


def _bookmark(entry: Numbered) -> tuple[str, int]:
    number = FIRST_BOOKMARK + 2 * entry.number + (entry.kind == "Figure")
    return f"_Ref{number}", number


def _checks_table(outline: Outline) -> Table:
    headings = {"name": "Check", "verdict": "Verdict", "finding": "Findings"}
    rows = [
        check._asdict() | {"finding": check.remark or " ".join(f"{row['headline']}." for row in check.findings)}
        for check in outline.checks
    ]
    return Table("panel_checks", "Checks of the index.", rows, headings, ("verdict", "look"))


def _checks_in_prose(outline: Outline) -> Paragraph:
    def named(*verdicts: str) -> list[str]:
        return [check.name.lower() for check in outline.checks if check.verdict in verdicts]

    sentences = {
        "No warning arose from the checks of its {}.": in_prose(named("passed", "noted", "corrected")),
        "Its {} should be looked at more closely.": in_prose(named("look")),
        "What was found of its {} was accepted.": in_prose(named("accepted")),
        "No {} analysis was run.": " or ".join(named("not run")),
    }
    text = " ".join(sentence.format(found) for sentence, found in sentences.items() if found)
    text = re.sub("retrospective(?! analysis)", "retrospective pattern", text)
    text += " The findings follow." * bool(outline.cautions)
    by_level = ("quantile_by_level_", "pearson_by_level_", "map_residuals_")
    return text, see("panel_checks", "residuals_", *by_level, "sensitivities", "sensitivity", "retrospective")
