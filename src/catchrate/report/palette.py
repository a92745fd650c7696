"""Colours that colour-blind readers can tell apart: Okabe and Ito's for series, viridis for amounts."""

BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
INK, GREY, GRID = "#1f2933", "#7b8794", "#e4e7eb"
_SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
# Dashes tell series apart in a black-and-white print too.
_DASHES = ("", "7 3", "2 2", "9 3 2 3")
_VIRIDIS = ((68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37))


def series_style(number: int) -> tuple[str, str]:
    return _SERIES[number % len(_SERIES)], _DASHES[number % len(_DASHES)]


def shade(fraction: float) -> str:
    position = min(max(fraction, 0.0), 1.0) * (len(_VIRIDIS) - 1)
    start = min(int(position), len(_VIRIDIS) - 2)
    channels = zip(_VIRIDIS[start], _VIRIDIS[start + 1], strict=True)
    return "#" + "".join(f"{round(low + (high - low) * (position - start)):02x}" for low, high in channels)
