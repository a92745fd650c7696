"""Forward selection by the fall in deviance per degree of freedom."""

from dataclasses import dataclass
from itertools import combinations
from math import log

import numpy as np
from scipy.special import chdtrc

from catchrate.errors import FitError
from catchrate.spec.model import Term
from catchrate.stats.design.fixed_terms import Design, term_name
from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky
from catchrate.stats.families.log_link import LogLink
from catchrate.stats.families.normal import Normal
from catchrate.stats.models.fitting import fit_terms
from catchrate.stats.models.margins import why_not_estimable
from catchrate.stats.models.submodel import YEAR, Cells, Submodel, Terms
from catchrate.stats.selection.log import CloseCall, Log, Row, is_close
from catchrate.stats.solvers.glm import NO_SHAPE, fit_glm

# DELTA% within this share of its threshold is a close call.
CLOSE_GAIN = 0.5
# With many units, a term that is this certainly real can still explain too little to enter.
CERTAIN = 0.001


@dataclass(frozen=True)
class Deviance:
    value: float
    df: int

    @property
    def per_df(self) -> float:
        return self.value / self.df


def percent_gain(null: Deviance, base: Deviance, model: Deviance) -> float:
    """DELTA% of a model over a base; against the null model itself, %DIFF."""
    return 100 * (base.per_df - model.per_df) / null.per_df if null.value > 1e-20 else 0.0


def lognormal_chi_square(n: int, base: Deviance, model: Deviance) -> float:
    return n * log(max(base.value, 1e-20) / max(model.value, 1e-20))


@dataclass(frozen=True)
class Trial:
    terms: tuple[Term, ...]
    cells: Cells
    design: Design
    deviance: Deviance
    eta: Array
    dispersion: float = 1.0
    n_separated: int = 0
    """Units whose estimates run off to infinity."""


def is_year_interaction(term: Term) -> bool:
    return len(term) > 1 and "year" in term


