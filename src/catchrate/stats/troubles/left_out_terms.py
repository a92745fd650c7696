"""Terms that selection should not have left out."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from catchrate.errors import FitError, listed
from catchrate.findings.catalogue import threshold
from catchrate.spec.model import Term
from catchrate.stats.design.fixed_terms import Design, term_name
from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky
from catchrate.stats.diagnostics.fitted import Fitted, Place
from catchrate.stats.diagnostics.movement import Movement
from catchrate.stats.index.strata import is_of_strata
from catchrate.stats.models.fitting import Model
from catchrate.stats.models.margins import means_along
from catchrate.stats.models.submodel import Submodel, Terms
from catchrate.stats.selection.choose import offered
from catchrate.stats.troubles.trouble import Trouble


def confounded_term(fitted: Fitted, is_forced: bool) -> Trouble | None:
    added = {place: terms for place, model in fitted.models.items() if (terms := _confounded(model))}
    if not added:
        return None
    mended, movement, names, detail = _with_added(fitted, added)
    headline = f"{names} changed with year, unseen by selection; keeping {_it(added)} {movement.effect_on_trend}"
    return Trouble(headline, detail, mended, movement, is_found=True)


def _confounded(model: Model) -> list[Term]:
    submodel, fixed = model.submodel, model.terms.fixed
    names = [name for name in offered(submodel) if name not in model.terms.variables and not submodel.is_constant(name)]
    if submodel.options.fixed is not None or not names or len(submodel.records.year.levels) < 2:
        return []
    before, found = _year_variances(submodel, fixed), []
    for name in names:
        with suppress(FitError):  # Selection has said why it cannot be fitted.
            if (
                _year_variances(submodel, (*fixed, (name,)))
                > before * (1 + threshold("confounded_term", "widening")) ** 2
            ).any():
                found.append((name,))
    return list(found)


def _year_variances(submodel: Submodel, fixed: tuple[Term, ...]) -> Array:
    """Of each year's mean less the mean of them all, as the layout of the units alone decides them."""
    cells = submodel.cells(Terms(fixed).variables)
    design = Design(cells.frame, fixed, submodel.trial_bases)
    functions, estimable = means_along(submodel, design, "year")
    if not estimable.all() or design.rank >= len(submodel.records) - 2:
        raise FitError("it is not estimable")
    units = np.bincount(cells.of_finest[submodel.cell_of_unit], submodel.records.weight)
    functions = functions - functions.mean(axis=0)
    return np.asarray((functions * Cholesky(design.matrix.gram(units)).solve(functions.T).T).sum(axis=1))


def marginal_term(fitted: Fitted, is_forced: bool) -> Trouble | None:
    added = {place: terms for place in fitted.models if (terms := _supported(fitted, place))}
    if not added:
        return None
    mended, movement, names, detail = _with_added(fitted, added)
    effects = "a real effect" if _it(added) == "it" else "real effects"
    headline = f"Selection passed over {names}, {effects}; keeping {_it(added)} {movement.effect}"
    return Trouble(headline, detail, mended, movement, movement.matters)


def _supported(fitted: Fitted, place: Place) -> list[Term]:
    """As many of them as can be fitted together."""
    terms, calls = fitted.models[place].terms, fitted.series[place[0]].logs[place[1]].close_calls
    wanted = [
        term
        for call in calls
        if not call.is_in and call.p_value < threshold("marginal_term", "p")
        for term in call.terms
    ]
    wanted = [term for term in wanted if terms.plus([term]) != terms and not is_of_strata(term, fitted.spec)]

    def can_fit(extra: list[Term]) -> bool:
        with suppress(FitError):
            return bool(fitted.refit(place, terms.plus(extra)))
        return False

    if not wanted or can_fit(wanted):
        return wanted
    kept: list[Term] = []
    for term in wanted:
        kept += [term] * can_fit([*kept, term])
    return kept


def _it(added: Mapping[Place, list[Term]]) -> str:
    return "it" if len({term for terms in added.values() for term in terms}) == 1 else "them"


def _with_added(fitted: Fitted, added: Mapping[Place, list[Term]]) -> tuple[Fitted, Movement, str, str]:
    """The index with those terms, its movement, the terms for a headline, and where each went."""
    mended = fitted.with_terms({place: fitted.models[place].terms.plus(terms) for place, terms in added.items()})
    quoted = {place: [f"'{term_name(term)}'" for term in terms] for place, terms in added.items()}
    places = "; ".join(
        f"{listed(names, 20)} in the {submodel} model{f' of period {period}' * bool(fitted.spec.periods)}"
        for (period, submodel), names in quoted.items()
    )
    names = listed(dict.fromkeys(name for its in quoted.values() for name in its), 1)
    return mended, Movement.between(fitted.yearly, mended.yearly), names, f"That is {places}."
