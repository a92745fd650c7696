"""A submodel's final terms: those that the spec pins, or those that selection finds."""

from itertools import permutations

from catchrate.errors import FitError
from catchrate.findings.finding import Finding
from catchrate.limits import MAX_FRACTIONAL_LEVELS, MAX_MODEL_COLUMNS
from catchrate.spec.model import Term, parse_term
from catchrate.stats.design.fixed_terms import Design, term_name
from catchrate.stats.design.matrix import Block
from catchrate.stats.design.records import Records
from catchrate.stats.models.fitting import Model, fit_final, rank_of
from catchrate.stats.models.submodel import Submodel, Terms
from catchrate.stats.selection.backward import select_backward
from catchrate.stats.selection.forward import Forward, is_year_interaction
from catchrate.stats.selection.log import Log
from catchrate.stats.selection.random_terms import choose_by_tests, keep_those_that_converge


def offered(submodel: Submodel) -> list[str]:
    variables = submodel.spec.variables
    return [
        name
        for name in submodel.finest.names
        if name != "year" and submodel.name in (variables[name].submodels or [submodel.name])
    ]


def _named_terms(submodel: Submodel, log: Log) -> tuple[list[Term], list[Term]]:
    """The fixed and the random terms that the spec puts in."""
    spec, options = submodel.spec, submodel.options
    pinned = _usable(submodel, [parse_term(text) for text in options.fixed or []], log)
    pinned = list(dict.fromkeys(_without_nesting(submodel, term, log) for term in pinned))
    always = [(name,) for name in offered(submodel) if name in spec.factors and spec.factors[name].random]
    random = [parse_term(text) for text in options.random] + [term for term in always if term not in pinned]
    return pinned, _usable(submodel, list(dict.fromkeys(random)), log)


def pinned_terms(submodel: Submodel, log: Log) -> Terms:
    pinned, random = _named_terms(submodel, log)
    return _identifiable(submodel, Terms(tuple(pinned), tuple(random)), log)


def choose_and_fit(submodel: Submodel, log: Log) -> Model:
    if submodel.options.fixed is not None:
        return fit_final(submodel, pinned_terms(submodel, log))
    spec, (_, random) = submodel.spec, _named_terms(submodel, log)
    main_effects: list[Term] = [(name,) for name in offered(submodel) if (name,) not in random]
    candidates = [term[0] for term in _usable(submodel, main_effects, log)]
    try:
        if spec.selection.method == "backward":
            chosen = select_backward(submodel, candidates, log)
        else:
            chosen = Forward(submodel, log).select(candidates)
    except FitError as error:
        raise FitError(f"Selection of the {submodel.name} model cannot start: {error}.") from None
    if spec.strata:
        # Strata are there to have trends of their own, whether or not selection would have found them.
        stratum = spec.strata.factor
        chosen += tuple(_usable(submodel, [(stratum,)] * ((stratum,) not in chosen), log))
        if {"year", stratum} not in map(set, random):
            random += _usable(submodel, [("year", stratum)], log)
    new = [term for term in chosen if set(term) not in map(set, random)]
    base = _identifiable(
        submodel, Terms(tuple(term for term in new if not is_year_interaction(term)), tuple(random)), log
    )
    return _with_year_interactions(submodel, base, [term for term in new if is_year_interaction(term)], log)


def _with_year_interactions(submodel: Submodel, base: Terms, candidates: list[Term], log: Log) -> Model:
    if not candidates:
        return fit_final(submodel, base)
    if submodel.spec.selection.random_terms == "tested":
        try:
            return choose_by_tests(submodel, base, candidates, log)
        except FitError:
            fit_final(submodel, base)  # Raises with the model named, when the base is at fault.
            raise
    try:
        return fit_final(submodel, Terms(base.fixed, base.random + tuple(candidates)))
    except FitError:
        return fit_final(submodel, keep_those_that_converge(submodel, base, candidates, log))


def _usable(submodel: Submodel, terms: list[Term], log: Log) -> list[Term]:
    """Without the terms whose variables belong to another period or never vary."""
    usable = []
    for term in terms:
        if any(name not in submodel.finest.names for name in term):
            continue
        constant = [name for name in term if name != "year" and submodel.is_constant(name)]
        if constant:
            log.leave_out(term, f"'{constant[0]}' has one value only in its units")
        else:
            usable.append(term)
    return usable


def _without_nesting(submodel: Submodel, term: Term, log: Log) -> Term:
    """R's region/area writes region:area, which is area itself when each area lies in one region."""
    factors = [name for name in term if name in submodel.finest.factors and name != "year"]
    for outer, inner in permutations(factors, 2):
        if submodel.finest.combinations((outer, inner))[1] == len(submodel.level_counts[inner]):
            rest = tuple(name for name in term if name != outer)
            headline = f"'{inner}' is nested in '{outer}', so '{term_name(term)}' was fitted as '{term_name(rest)}'"
            log.findings.append(Finding("nested_term", headline))
            return _without_nesting(submodel, rest, log)
    return term


def _identifiable(submodel: Submodel, terms: Terms, log: Log) -> Terms:
    """Without random terms that the fixed terms absorb, whose variance nothing can measure."""
    if not terms.random:
        return terms
    frame = submodel.cells(terms.variables).frame
    try:
        design = Design(frame, terms.fixed, submodel.bases)
    except FitError:
        return terms  # The fit itself reports this, with the model named.
    kept = []
    for term in terms.random:
        block = Block(*frame.combinations(term))
        if block.width > design.rank or rank_of(design, [block]) > design.rank:
            kept.append(term)
        else:
            log.leave_out(term, "the fixed terms already separate all its levels")
    return Terms(terms.fixed, tuple(kept))


def refuse_continuous_factors(records: Records, random: set[str]) -> None:
    for name, factor in records.frame.factors.items():
        n_levels = len(factor.levels)
        if name == "year" or n_levels <= MAX_FRACTIONAL_LEVELS:
            continue
        too_many = name not in random and (n_levels > MAX_MODEL_COLUMNS or n_levels > len(records) / 2)
        if too_many or sum(_is_fraction(level) for level in factor.levels[:1000]) > min(n_levels, 1000) / 2:
            raise FitError(
                f"Factor '{name}' has {n_levels:,} levels on {len(records):,} units, too many to fit. If it is a "
                "continuous column, give it `breaks` or list it under `covariates`; if not, set `random: true`."
            )


def _is_fraction(level: object) -> bool:
    try:
        return float(str(level)) % 1 != 0
    except ValueError:
        return False