class Forward:
    def __init__(self, submodel: Submodel, log: Log) -> None:
        self.submodel, self.log, self.options = submodel, log, submodel.spec.selection
        self.shape, self.step = NO_SHAPE, 0
        if isinstance(submodel.cells([]).response, LogLink):
            self.shape = fit_terms(submodel, Terms((YEAR,))).fit.shape
        self.null = self._fit((), None)
        self.base = self._fit((YEAR,), self.null)

    def select(self, candidates: list[str]) -> tuple[Term, ...]:
        """The chosen terms in order of entry, year interactions among them."""
        self._record(self._row("(null)", self.null, None) | {"outcome": "null model"})
        self.step = 1
        self._record(self._row("year", self.base, self.null) | {"outcome": "added"})
        self._grow([(name,) for name in candidates])
        if self.options.interactions:
            pairs = combinations((term[0] for term in self.base.terms), 2)
            # Year by a covariate could be neither a random intercept nor averaged over, so it is not offered.
            # Nor is a smooth crossed with anything.
            smooths = {name for name, basis in self.submodel.bases.items() if basis.n_penalised}
            self._grow(
                [
                    pair
                    for pair in pairs
                    if not smooths & set(pair) and (pair[0] != "year" or pair[1] not in self.submodel.bases)
                ]
            )
        return self.base.terms

    def _grow(self, pool: list[Term]) -> None:
        while pool:
            self.step += 1
            trials, rows = {}, {}
            for term in pool:
                try:
                    trials[term] = self._fit((*self.base.terms, term), self.base)
                    rows[term] = self._row(term_name(term), trials[term], self.base)
                except FitError as error:
                    self.log.leave_out(term, str(error), is_serious=len(term) == 1)
                    rows[term] = {"term": term_name(term), "outcome": f"left out: {error}"}
            chosen = None
            for term in sorted(trials, key=lambda term: -round(rows[term]["delta_percent"], 8)):
                rows[term]["outcome"] = self._judge(term, trials[term], rows[term], is_open=chosen is None)
                chosen = term if rows[term]["outcome"] == "added" else chosen
            for row in sorted(rows.values(), key=lambda row: row.get("deviance_per_df", np.inf)):
                self._record(row)
            self._note_close_calls({term: rows[term] for term in trials if chosen in (None, term)})
            if chosen is None:
                return
            self.base = trials[chosen]
            pool = [term for term in pool if term != chosen and not rows[term]["outcome"].startswith("left out")]

    def _note_close_calls(self, rows: dict[Term, Row]) -> None:
        p_to_enter, least, real = self.options.p_to_enter, self.options.min_delta_percent, []
        for term, row in rows.items():
            gain, p_value, is_in = row["delta_percent"], row["p_value"], row["outcome"] == "added"
            if row["outcome"].startswith("left out") or p_value > 2 * p_to_enter:
                continue
            if gain >= least and is_close(p_value, p_to_enter):
                self.log.close_call(term, is_in, p_value)
            elif abs(gain - least) <= CLOSE_GAIN * least:
                verdict = f"It explains {gain:.2f}% of the deviance, and selection asks for {least:g}%."
                self.log.close_call(term, is_in, p_value, verdict)
            elif not is_in and p_value < CERTAIN and (len(term) == 1 or is_year_interaction(term)):
                real.append(term)
        if real:
            verdict = f"The effect is real (p < {CERTAIN}), but selection asks for {least:g}% of the deviance."
            self.log.close_calls.append(CloseCall(tuple(real), verdict))

    def _judge(self, term: Term, trial: Trial, row: Row, is_open: bool) -> str:
        significant = row["p_value"] < self.options.p_to_enter
        qualifies = significant and row["delta_percent"] >= self.options.min_delta_percent
        # A confounded main effect may explain nothing, yet the analyst must hear that it is confounded.
        if len(term) == 1 or (qualifies and is_open and not is_year_interaction(term)):
            obstacle = self._obstacle(term, trial)
            if obstacle:
                with_year = len(term) == 1 and self._is_confounded_with_year(term)
                self.log.leave_out(term, obstacle, is_serious=with_year or (len(term) == 1 and qualifies))
                return f"left out: {obstacle}"
        if not qualifies:
            return "too small a gain" if significant else "not significant"
        return "added" if is_open else "not the best"

    def _is_confounded_with_year(self, term: Term) -> bool:
        return why_not_estimable(self.submodel, self.submodel.design([YEAR, term])) is not None

    def _obstacle(self, term: Term, trial: Trial) -> str | None:
        fixed = tuple(other for other in trial.terms if not is_year_interaction(other))
        trial = trial if fixed == trial.terms else self._fit(fixed, None)
        if reason := why_not_estimable(self.submodel, trial.design):
            return reason
        if len(term) == 1 or not trial.n_separated:
            return None
        before = self._fit(fixed[:-1], None).n_separated
        # Kept levels with no catch are separated from the start, which must not excuse an interaction that adds more.
        is_excused = before >= trial.n_separated or (before and self.submodel.spec.levels_without_catch == "dropped")
        return (
            None if is_excused else "it does not converge, because some of its cells hold only zeros or only positives"
        )

    def _fit(self, terms: tuple[Term, ...], nearby: Trial | None) -> Trial:
        cells = self.submodel.cells(Terms(terms).variables)
        design = Design(cells.frame, terms, self.submodel.trial_bases)
        matrix, response = design.matrix, cells.response
        df = len(self.submodel.records) - design.rank
        if df < 1:
            raise FitError("it leaves no residual degrees of freedom")
        if isinstance(response, Normal):
            right = matrix.sums(response.weight * response.mean)
            eta = matrix.times(Cholesky(matrix.gram(response.weight)).solve(right))
            return Trial(terms, cells, design, Deviance(response.deviance(eta), df), eta)
        start = None if nearby is None or nearby.n_separated else nearby.eta[nearby.cells.of_finest[cells.sample]]
        mode = fit_glm(matrix, response, self.shape, start, tolerance=1e-3)
        dispersion = 1.0
        if isinstance(response, LogLink) and "dispersion" in response.parameters(self.shape):
            dispersion = response.pearson(mode.eta, self.shape) / df
        deviance = Deviance(response.deviance(mode.eta, self.shape), df)
        separated = 0 if mode.separated is None else mode.separated[cells.of_finest[self.submodel.cell_of_unit]].sum()
        return Trial(terms, cells, design, deviance, mode.eta, dispersion, int(separated))

    def _row(self, name: str, trial: Trial, base: Trial | None) -> Row:
        null, model = self.null.deviance, trial.deviance
        row: Row = {"term": name, "df": model.df, "deviance": model.value, "deviance_per_df": model.per_df}
        if base is None:
            return row
        if isinstance(trial.cells.response, Normal):
            chi_square = lognormal_chi_square(len(self.submodel.records), base.deviance, model)
        else:
            chi_square = (base.deviance.value - model.value) / max(trial.dispersion, 1e-20)
        chi_square /= self.submodel.design_effect
        extra_df = base.deviance.df - model.df
        return row | {
            "percent_diff": percent_gain(null, null, model),
            "delta_percent": percent_gain(null, base.deviance, model),
            "chi_square": max(chi_square, 0.0),
            "p_value": float(chdtrc(extra_df, max(chi_square, 0.0))) if extra_df else 1.0,
        }

    def _record(self, row: Row) -> None:
        base = str(Terms(self.base.terms)) if self.step > 1 else None
        self.log.deviance_steps.append({"step": self.step, "base_model": base} | row)
