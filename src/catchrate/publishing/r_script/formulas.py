"""A model's terms as R writes them."""

from collections.abc import Callable

from catchrate.publishing.r_script.script import Script, vector
from catchrate.spec.model import Term
from catchrate.stats.design.smooths import N_KNOTS, Smooth
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.submodel import Submodel


def summed(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else f"({' + '.join(parts)})"


def covariate_term(submodel: Submodel, variable: str, columns: list[str]) -> str:
    basis = submodel.bases[variable]
    if isinstance(basis, Smooth):
        return f's({columns[0]}, bs = "{"cc" if basis.is_cyclic else "cr"}", k = {len(basis.wiggles.x)})'
    if basis.knots is None:
        return summed(columns)
    inner, outer = vector(basis.knots[1:-1]), vector(basis.knots[[0, -1]])
    return f"splines::ns({columns[0]}, knots = {inner}, Boundary.knots = {outer})"


def fixed_terms(
    script: Script, submodel: Submodel, terms: tuple[Term, ...], written: Callable[[str], str]
) -> list[str]:
    """`written` gives one variable's part. With one year there is only an intercept."""
    if any(
        name in submodel.bases and len(term) > 1 and tuple(n for n in term if n != name) not in terms
        for term in terms
        for name in term
    ):
        script.differs(
            "An interaction lacks a main effect. R then measures the covariate from 0, and catchrate from its mean."
        )
    has_years = len(submodel.records.year.levels) > 1
    return [":".join(map(written, term)) for term in terms if has_years or "year" not in term] or ["1"]


def cycle_knots(script: Script, model: Model) -> str | None:
    """The `knots` argument."""
    covariates = [name for name in model.design.variables if name in model.submodel.bases]
    cycles = {script.names[name]: script.spec.covariates[name].cycle for name in covariates}
    knots = [f"{column} = seq({c[0]:.15g}, {c[1]:.15g}, length.out = {N_KNOTS})" for column, c in cycles.items() if c]
    return f"knots = list({', '.join(knots)})" if knots else None
