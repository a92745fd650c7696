"""The document that a paper starts from, with every style that it uses: an agency's, or a plain one."""

import io
import re
import zipfile
from copy import deepcopy
from pathlib import Path
from typing import Any

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches, Pt, RGBColor, Twips

from catchrate.errors import InputError
from catchrate.report.word.fields import add_field

TABLE_STYLE, CELL_STYLE, PLACEHOLDER_STYLE = "Paper Table", "Table Text", "Author Placeholder"
_BUILT_IN = {"Title": 20, "Subtitle": 12, "Heading 1": 14, "Heading 2": 12, "Caption": 10}
_STYLES = (*_BUILT_IN, "Bibliography", "Figure", "Caution", TABLE_STYLE, CELL_STYLE, PLACEHOLDER_STYLE)
_RULE = 'w:val="single" w:sz="8" w:space="0" w:color="000000"'
_TABLE = f"""<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="PaperTable">
    <w:name w:val="{TABLE_STYLE}"/>
    <w:tblPr>
      <w:tblBorders><w:top {_RULE}/><w:bottom {_RULE}/></w:tblBorders>
      <w:tblCellMar><w:left w:w="60" w:type="dxa"/><w:right w:w="60" w:type="dxa"/></w:tblCellMar>
    </w:tblPr>
    <w:tblStylePr w:type="firstRow">
      <w:rPr><w:b/></w:rPr><w:tcPr><w:tcBorders><w:bottom {_RULE}/></w:tcBorders></w:tcPr>
    </w:tblStylePr>
  </w:style>"""


def starting_document(template: Path | None) -> Document:
    plain = _plain()
    if template is None:
        return plain
    document = _opened(template)
    for name in (name for name in _STYLES if name not in document.styles):
        style, taken = deepcopy(plain.styles[name].element), {each.style_id for each in document.styles}
        while style.styleId in taken:
            style.styleId += "Paper"
        # Word translates the ids of its own styles, as Standard for Normal, and keeps their names.
        for link in style.xpath("w:basedOn | w:next | w:link"):
            other = next(each.name for each in plain.styles if each.style_id == link.get(qn("w:val")))
            if other in document.styles and link.tag != qn("w:link"):
                link.set(qn("w:val"), document.styles[other].style_id)
            else:
                style.remove(link)
        document.styles.element.append(style)
    return document


def room_at(document: Document, paragraph: Any) -> tuple[int, int]:
    """The width of a column and the height of the text in that paragraph's section, or else in the last."""
    page = document.sections[-1 if paragraph is None else len(paragraph.xpath("preceding-sibling::*//w:sectPr"))]
    width = (page.page_width or Inches(8.5)) - (page.left_margin or 0) - (page.right_margin or 0) - (page.gutter or 0)
    height = (page.page_height or Inches(11)) - abs(page.top_margin or 0) - abs(page.bottom_margin or 0)
    n_columns = int(next(iter(page._sectPr.xpath("w:cols/@w:num")), 1))
    gap = Twips(int(next(iter(page._sectPr.xpath("w:cols/@w:space")), 720)))
    return (width - gap * (n_columns - 1)) // n_columns, height


def last_drawing_id(document: Document) -> int:
    """Ids must be unique across the headers, footers and notes too, which python-docx does not look at."""
    parts = (part.blob for part in document.part.package.iter_parts() if part.partname.endswith(".xml"))
    return max((int(n) for blob in parts for n in re.findall(rb'docPr [^>]*?\bid="([0-9]+)"', blob)), default=0)


def _opened(path: Path) -> Document:
    """A .dotx differs from a .docx in one declared type, for which python-docx refuses it."""
    copy = io.BytesIO()
    try:
        with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
            for name in source.namelist():
                content = source.read(name)
                is_list = name == "[Content_Types].xml"
                target.writestr(name, content.replace(b"template.main", b"document.main") if is_list else content)
        return docx.Document(copy)
    except (OSError, zipfile.BadZipFile, KeyError, ValueError, SyntaxError):
        raise InputError(f"{path} cannot be read as a template. Save it from Word as .docx or .dotx.") from None


def _plain() -> Document:
    document = docx.Document()
    styles, section = document.styles, document.sections[0]
    section.left_margin = section.right_margin = Inches(1)
    styles["Normal"].font.name, styles["Normal"].font.size = "Times New Roman", Pt(11)
    styles["Normal"].paragraph_format.space_after = Pt(8)
    for name, size in _BUILT_IN.items():
        for theme in styles[name].element.xpath("w:rPr/w:rFonts | w:pPr/w:pBdr | w:rPr/w:spacing"):
            theme.getparent().remove(theme)
        styles[name].font.size, styles[name].font.color.rgb = Pt(size), RGBColor(0, 0, 0)
        styles[name].paragraph_format.space_after = Pt(6)
    styles["Caption"].font.bold, styles["Caption"].paragraph_format.space_before = False, Pt(10)
    own = {}
    for name in ("Bibliography", "Figure", "Caution", CELL_STYLE, PLACEHOLDER_STYLE):
        own[name] = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name == "Bibliography")
        own[name].base_style = styles["Normal"]
    layout = {name: style.paragraph_format for name, style in own.items()}
    layout["Bibliography"].left_indent, layout["Bibliography"].first_line_indent = Inches(0.3), Inches(-0.3)
    layout["Bibliography"].space_after, layout["Caution"].left_indent = Pt(4), Inches(0.3)
    layout["Figure"].keep_with_next, layout["Figure"].alignment = True, WD_ALIGN_PARAGRAPH.CENTER
    layout["Figure"].space_before, layout["Figure"].space_after = Pt(12), Pt(0)
    layout[CELL_STYLE].space_before = layout[CELL_STYLE].space_after = Pt(1)
    layout[CELL_STYLE].line_spacing, own[CELL_STYLE].font.size = 1, Pt(8.5)
    own[PLACEHOLDER_STYLE].font.italic, own[PLACEHOLDER_STYLE].font.color.rgb = True, RGBColor(0xA8, 0x4A, 0)
    styles.element.append(parse_xml(_TABLE))
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    add_field(footer, "PAGE", "1")
    return document
