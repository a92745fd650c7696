"""One plot area and the marks drawn in it, as SVG."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import groupby, pairwise

from catchrate.report.axes import Axis
from catchrate.report.palette import BLUE, GREY, GRID, INK

Scale = Callable[[float], float]
Values = Sequence[float | None]
CHARACTER_WIDTH = 6.7


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float


def text(x: float, y: float, content: str, attributes: str = "") -> str:
    printable = "".join(character if character.isprintable() else " " for character in content)
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(printable)}</text>'


def _runs(*series: Values) -> Iterator[list[tuple[float, ...]]]:
    """Stretches without a None, so that a gap in the data is a gap in the line."""
    for is_gap, points in groupby(zip(*series, strict=True), key=lambda point: None in point):
        if not is_gap:
            yield list(points)


@dataclass
class Panel:
    x: Axis
    y: Axis
    title: str = ""
    _marks: list[Callable[[Scale, Scale], str]] = field(default_factory=list)

    def line(self, xs: Values, ys: Values, colour: str = BLUE, dash: str = "", width: float = 1.8) -> None:
        style = f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dash or "none"}"'
        path = lambda sx, sy: "".join(  # noqa: E731
            "M" + "L".join(f"{sx(x):.1f} {sy(y):.1f}" for x, y in run) for run in _runs(xs, ys)
        )
        self._add(xs, ys, lambda sx, sy: f'<path d="{path(sx, sy)}" stroke-linejoin="round" {style}/>')

    def points(
        self, xs: Values, ys: Values, colour: str = BLUE, radius: float | Sequence[float] = 2.8, opacity: float = 1
    ) -> None:
        radii = radius if isinstance(radius, Sequence) else [radius] * len(xs)

        def draw(sx: Scale, sy: Scale) -> str:
            dots = (
                f'<circle cx="{sx(x):.1f}" cy="{sy(y):.1f}" r="{r:.1f}"/>'
                for run in _runs(xs, ys, radii)
                for x, y, r in run
            )
            return f'<g fill="{colour}" fill-opacity="{opacity}">{"".join(dots)}</g>'

        self._add(xs, ys, draw)

    def series(self, xs: Values, ys: Values, colour: str = BLUE, dash: str = "", width: float = 1.8) -> None:
        self.line(xs, ys, colour, dash, width)
        self.points(xs, ys, colour, 1.2 + 0.8 * width)

    def band(self, xs: Values, lows: Values, highs: Values, colour: str = BLUE) -> None:
        def draw(sx: Scale, sy: Scale) -> str:
            shapes = []
            for run in _runs(xs, lows, highs):
                # A year on its own gets a narrow bar.
                edges = [
                    (sx(x) + shift, sy(low), sy(high))
                    for x, low, high in run
                    for shift in ((0,) if run[1:] else (-4, 4))
                ]
                outline = [(x, high) for x, _, high in edges] + [(x, low) for x, low, _ in reversed(edges)]
                shapes.append("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in outline) + "Z")
            return f'<path d="{"".join(shapes)}" fill="{colour}" fill-opacity="0.16"/>'

        self._add(xs, [*lows, *highs], draw)

    def whiskers(self, xs: Values, lows: Values, highs: Values, colour: str = BLUE) -> None:
        ends = [value for pair in zip(lows, highs, strict=True) for value in (*pair, None)]
        self.line([value for x in xs for value in (x, x, None)], ends, colour, width=1.2)

    def rectangles(self, corners: Sequence[tuple[float, float, float, float]], fills: str | Sequence[str]) -> None:
        """Each is (x from, x to, y from, y to)."""
        colours = [fills] * len(corners) if isinstance(fills, str) else fills

        def draw(sx: Scale, sy: Scale) -> str:
            return "".join(
                f'<path d="M{sx(x0):.1f} {sy(y0):.1f}H{sx(x1):.1f}V{sy(y1):.1f}H{sx(x0):.1f}Z" fill="{colour}"/>'
                for (x0, x1, y0, y1), colour in zip(corners, colours, strict=True)
            )

        self._add([x for corner in corners for x in corner[:2]], [y for corner in corners for y in corner[2:]], draw)

    def placed(self, svg: str) -> None:
        """Ready SVG whose coordinates are the axes' own. It does not widen them."""

        def draw(sx: Scale, sy: Scale) -> str:
            matrix = f"{sx(1) - sx(0):.8g} 0 0 {sy(1) - sy(0):.8g} {sx(0):.8g} {sy(0):.8g}"
            return f'<g transform="matrix({matrix})">{svg}</g>'

        self._marks.append(draw)

    def rule(self, *, x: float | None = None, y: float | None = None, colour: str = GREY) -> None:
        """A dashed line across the whole panel."""

        def draw(sx: Scale, sy: Scale) -> str:
            (x0, x1), (y0, y1) = (self.x.limits() if x is None else (x, x)), (self.y.limits() if y is None else (y, y))
            path = f"M{sx(x0):.1f} {sy(y0):.1f}L{sx(x1):.1f} {sy(y1):.1f}"
            return f'<path d="{path}" stroke="{colour}" stroke-dasharray="4 3"/>'

        self._add([x], [y], draw)

    def _add(self, xs: Values, ys: Values, mark: Callable[[Scale, Scale], str]) -> None:
        self.x.include(xs)
        self.y.include(ys)
        self._marks.append(mark)

    def margins(self, width: float, height: float) -> tuple[float, float]:
        """The room that the y axis needs on the left and the x axis below."""
        left = CHARACTER_WIDTH * max((len(label) for _, label in self._y_ticks(height)), default=1) + 12
        slant = 0.62 * self._longest_x_label() if self._is_slanted(width - left - 30) else 0
        left += 17 * bool(self.y.label)
        if slant and self.x.categories:  # The first label leans out to the left.
            left = max(
                left, 0.75 * CHARACTER_WIDTH * len(self.x.ticks(1000)[0][1]) - width / 3 / len(self.x.categories)
            )
        return left, 21 + slant + 17 * bool(self.x.label)

    def _longest_x_label(self) -> float:
        return CHARACTER_WIDTH * max((len(label) for _, label in self.x.ticks(1000)), default=1)

    def _is_slanted(self, width: float) -> bool:
        sizes = [len(name) for name in self.x.categories or ()]
        widest_pair = max((a + b for a, b in pairwise(sizes)), default=0)
        return (CHARACTER_WIDTH * widest_pair / 2 + 4) * len(sizes) > width

    def _y_ticks(self, height: float) -> list[tuple[float, str]]:
        return self.y.ticks(int(height / (30 if self.y.categories is None else 11)))

    def draw(self, box: Box, left_margin: float, bottom_margin: float) -> str:
        (x_low, x_high), (y_low, y_high) = self.x.limits(), self.y.limits()
        right, bottom = box.left + box.width, box.top + box.height

        def sx(value: float) -> float:
            return box.left + (value - x_low) / (x_high - x_low) * box.width

        def sy(value: float) -> float:
            return bottom - (value - y_low) / (y_high - y_low) * box.height

        parts = [text(box.left, box.top - 6, self.title, 'font-weight="600"')] if self.title else []
        for value, label in self._y_ticks(box.height):
            parts.append(f'<path d="M{box.left:.1f} {sy(value):.1f}H{right:.1f}" stroke="{GRID}"/>')
            parts.append(text(box.left - 5, sy(value) + 3.5, label, 'text-anchor="end"'))
        is_slanted = self._is_slanted(box.width - 8) and bottom_margin > 21 + 17 * bool(self.x.label)
        for value, label in self.x.ticks(
            int(box.width / (12 if self.x.categories is not None else 50 if self.x.name_tick else 44))
        ):
            parts.append(f'<path d="M{sx(value):.1f} {bottom:.1f}v4" stroke="{GREY}"/>')
            slant = f'text-anchor="end" transform="rotate(-40 {sx(value) + 3:.1f} {bottom + 13:.1f})"'
            parts.append(
                text(sx(value) + 3, bottom + 13, label, slant)
                if is_slanted
                else text(sx(value), bottom + 16, label, 'text-anchor="middle"')
            )
        parts += [mark(sx, sy) for mark in self._marks]
        parts.append(f'<path d="M{box.left:.1f} {box.top:.1f}V{bottom:.1f}H{right:.1f}" fill="none" stroke="{GREY}"/>')
        centred, x, y = f'text-anchor="middle" fill="{INK}"', box.left - left_margin + 12, box.top + box.height / 2
        parts.append(text(box.left + box.width / 2, bottom + bottom_margin - 5, self.x.label, centred))
        squeeze = (box.height + 14) / (0.96 * CHARACTER_WIDTH * len(self.y.label) + 1)
        centred += f' font-size="{max(squeeze, 0.6):.0%}"' * (squeeze < 1)
        parts.append(text(x, y, self.y.label, f'{centred} transform="rotate(-90 {x:.1f} {y:.1f})"'))
        return "".join(parts)
