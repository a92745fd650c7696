"""The Word paper, read back."""

import io
import re
import shutil
import struct
import zipfile

import docx
import pytest
import resvg_py
from docx.shared import Pt
from numpy.testing import assert_allclose

from catchrate import CatchrateError
from catchrate.commands.papers import write_paper
from catchrate.locations import Locations
from study import PROJECT

pytestmark = pytest.mark.xdist_group("default_build")


@pytest.fixture(scope="module")
def write(results, tmp_path_factory):
    output = tmp_path_factory.mktemp("papers")
    shutil.copy(results.output / "catchrate.duckdb", output)

    def write(*indices, template=None, is_full=False):
        lines = []
        write_paper(Locations(PROJECT, PROJECT / "indices", output), indices, template, None, is_full, lines.append)
        return docx.Document(re.search("Paper: +(.*)", lines[-1])[1])

    write.folder = output / "papers"
    return write


@pytest.fixture(scope="module")
def blacktip(write):
    return write("blacktip_logbook")


def texts(document, style=None):
    """With the text of fields, which python-docx passes over."""
    paragraphs = [each for each in document.paragraphs if style in (None, each.style.name)]
    return ["".join(each._p.xpath(".//w:t/text()")) for each in paragraphs]


def table_with(document, heading):
    tables = ([[cell.text for cell in row.cells] for row in table.rows] for table in document.tables)
    header, *rows = next(table for table in tables if heading in table[0])
    return dict(zip(header, zip(*rows, strict=True), strict=True))


def test_sections_come_in_the_papers_order(blacktip):
    assert texts(blacktip, "Heading 1") == [
        *("Summary", "Introduction", "Data", "Methods", "Results", "Discussion", "References", "Tables", "Figures")
    ]
    assert "Blacktip shark" in texts(blacktip, "Title")[0] and "Simulated" in texts(blacktip, "Subtitle")[0]
    assert len(texts(blacktip, "Author Placeholder")) == 3


def test_tables_and_sentences_hold_the_marts_numbers(results, blacktip):
    values, table = results.mart("index_values", "blacktip_logbook"), table_with(blacktip, "Relative index")
    for heading, name in {"Year": "year", "Trips": "n_units", "Index": "index_value", "CV": "cv"}.items():
        assert_allclose(list(map(float, table[heading])), values[name], atol=5e-4)
    funnel = results.mart("filter_funnel", "blacktip_logbook")
    assert table_with(blacktip, "A record stays if")["Trips"][-1] == f"{funnel.n_remaining.iloc[-1]:,}"
    summary = texts(blacktip)[4]
    peak, low = values.loc[values.index_value.idxmax()], values.loc[values.index_value.idxmin()]
    assert f"peaked in {peak.year}, at {peak.relative_index:.2f} times its mean" in summary
    assert f"lowest in {low.year}, at {low.relative_index:.2f}" in summary
    assert f"from {values.cv.min():.2f} in" in summary and f"to {values.cv.max():.2f} in" in summary


def test_it_speaks_of_trips_and_uses_labels(blacktip):
    text = " ".join(blacktip.element.xpath("//w:t/text()"))
    assert "trips" in text and "distance between hooks" in text
    assert not re.search(r"[Uu]nits?\b(?! of effort|-effort)|\w_\w", text)


def test_captions_are_numbered_fields_that_the_text_points_to(blacktip):
    for kind, count in (("Table", len(blacktip.tables)), ("Figure", len(blacktip.inline_shapes))):
        numbers = blacktip.element.xpath(f"//w:fldSimple[contains(@w:instr, 'SEQ {kind}')]//w:t/text()")
        assert numbers == [str(number + 1) for number in range(count)] and count > 10
    marks = {
        mark: mark.getparent().getnext().xpath("string(.//*[local-name()='t'])")
        for mark in blacktip.element.xpath("//w:bookmarkStart/@w:name")
    }
    pointers = blacktip.element.xpath("//w:fldSimple[contains(@w:instr, 'REF')]/@w:instr")
    shown = blacktip.element.xpath("//w:fldSimple[contains(@w:instr, 'REF')]//w:t/text()")
    assert [marks[pointer.split()[1]] for pointer in pointers] == shown != []


