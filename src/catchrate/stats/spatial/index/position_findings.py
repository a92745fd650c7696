"""Positions that look wrong, and years whose units leave much of the grid unsampled."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, counted, naming, warning_if
from catchrate.stats.design.frame import Array
from catchrate.stats.spatial.geometry.placement import EARTHS_GIRTH, options_of
from catchrate.stats.spatial.index.estimate import SpatialIndex

# A model that carries a place's density from year to year can reach back and forward this many sampled steps.
CARRIED_STEPS = 2


def position_findings(result: SpatialIndex) -> Iterator[Finding]:
    geometry, records, options = result.geometry, result.plain.records, options_of(result.spec)
    if len(strays := np.flatnonzero(geometry.is_stray)):
        distances = cKDTree(geometry.footprint.places).query(geometry.points[strays])[0]
        yield Finding(
            "stray_position",
            f"The position of {counted(len(strays), 'unit')} is far from the rest, by up to {distances.max():,.0f} km",
            "The fit has such a unit, but a made grid has no cell around it.",
            unit_id=int(records.unit_id[strays[distances.argmax()]]),
        )
    is_made = not options.grid.files
    is_vast = geometry.diameter > threshold("positions_in_metres", "km") and is_made
    if not geometry.projection and (is_vast or np.abs(geometry.footprint.points).max() > EARTHS_GIRTH):
        yield Finding(
            "positions_in_metres",
            f"The positions look like metres: as kilometres they span {geometry.diameter:,.0f}",
            "The index is then a million times too high." if is_made else "The grid's own areas keep the index right.",
            severity=warning_if(is_made),
        )
    if is_made and not options.grid.boundary:
        share = 1 - geometry.footprint.core.area / geometry.footprint.shape.area
        if share > threshold("guessed_grid", "share"):
            yield Finding("guessed_grid", f"The positions enclose little area, so {share:.0%} of the grid is a guess")


def far_distance(result: SpatialIndex) -> float:
    """Beyond what a year's units, or a design's stations, would leave if they were spread over the whole grid."""
    grid, records = result.geometry.grid, result.plain.records
    area = grid.area[grid.rows_of(result.years[0])].sum()
    if options_of(result.spec).grid.files:  # Its areas may be in any unit.
        places = np.unique(grid.position @ [1, 1j])
        gaps = cKDTree(np.column_stack([places.real, places.imag])).query(grid.position, [2])[0]
        area = min(len(places) * np.mean(gaps**2), np.hypot(*np.ptp(grid.position, axis=0)) ** 2)
    n_units = min(np.median(records.year.counts()), threshold("unsampled_area", "units"))
    return max(2 * float(np.sqrt(area / n_units)), result.geometry.footprint.spacing)


def unsampled_shares(result: SpatialIndex, steps: int = 0) -> Array:
    """For each year, of the grid's area that is far from every unit of that year, or of so many around it."""
    geometry, year, far = result.geometry, result.plain.records.year, far_distance(result)
    shares = np.ones(len(result.years))
    for code, place in enumerate(np.flatnonzero(result.is_sampled)):
        rows, tree = geometry.grid.rows_of(year.levels[code]), cKDTree(geometry.points[abs(year.codes - code) <= steps])
        is_far = np.isinf(tree.query(geometry.grid.position[rows], distance_upper_bound=far)[0])
        shares[place] = np.average(is_far, weights=geometry.grid.area[rows])
    return shares


def unsampled_findings(result: SpatialIndex, shares: Array) -> Iterator[Finding]:
    if len(extra := result.years[~result.is_sampled]):
        yield Finding("unsampled_year", *naming("No unit is from {}, whose index is the model's alone", extra))
    most, options = threshold("unsampled_area", "share"), options_of(result.spec)
    if not (is_flagged := (shares > most) & result.is_sampled).any():
        return
    is_covered_in_turn = (unsampled_shares(result, CARRIED_STEPS)[result.is_sampled] <= most).all()
    is_carried = options.year_effect != "fixed" and all(options.yearly(n) != "iid" for n in result.spec.submodel_names)
    if is_covered_in_turn and is_carried:
        detail, remedy = "The model carries those places over from the years around.", "The model suits such a survey."
    elif is_covered_in_turn:
        detail = "A year's own effect mistakes where it was sampled for a change in the stock."
        remedy = "Set spatial.year_effect: none and spatiotemporal: random_walk, and take year out of any `fixed`."
    else:
        detail = "The years around did not sample those places either, so no model can tell what was there."
        remedy = (
            "Sum over the area that all years cover, with spatial.grid. Where the stock has not moved, "
            "spatial.year_effect: none with spatiotemporal: random_walk does least harm."
        )
    template = f"Up to {shares[is_flagged].max():.0%} of the grid is far from any unit in {{}}"
    words = naming(template, result.years[is_flagged], f"That is over {far_distance(result):.3g} km. {detail}")
    yield Finding("unsampled_area", *words, remedy, severity=warning_if(not (is_covered_in_turn and is_carried)))
