"""A table of the report as one of Word's."""

from collections.abc import Sequence

from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Emu, Pt

from catchrate.report.blocks import Line, Table
from catchrate.report.word.fields import storable
from catchrate.report.word.template import CELL_STYLE, TABLE_STYLE

# Widths with room for a wider font than the style's: of a letter, of a bold one, and of a cell's two margins.
CHARACTER, BOLD_CHARACTER, PADDING = Pt(5.5), Pt(6.3), Pt(7)
POINTS, LEAST_POINTS = 8.5, 6
ROWS_KEPT_TOGETHER = 30
_GROUP_RULE = f'<w:tcBorders {nsdecls("w")}><w:top w:val="single" w:sz="2" w:color="808080"/></w:tcBorders>'


def add_table(document: Document, block: Table, room: int) -> None:
    lines, numeric = [Line(list(block.headings.values()), False, False), *block.lines()], block.numeric
    table = document.add_table(len(lines), len(numeric), TABLE_STYLE)
    table.autofit, style = False, document.styles[CELL_STYLE].style_id
    widths, points = _widths(lines, room)
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    for number, (row, line) in enumerate(zip(table.rows, lines, strict=True)):
        row._tr.get_or_add_trPr().extend(map(OxmlElement, ["w:cantSplit", *["w:tblHeader"] * (number == 0)]))
        for cell, text, is_numeric, width in zip(row.cells, line.cells, numeric, widths, strict=True):
            cell.width, paragraph = width, cell.paragraphs[0]
            paragraph._p.style = style  # Setting it by name looks it up again for every cell.
            run = paragraph.add_run(storable(text))
            if line.is_bold or points < POINTS:
                run.bold, run.font.size = line.is_bold or None, Pt(points) if points < POINTS else None
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_numeric else None
            if number < (len(lines) - 1 if len(lines) <= ROWS_KEPT_TOGETHER else 3):
                paragraph.paragraph_format.keep_with_next = True
            if line.starts_group:
                cell._tc.get_or_add_tcPr().append(parse_xml(_GROUP_RULE))


def _longest_word(cells: Sequence[str]) -> int:
    return max((len(word) for cell in cells for word in cell.split()), default=1)


def _widths(lines: list[Line], room: int) -> tuple[list[Emu], float]:
    """And the size of lettering at which no word is broken. Any room to spare goes to the columns that would wrap."""
    columns = list(zip(*(line.cells for line in lines), strict=True))
    bold = list(zip(*(line.cells for number, line in enumerate(lines) if line.is_bold or not number), strict=True))
    words = [
        max(BOLD_CHARACTER * _longest_word(heavy), CHARACTER * _longest_word(cells))
        for heavy, cells in zip(bold, columns, strict=True)
    ]
    points = min(max(int(2 * POINTS * (room - PADDING * len(words)) / sum(words)) / 2, LEAST_POINTS), POINTS)
    least = [PADDING + word * points / POINTS for word in words]
    wanted = [PADDING + CHARACTER * max(map(len, cells[1:])) for cells in columns]
    extra = [max(want - need, 0) for want, need in zip(wanted, least, strict=True)]
    share = min(max(room - sum(least), 0) / (sum(extra) or 1), 1)
    widths = [need + share * more for need, more in zip(least, extra, strict=True)]
    return [Emu(int(width * room / sum(widths))) for width in widths], points