def test_references_are_those_cited(blacktip):
    entries, text = texts(blacktip, "Bibliography"), " ".join(texts(blacktip, "Normal"))
    cited = set(re.findall(r"([A-Z]\w+)(?: et al\.| and [A-Z][\w']+)? \(?(\d{4})\)", text))
    assert {(entry.split(",")[0], re.search(r"\d{4}", entry)[0]) for entry in entries} == cited
    assert {("Stephens", "2004"), ("Lo", "1992")} <= cited


def test_every_figure_is_a_png_at_300_dpi(results, write, blacktip):
    images = list((write.folder / "figures" / "blacktip_logbook").iterdir())
    drawn = (results.output / "report" / "blacktip_logbook").glob("*.svg")
    assert {path.stem for path in images} == {path.stem for path in drawn}
    for image in (path.read_bytes() for path in images):
        assert struct.unpack(">I", image[16:20])[0] == 1950 and struct.unpack(">4sI", image[37:45]) == (b"pHYs", 11811)


def test_several_indices_share_a_paper_with_every_accepted_finding(results, write):
    document = write("*_observer")
    assert len(document.tables) > 30 and "sets" in texts(document)[4]
    assert sum("delta-lognormal model (Lo" in text for text in texts(document)) == 1
    accepted = results.mart("findings").query("outcome == 'accepted' and index_id.str.endswith('_observer')")
    assert len(texts(document, "Caution")) == len(accepted) > 0
    for text, finding in zip(texts(document, "Caution"), accepted.itertuples(), strict=True):
        assert finding.headline in text and finding.reason in text


def test_a_template_keeps_its_styles_and_pages_and_an_edited_paper_is_kept(write, tmp_path):
    template = docx.Document()
    template.styles["Heading 1"].font.size = Pt(31)
    template.styles["Caption"].delete()
    template.sections[0].header.paragraphs[0].text = "The agency"
    logo = resvg_py.svg_to_bytes(svg_string='<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    template.sections[0].header.add_paragraph().add_run().add_picture(io.BytesIO(bytes(logo)))
    template.styles["Normal"].element.styleId = "Standard"
    for text in ("Cover", "{{paper}}"):
        template.add_paragraph(text)
    landscape = template.add_section()
    landscape.page_width, landscape.page_height = landscape.page_height, landscape.page_width
    template.add_paragraph("Back")
    template.save(tmp_path / "agency.docx")
    with zipfile.ZipFile(tmp_path / "agency.docx") as source, zipfile.ZipFile(tmp_path / "agency.dotx", "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b"document.main", b"template.main"))
    write.folder.mkdir(exist_ok=True)
    (write.folder / "combined_by_sample_size.docx").write_text("My discussion")
    document = write("combined_by_sample_size", template=tmp_path / "agency.dotx", is_full=True)
    assert (texts(document)[0], texts(document)[-1]) == ("Cover", "Back") and "{{paper}}" not in texts(document)
    assert document.styles["Heading 1"].font.size == Pt(31)
    assert document.sections[0].header.paragraphs[0].text == "The agency"
    page, header = document.sections[0], document.sections[0].header._element
    assert (
        max(shape.width for shape in document.inline_shapes) <= page.page_width - page.left_margin - page.right_margin
    )
    ids = [*document.element.xpath("//wp:docPr/@id"), *header.xpath("//wp:docPr/@id")]
    assert len(set(ids)) == len(ids) and document.styles["Caption"].base_style.name == "Normal"
    assert any("Every candidate" in caption for caption in texts(document, "Caption"))
    assert [path.read_text() for path in write.folder.glob("*_edited_*")] == ["My discussion"]


@pytest.mark.parametrize(
    ("index_id", "template", "message"),
    [
        ("blacktip_logbok", None, "blacktip_logbook"),
        ("finetooth_logbook", None, "it is skipped"),
        ("blacktip_adult", PROJECT / "README.md", "cannot be read as a template"),
    ],
)
def test_refusals(write, index_id, template, message):
    with pytest.raises(CatchrateError, match=message):
        write(index_id, template=template)
