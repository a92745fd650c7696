"""When a report page is carried over, and a study's own word for its units."""

import pytest

from catchrate.report import site
from catchrate.report.words import Words


@pytest.mark.parametrize("damaged", ["index.html", "figure.svg", site.STAMP])
def test_a_page_damaged_at_the_same_size_is_not_carried_over(tmp_path, damaged):
    for name in ("index.html", "figure.svg"):
        (tmp_path / name).write_text("<whole>")
    (tmp_path / site.STAMP).write_text(site._stamp(tmp_path, "key"))
    assert site._stamp(tmp_path, "key") == site._stored_stamp(tmp_path)
    (tmp_path / damaged).write_bytes(b"\xff" * (tmp_path / damaged).stat().st_size)
    assert site._stamp(tmp_path, "key") != site._stored_stamp(tmp_path)


def test_a_unit_of_measure_keeps_its_word():
    text = (
        "3 units have long fish. Is the unit of length right, and the unit of effort? Check the effort and its units."
    )
    assert Words("tow", {}).message(text) == text.replace("3 units", "3 tows")
