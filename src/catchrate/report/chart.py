"""A grid of panels with a legend, as one SVG image.

A report has hundreds of figures, and matplotlib would take longer over them than the whole rest of the build.
docs/performance.md has the measurement.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from catchrate.report.palette import GREY, INK
from catchrate.report.panel import CHARACTER_WIDTH, Box, Panel, text

WIDTH = 860


class Key(NamedTuple):
    """An entry of the legend."""

    label: str
    colour: str
    dash: str = ""
    shape: Literal["line", "patch", "band", "ring", "heading"] = "line"


@dataclass(frozen=True)
class Chart:
    panels: Sequence[Panel | None]
    columns: int = 1
    height: float = 280
    """Of each plot area."""
    legend: Sequence[Key] = ()
    aspect: float | None = None
    """Height over width of each plot area, for maps. `height` is then the most that it may be."""
    definitions: str = ""
    """SVG that several panels use."""

    def svg(self, is_simulated: bool, whole: int = WIDTH) -> str:
        """`whole` is the width. The lettering keeps its size, so a narrower image prints with larger letters."""
        parts, top = self._legend(whole)
        columns = min(self.columns, len(self.panels))
        cell = whole / columns
        margins = [panel.margins(cell, self.height) if panel else (0, 0) for panel in self.panels]
        lefts = [max(left for left, _ in margins[column::columns]) for column in range(columns)]
        width, height = cell - max(lefts) - 16, self.height
        if self.aspect:
            height = min(height, width * self.aspect)
            width = height / self.aspect
        for start in range(0, len(self.panels), columns):
            row = self.panels[start : start + columns]
            top += 22 if any(panel and panel.title for panel in row) else 8
            below = max(bottom for _, bottom in margins[start : start + columns])
            for column, panel in enumerate(row):
                if panel:
                    its_width = width if self.aspect else cell - lefts[column] - 16
                    box = Box(column * cell + lefts[column], top, its_width, height)
                    parts.append(panel.draw(box, lefts[column], margins[start + column][1]))
            top += height + below + 2
        if is_simulated:
            top += 14
            parts.append(
                text(whole - 6, top - 4, "Simulated records", f'text-anchor="end" fill="{GREY}" font-style="italic"')
            )
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{whole}" height="{top:.0f}" '
            f'viewBox="0 0 {whole} {top:.0f}" '
            f'font-family="Arial, Helvetica, sans-serif" font-size="11.5" fill="{INK}">'
            f'<rect width="100%" height="100%" fill="white"/>{self.definitions}{"".join(parts)}</svg>\n'
        )

    def _legend(self, whole: int) -> tuple[list[str], float]:
        parts, x, y = [], 50.0, 14.0
        for key in self.legend:
            symbol = {"heading": 0, "patch": 18, "ring": 14}.get(key.shape, 30)
            size = symbol + CHARACTER_WIDTH * len(key.label) + 14
            if x + size > whole and x > 50:
                x, y = 50, y + 17
            if key.shape == "line":
                style = f'stroke="{key.colour}" stroke-width="2" stroke-dasharray="{key.dash or "none"}"'
                parts.append(f'<path d="M{x:.1f} {y - 4}h25" {style}/>')
            elif key.shape == "ring":
                parts.append(f'<circle cx="{x + 5:.1f}" cy="{y - 4}" r="3.6" fill="white" stroke="{key.colour}"/>')
            elif symbol:
                style = f'fill="{key.colour}" fill-opacity="{0.16 if key.shape == "band" else 1}"'
                parts.append(f'<path d="M{x:.1f} {y - 10}h{symbol - 5}v12h{5 - symbol}Z" {style}/>')
            parts.append(text(x + symbol, y, key.label))
            x += size
        return parts, y + 8 if self.legend else 0
