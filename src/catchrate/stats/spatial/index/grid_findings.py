"""Signs that the sum over the grid rests on more than the units can say."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding, naming, warning_if
from catchrate.stats.spatial.geometry.placement import options_of
from catchrate.stats.spatial.index.estimate import SpatialIndex


def grid_findings(result: SpatialIndex) -> Iterator[Finding]:
    grid, totals, records = result.geometry.grid, result.totals, result.plain.records
    components = [component for fit in result.fits for component in fit.components]
    varying = {name for component in components for name in component.sizes}
    fixed = {name for each in components for its in each.predictors for name in its.on_cells.design.variables}
    fixed = (fixed | varying) - {"year"}
    if held := sorted(fixed - {*grid.factors, *grid.covariates, *grid.by_time, *result.spec.at}):
        template = "The grid has no {}: taken as catchability, and held at the average in every cell"
        yield Finding("catchability", *naming(template, held), severity=warning_if(varying & set(held)))
    is_still = (
        all(its.yearly == "none" for each in components for its in each.fields) and not fixed & grid.by_time.keys()
    )
    if is_still and options_of(result.spec).year_effect == "none" and grid.year is None:
        remedy = "Set spatial.year_effect: fixed, to see what the records say of each year."
        headline = "With no year effect and no yearly fields left, every year has the same index"
        yield Finding("field_dropped", headline, remedy=remedy, severity="warning")
    for name in sorted(fixed & grid.covariates.keys() - result.spec.at.keys()):
        seen, values = records.frame.covariates[name], grid.covariates[name]
        is_beyond = (values < seen.min()) | (values > seen.max())
        beyond = [
            density * is_beyond[grid.rows_of(t)] for t, density in zip(totals.years, totals.densities, strict=True)
        ]
        if (share := (result.summed(beyond) / result.index.clip(1e-300)).max()) > threshold("extrapolation", "share"):
            headline = f"Up to {share:.0%} of the index comes from cells whose {name} is outside the units' range"
            yield Finding("extrapolation", headline, remedy="Check its units, or trim the grid with `where`.")
    raised = result.index / result.summed(totals.uncorrected).clip(1e-300)
    if len(years := result.years[(raised > threshold("large_correction", "ratio")) & result.is_sampled]):
        template = "The bias correction more than doubles the index in {}, where the units say little"
        yield Finding("large_correction", *naming(template, years))


def following_findings(result: SpatialIndex) -> Iterator[Finding]:
    """If effort is in proportion to dᵇ, the units' mean ln d exceeds the grid's by about b·var(ln d)."""
    records, geometry, powers = result.plain.records, result.geometry, []
    if records.domain and records.domain.is_survey:
        return
    for year, density in zip(result.totals.years, result.totals.uncorrected, strict=True):
        if year not in records.year.levels:
            continue
        rows, log_density = geometry.grid.rows_of(year), np.log(density.clip(1e-300))
        nearest = cKDTree(geometry.grid.position[rows]).query(geometry.points[records.years == year])[1]
        mean = np.average(log_density, weights=geometry.grid.area[rows])
        variance = np.average((log_density - mean) ** 2, weights=geometry.grid.area[rows])
        powers.append((log_density[nearest].mean() - mean) / max(variance, 0.1))
    if np.median(powers) > threshold("effort_follows_density", "power"):
        headline = "The units gather where the density is high, and the fields mend only part of that bias"
        yield Finding("effort_follows_density", headline)
