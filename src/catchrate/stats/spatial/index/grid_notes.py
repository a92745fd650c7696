"""Signs that the sum over the grid rests on more than the units can say."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from catchrate.errors import listed
from catchrate.stats.notes import Note
from catchrate.stats.spatial.index.estimate import SpatialIndex

# Shares of a year's index past which it rests on too little.
MOST_EXTRAPOLATED, LARGEST_CORRECTION = 0.1, 2.0
# Effort in proportion to a higher power of the density than this counts as following the fish.
FOLLOWING = 0.5


def grid_notes(result: SpatialIndex) -> Iterator[Note]:
    grid, totals, records = result.geometry.grid, result.totals, result.plain.records
    fixed = {name for model in result.plain.models.values() for name in model.design.variables} - {"year"}
    if held := sorted(fixed - {*grid.factors, *grid.covariates, *result.spec.at}):
        message = f"The grid has no {listed(held, 30)}: taken as catchability, and held at the average in every cell."
        remedy = "If one describes the habitat, give spatial.grid a file that has its columns."
        yield Note("note", "catchability", message, remedy)
    for name in sorted(fixed & grid.covariates.keys() - result.spec.at.keys()):
        seen, values = records.frame.covariates[name], grid.covariates[name]
        is_beyond = (values < seen.min()) | (values > seen.max())
        beyond = [
            density * is_beyond[grid.rows_of(t)] for t, density in zip(totals.years, totals.densities, strict=True)
        ]
        if (share := (result.summed(beyond) / result.index.clip(1e-300)).max()) > MOST_EXTRAPOLATED:
            message = f"Up to {share:.0%} of the index comes from cells whose {name} is outside the units' range."
            yield Note("warning", "extrapolation", message, "Check its units, or trim the grid with `where`.")
    raised = result.index / result.summed(totals.uncorrected).clip(1e-300)
    if len(years := result.years[raised > LARGEST_CORRECTION]):
        message = f"The bias correction more than doubles the index in {listed(years, 30)}, where the units say little."
        yield Note(
            "warning", "large_correction", message, "Trim the grid, or share more among years with spatiotemporal: ar1."
        )


def following_notes(result: SpatialIndex) -> Iterator[Note]:
    """If effort is in proportion to dᵇ, the units' mean ln d exceeds the grid's by about b·var(ln d)."""
    records, geometry, powers = result.plain.records, result.geometry, []
    if records.domain and records.domain.is_survey:
        return
    for year, density in zip(result.totals.years, result.totals.uncorrected, strict=True):
        rows, log_density = geometry.grid.rows_of(year), np.log(density.clip(1e-300))
        nearest = cKDTree(geometry.grid.position[rows]).query(geometry.points[records.years == year])[1]
        mean = np.average(log_density, weights=geometry.grid.area[rows])
        variance = np.average((log_density - mean) ** 2, weights=geometry.grid.area[rows])
        powers.append((log_density[nearest].mean() - mean) / max(variance, 0.1))
    if np.median(powers) > FOLLOWING:
        message = "The units gather where the density is high. The fields mend only part of the bias that this causes."
        remedy = "Expect the index to understate a decline. Trim the grid to the grounds that were fished in all years."
        yield Note("warning", "effort_follows_density", message, remedy)
