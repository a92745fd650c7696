"""The order in which the unknowns are eliminated, which decides the time and the memory of a factorisation."""

from collections.abc import Iterator

import numpy as np

from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.geometry.dissection import Region
from catchrate.stats.spatial.model.layout import Block, Layout

Pieces = list[Array]
"""Sets of unknowns in order. Each has a row for each of several years that are eliminated side by side."""
# Pieces are not cut below this many unknowns: side by side, and alone.
SMALLEST, SMALLEST_ALONE = 80, 200


def elimination_order(layout: Layout, are_years_alike: bool) -> list[Pieces]:
    """Groups that meet only through the unknowns that none of them has. Those are the border, and come last."""
    fields = [block for block in layout.blocks if block.range]
    yearly, shared = ([block for block in fields if (block.kind == "none") == kind] for kind in (False, True))
    years, elements = np.arange(len(layout.times)), layout.elements
    if layout.is_condensed:
        return [[_unknowns(yearly, years[[t]], np.arange(elements.n_used)) for t in years]]
    if layout.is_chained or not yearly:
        return [list(_in_space_and_time(elements.dissection, yearly, years, shared))] if fields else []
    # Independent years share the used vertices of the shared fields, and nothing else.
    smallest = (SMALLEST if are_years_alike else SMALLEST_ALONE) // len(yearly)
    cuts = list(_in_space(elements.dissection, smallest))
    batches = [years] if are_years_alike else years[:, None]
    groups = [[_unknowns(yearly, batch, vertices) for vertices in cuts] for batch in batches]
    margin = [vertices[vertices >= elements.n_used] for vertices in _in_space(elements.dissection, 4 * SMALLEST_ALONE)]
    return [*groups, *[[_unknowns(shared, years[:1], vertices) for vertices in margin]] * bool(shared)]


def _unknowns(blocks: list[Block], years: Array, vertices: Array) -> Array:
    """By year."""
    each = [block.start + years[:, None] * block.width + vertices for block in blocks]
    return np.hstack([np.empty((len(years), 0), dtype=int), *each])


def _in_space(region: Region, smallest: int) -> Iterator[Array]:
    separator, sides = region.cut if len(region.vertices) > smallest else (region.vertices, [])
    for side in sides:
        yield from _in_space(side, smallest)
    yield separator


def _in_space_and_time(region: Region, yearly: list[Block], years: Array, shared: list[Block]) -> Iterator[Array]:
    """A cut between years takes one year of the region with its shared fields, and one in space takes all years."""

    def piece(its_years: Array, vertices: Array) -> Array:
        own = _unknowns(yearly, its_years, vertices).reshape(1, -1)
        return np.hstack([own, _unknowns(shared, np.zeros(1, dtype=int), vertices)])

    depth, breadth = len(yearly) * len(years) + len(shared), len(region.vertices)
    if depth * breadth <= SMALLEST_ALONE:
        yield piece(years, region.vertices)
        return
    separator, sides = region.cut
    if yearly and len(years) > 2 and breadth * (len(yearly) + len(shared)) < len(separator) * depth:
        middle = len(years) // 2
        for half in (years[:middle], years[middle + 1 :]):
            yield from _in_space_and_time(region, yearly, half, [])
        yield piece(years[[middle]], region.vertices)
        return
    for side in sides:
        yield from _in_space_and_time(side, yearly, years, shared)
    yield piece(years, separator)
