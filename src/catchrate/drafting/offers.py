"""What an analyst would add to the bare index: the position, the vessel and the strata's areas."""

from catchrate.drafting import guesses, names
from catchrate.drafting.profiles import Column
from catchrate.drafting.shape import Shape


def offer_position(shape: Shape) -> None:
    found = {}
    for axis, pattern, limit in (("latitude", names.LATITUDE, 90), ("longitude", names.LONGITUDE, 360)):
        fitting = [c for c in shape.units.columns if c.is_like(pattern) and c.is_number and _reach(c) <= limit]
        if fitting := sorted(fitting, key=lambda column: column.n_missing > guesses.FEW * shape.units.n_rows):
            found[axis] = fitting[0]
    if len(found) == 2:
        shape.position = {axis: column.sql for axis, column in found.items()}


def _reach(column: Column) -> float:
    return max(abs(column.least or 0), abs(column.most or 0))


def offer_vessel(shape: Shape) -> None:
    if found := [column for column in shape.units.columns if column.is_like(names.VESSEL)]:
        shape.settings["vessel"] = found[0].sql


def offer_stratum_area(shape: Shape) -> None:
    strata = [factor for factor in shape.factors if factor.column.is_like(names.STRATUM)]
    for factor in strata:
        for column in shape.units.columns:
            is_area = column.is_like(names.STRATUM_AREA) and column.is_quantity and column is not factor.column
            if is_area and column.n_distinct > 1 and not shape.units.n_varying(column, [factor.column]):
                shape.stratum_area = factor.name, column.sql
                shape.factors = [other for other in shape.factors if other.column is not column]
                return
