"""Word's fields and bookmarks, by which it renumbers captions and the references to them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.text.paragraph import Paragraph


def storable(text: str) -> str:
    """XML cannot hold control characters."""
    return re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def add_field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    """`shown` stands until Word updates the field."""
    field = OxmlElement("w:fldSimple", {qn("w:instr"): f" {instruction} "})
    field.append(paragraph.add_run(shown)._r)
    paragraph._p.append(field)


@contextmanager
def bookmarked(paragraph: Paragraph, name: str, number: int) -> Iterator[None]:
    paragraph._p.append(OxmlElement("w:bookmarkStart", {qn("w:id"): str(number), qn("w:name"): name}))
    yield
    paragraph._p.append(OxmlElement("w:bookmarkEnd", {qn("w:id"): str(number)}))
