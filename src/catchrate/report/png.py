"""Figures as PNG files for print."""

import struct
from functools import cache

import resvg_py

from catchrate.errors import CatchrateError
from catchrate.report.chart import Chart
from catchrate.report.map_frame import png_chunk

# At this width, the lettering is about 8 points on a page.
SVG_WIDTH, INCHES, DPI = 680, 6.5, 300
_FONTS = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans", "Noto Sans", "FreeSans")
_END_OF_HEADER = 33


def as_png(chart: Chart, is_simulated: bool) -> bytes:
    image = _rendered(chart.svg(is_simulated, SVG_WIDTH), _font(), round(INCHES * DPI))
    density = png_chunk(b"pHYs", struct.pack(">IIB", *[round(DPI / 0.0254)] * 2, 1))
    return image[:_END_OF_HEADER] + density + image[_END_OF_HEADER:]


def _rendered(svg: str, font: str, width: int) -> bytes:
    return bytes(resvg_py.svg_to_bytes(svg_string=svg, width=width, sans_serif_family=font))


@cache
def _font() -> str:
    """With no font that it knows, resvg leaves the lettering out and says nothing."""
    letter = '<text y="15" font-family="sans-serif">{}</text>'
    probe = f'<svg xmlns="http://www.w3.org/2000/svg" width="20" height="20">{letter}</svg>'
    for font in _FONTS:
        if _rendered(probe.format("A"), font, 20) != _rendered(probe.format(""), font, 20):
            return font
    raise CatchrateError(f"The figures need a font. Install one of {', '.join(_FONTS)}.")
