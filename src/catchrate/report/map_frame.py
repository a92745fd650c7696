"""Maps: a frame in true proportions, with land where the positions are degrees."""

import struct
import zlib
from base64 import b64encode
from collections.abc import Sequence
from functools import partial

import numpy as np

from catchrate.report.axes import Axis
from catchrate.report.chart import Chart, Key
from catchrate.report.panel import Panel
from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.geometry.land import shorelines

LAND, COAST = "#eae4d6", "#8c8474"
# Height over width. A frame outside these is widened, never squeezed.
FLATTEST, TALLEST = 0.35, 2.2
PIXELS = 300


class MapFrame:
    def __init__(self, points: Array, is_geographic: bool, margin: float = 0.0) -> None:
        """Each row of `points` is east, then north. `margin` is the room that a point's own cell needs."""
        self.is_geographic, self._western_edge = is_geographic, _western_edge(points[:, 0])
        points = self.unwrapped(points)
        centre, size = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0) + 2 * margin
        # A degree of longitude shrinks away from the equator.
        self._stretch = np.array([max(np.cos(np.radians(centre[1])), 0.1) if is_geographic else 1.0, 1.0])
        width, height = 1.1 * np.maximum(size * self._stretch, 1e-3)
        width, height = max(width, height / TALLEST), max(height, width * FLATTEST)
        self.aspect = float(height / width)
        self.low, self.high = (centre + sign * np.array([width, height]) / self._stretch / 2 for sign in (-1, 1))

    def unwrapped(self, points: Array) -> Array:
        """With longitudes that run on past 180°, so that a fishery across that meridian is in one piece."""
        if not self.is_geographic:
            return points
        return np.column_stack([(points[:, 0] - self._western_edge) % 360 + self._western_edge, points[:, 1]])

    def panel(self, title: str = "") -> Panel:
        """With the land under whatever is drawn next."""
        x, y = (
            Axis(label, padding=0, low=low, high=high)
            for label, low, high in zip(("km east", "km north"), self.low, self.high, strict=True)
        )
        panel = Panel(x, y, title)
        if self.is_geographic:
            x.label, x.name_tick, y.label, y.name_tick = "", partial(_degrees, "WE"), "", partial(_degrees, "SN")
            panel.placed(f'<use href="#land" fill="{LAND}"/>')
        return panel

    def chart(self, panels: Sequence[Panel], legend: Sequence[Key] = ()) -> Chart:
        for panel in panels if self.is_geographic else ():
            width = (self.high - self.low).max() / (900 if len(panels) == 1 else 450)
            panel.placed(f'<use href="#land" fill="none" stroke="{COAST}" stroke-width="{width:.3g}"/>')
        columns = 2 if self.aspect < 0.55 else 3 if self.aspect < 0.9 else 4 if self.aspect < 1.5 else 6
        columns += columns < 4 and len(panels) > 6 * columns
        return Chart(panels, columns, 420 if len(panels) == 1 else 260, legend, self.aspect, self._land())

    def _land(self) -> str:
        if not self.is_geographic:
            return ""
        outlines = shorelines(self.low[0], self.high[0], self.low[1], self.high[1])
        path = "".join("M" + "L".join(f"{x:.3f} {y:.3f}" for x, y in outline.tolist()) + "Z" for outline in outlines)
        return f'<defs><path id="land" fill-rule="evenodd" d="{path}"/></defs>'

    def spacing_of(self, points: Array) -> float:
        """The usual distance between neighbouring cells."""
        from scipy.spatial import cKDTree

        places = np.unique(self.unwrapped(points), axis=0) * self._stretch
        return float(np.median(cKDTree(places).query(places, [2])[0])) if len(places) > 1 else 0.0

    def paint(self, panel: Panel, points: Array, numbers: Array, palette: Sequence[str], spacing: float) -> None:
        """Cells of any shape as one image, in which each pixel has the colour of the nearest."""
        from scipy.spatial import cKDTree

        size = (self.high - self.low) * self._stretch
        shape = np.ceil(PIXELS * size / size.max()).astype(int)
        east, north = (np.linspace(self.low[k], self.high[k], 2 * shape[k] + 1)[1::2] for k in (0, 1))
        pixels = np.stack(np.meshgrid(east, north), axis=-1) * self._stretch
        reach = max(0.58 * spacing, size.max() / PIXELS)
        nearest = cKDTree(self.unwrapped(points) * self._stretch).query(pixels, p=np.inf, distance_upper_bound=reach)[1]
        image = b64encode(_png(np.append(numbers + 1, 0)[nearest], palette)).decode()
        (x, y), (width, height) = self.low, self.high - self.low
        box = f'x="{x:.8g}" y="{y:.8g}" width="{width:.8g}" height="{height:.8g}" preserveAspectRatio="none"'
        panel.placed(f'<image {box} href="data:image/png;base64,{image}"/>')


def _western_edge(longitudes: Array) -> float:
    """The middle of the widest gap between them."""
    ordered = np.unique((longitudes + 180) % 360 - 180)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    return float(ordered[gaps.argmax()] - gaps.max() / 2)


def _degrees(letters: str, value: float) -> str:
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):g}°{letters[int(value > 0)] * (abs(value) not in (0, 180))}"


def _png(numbers: Array, palette: Sequence[str]) -> bytes:
    """An image with a palette, in which 0 is clear."""
    rows = np.pad(numbers.astype(np.uint8), ((0, 0), (1, 0)))
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", numbers.shape[1], numbers.shape[0], 8, 3, 0, 0, 0),
        b"PLTE": bytes.fromhex("ffffff" + "".join(colour[1:] for colour in palette)),
        b"tRNS": b"\0",
        b"IDAT": zlib.compress(rows.tobytes()),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(name, data) for name, data in chunks.items())


def png_chunk(name: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
