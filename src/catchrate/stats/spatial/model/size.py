"""About how much memory a model's equations take, known before they are set up."""

from collections.abc import Iterable

import numpy as np

from catchrate.errors import FitError
from catchrate.limits import MAX_FIELD_BYTES
from catchrate.spec.model import ModelSpec, Term
from catchrate.stats.design.records import Records
from catchrate.stats.spatial.geometry.placement import Geometry
from catchrate.stats.spatial.model.components import fields_asked_for
from catchrate.stats.spatial.model.layout import Layout


def factor_bytes(geometry: Geometry, spec: ModelSpec, n_levels: int = 0, n_levels_a_year: int = 0) -> float:
    """Of the largest component. The constants are from counting the fill on compact meshes, which have the most."""
    fields = [fields_asked_for(spec, name) for name in spec.submodel_names]
    groups = [fields] if spec.delta_link == "poisson" else [[each] for each in fields]
    layouts = (Layout(group, geometry.times, spec.clock, geometry.elements, []) for group in groups)
    return 8 * max(_entries(each, n_levels * len(each.fields), n_levels_a_year * len(each.fields)) for each in layouts)


def _entries(layout: Layout, n_levels: int, n_levels_a_year: int) -> float:
    fields, n, n_years = [block for block in layout.blocks if block.range], layout.elements.n_used, len(layout.times)
    yearly = sum(block.kind != "none" for block in fields)
    shared = len(fields) - yearly
    if layout.is_condensed:
        return layout.size * ((2 * yearly + shared) * n + n_levels) + (shared * n + n_levels) ** 2
    if layout.is_chained or not yearly:
        depth = yearly * min(n_years, np.sqrt(n)) + shared
        return float(layout.size * (13 * n**0.15 * depth + n_levels) + n_levels**2)
    width = 110 * yearly + 7 * shared * np.sqrt(n) + min(n_levels, 2 * n_levels_a_year + 300)
    return float(layout.size * width + (shared * n + n_levels) ** 2)


def refuse_if_too_large(records: Records, geometry: Geometry, spec: ModelSpec, random: Iterable[Term]) -> None:
    terms = list(random)
    levels = sum(records.frame.combinations(term)[1] for term in terms)
    in_a_year = sum(records.frame.combinations({"year", *term})[1] for term in terms) // len(records.year.levels)
    if (needed := factor_bytes(geometry, spec, levels, in_a_year)) > MAX_FIELD_BYTES:
        raise FitError(
            f"With {geometry.elements.n_used:,} vertices in use, {len(geometry.times)} years and {levels:,} random "
            f"levels, the equations need {needed / 1024**3:.1f} GB, and the limit is {MAX_FIELD_BYTES / 1024**3:g} GB. "
            "Raise spatial.mesh.cutoff_km, use spatiotemporal: iid, or keep fewer vessels."
        )
