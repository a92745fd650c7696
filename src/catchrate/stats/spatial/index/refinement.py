"""A mesh that was made for the analyst is made finer when the fields turn out to need it."""

from dataclasses import replace

import numpy as np

from catchrate.errors import FitError
from catchrate.findings.catalogue import threshold
from catchrate.findings.finding import Finding
from catchrate.stats.diagnostics.movement import Movement
from catchrate.stats.index.series import Progress
from catchrate.stats.spatial.geometry.lattice import count_vertices, two_digits
from catchrate.stats.spatial.geometry.placement import Geometry, options_of
from catchrate.stats.spatial.index.estimate import SpatialIndex, fit_spatial_index
from catchrate.stats.spatial.model.layout import RANGES
from catchrate.stats.spatial.model.size import factor_bytes

# Unasked, a mesh gets no more vertices in use, nor equations of more bytes, which keeps a fit to a minute or two.
MOST_VERTICES, MOST_BYTES = 2_000, 300e6
EDGES_TO_A_RANGE, MOST_REFINEMENTS = 2.2, 2


def on_a_fine_enough_mesh(first: SpatialIndex, progress: Progress) -> tuple[SpatialIndex, list[Finding]]:
    result = first
    for _ in range(MOST_REFINEMENTS * (not options_of(first.spec).mesh.cutoff_km)):
        if (finer := _finer(result)) is None:
            break
        progress(f"refining the mesh to edges of {finer.spacing:g} km")
        try:
            result = fit_spatial_index(result.plain, finer, result.spec, progress, result)
        except FitError:
            break  # The coarser fit stands, and `range_too_short` says what is wrong with it.
    if result is first:
        return result, []
    old, new, movement = first.geometry.spacing, result.geometry.spacing, Movement.between(first.yearly, result.yearly)
    finding = movement.of_trend().finding(
        "range_too_short",
        f"The fields needed a finer mesh; going from edges of {old:g} km to {new:g} {movement.effect_on_trend}",
        f"It also {movement.effect_on_level}.",
        f"spatial.mesh: {{cutoff_km: {new:g}}} keeps this mesh and saves a fit, and {old:g} gives the first one.",
    )
    return result, [replace(finding, severity="note", outcome="corrected")]


def _finer(result: SpatialIndex) -> Geometry | None:
    geometry, parts = result.geometry, [part for fit in result.fits for part in fit.optimum.point.parts]
    ranges = [np.exp(value) for part in parts for name, value in part.values.items() if name.kind in RANGES]
    if not geometry.spacing or min(ranges, default=np.inf) >= threshold("range_too_short", "edges") * geometry.edge:
        return None
    # No mesh shows what happens between one station and the next.
    spacing = max(min(ranges) / EDGES_TO_A_RANGE, geometry.spacing / 2.5, geometry.footprint.spacing / 2)
    covered = geometry.covered
    while spacing < 0.85 * geometry.spacing:
        if count_vertices(covered, two_digits(spacing)) <= MOST_VERTICES:
            finer = geometry.with_spacing(two_digits(spacing))
            if factor_bytes(finer, result.spec) <= MOST_BYTES:
                return finer
        spacing *= 1.07
    return None
