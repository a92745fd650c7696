"""The fixed-effect matrix of a model, and linear functions of its coefficients.

As in SAS, every level has a column and aliased columns are then set aside, so whether a mean can be
estimated is a question of linear algebra and never of level order.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod

import numpy as np

from catchrate.errors import FitError
from catchrate.limits import MAX_MODEL_COLUMNS
from catchrate.spec.model import Term
from catchrate.stats.design.frame import Array, Frame
from catchrate.stats.design.linalg import Cholesky, independent_columns
from catchrate.stats.design.matrix import Block, DenseBlock, Matrix
from catchrate.stats.design.splines import Basis


@dataclass(frozen=True)
class Setting:
    """What a set of linear functions does with one variable.

    `present` weights its levels (or basis columns) in the terms that contain it. `absent` multiplies the
    other terms: 1 for a mean, 0 for a contrast. Both have a row for each function, or one row for all.
    """

    present: Array
    absent: float = 1.0


def term_name(term: Term) -> str:
    return ":".join(term)


class Design:
    def __init__(self, frame: Frame, terms: Sequence[Term], bases: Mapping[str, Basis]) -> None:
        self.frame, self.terms, self.bases = frame, tuple(terms), bases
        self.variables = list(dict.fromkeys(name for term in terms for name in term))
        self._spanning = [term for term in terms if not any(self._spans(other, term) for other in terms)]
        if all(map(self._covariates, self._spanning)):  # No factor's levels add up to an intercept.
            self._spanning.insert(0, ())
        self._refuse_if_too_wide()
        blocks = [block for term in self._spanning for block in self._blocks(term)]
        self._gram = Matrix(blocks, frame.size).gram(np.ones(frame.size))
        self.matrix = Matrix(blocks, frame.size, independent_columns(self._gram))
        self.rank = self.matrix.width
        self.smooths = {
            name: DenseBlock(np.ascontiguousarray(bases[name].at(frame.covariates[name])[:, bases[name].width :]))
            for name in self.variables
            if name in bases and bases[name].n_penalised
        }
        self.size = self.rank + sum(block.width for block in self.smooths.values())

    def functions(self, settings: Mapping[str, Setting]) -> tuple[Array, Array]:
        """Linear functions of the coefficients, the smooths' last, and each one's departure from being estimable."""
        n_rows = max(len(setting.present) for setting in settings.values())
        parts = []
        for term in self._spanning:
            part = np.full((n_rows, 1), self._absent(settings, term))
            for name in self._covariates(term) + self._factors(term):
                present = settings[name].present[:, : self.bases[name].width if name in self.bases else None]
                part = (part[:, :, None] * present[:, None, :]).reshape(n_rows, part.shape[1] * present.shape[1])
            parts.append(part)
        full = np.hstack(parts)
        aliased, aliasing = self._aliasing
        kept = full[:, self.matrix.kept]
        norms = np.sqrt(self._gram.diagonal()[aliased] / self.frame.size).clip(1.0)
        wiggles = [
            settings[name].present[:, self.bases[name].width :] * np.full((n_rows, 1), self._absent(settings, (name,)))
            for name in self.smooths
        ]
        return np.hstack([kept, *wiggles]), (full[:, aliased] - kept @ aliasing) / norms

    def _absent(self, settings: Mapping[str, Setting], term: Term) -> float:
        return prod(settings[name].absent for name in self.variables if name not in term)

    @property
    def log_units(self) -> float:
        """What the covariates' own units add to ln det X'WX, and so to a restricted likelihood as R and SAS give it."""
        by_column = [
            np.full(self._width(term), sum(self.bases[name].log_unit for name in self._covariates(term)))
            for term in self._spanning
        ]
        return 2 * float(np.concatenate(by_column)[self.matrix.kept].sum())

    @cached_property
    def _aliasing(self) -> tuple[Array, Array]:
        kept = self.matrix.kept
        aliased = np.setdiff1d(np.arange(self.matrix.full_width), kept)
        if not len(aliased):
            return aliased, np.empty((len(kept), 0))
        return aliased, Cholesky(self._gram[kept][:, kept]).solve(self._gram[kept][:, aliased])

    def _factors(self, term: Term) -> list[str]:
        return [name for name in term if name in self.frame.factors]

    def _covariates(self, term: Term) -> list[str]:
        return [name for name in term if name not in self.frame.factors]

    def _spans(self, wider: Term, term: Term) -> bool:
        """An interaction of factors already holds their main effects, which then need no columns."""
        return set(term) < set(wider) and not self._covariates(wider)

    def _blocks(self, term: Term) -> list[Block]:
        column, width = np.zeros(self.frame.size, dtype=np.intp), 1
        for name in self._factors(term):
            factor = self.frame.factors[name]
            column = column * len(factor.levels) + factor.codes
            width *= len(factor.levels)
        bases = [
            self.bases[name].at(self.frame.covariates[name]).T[: self.bases[name].width]
            for name in self._covariates(term)
        ]
        if not bases:
            return [Block(column, width)]
        return [Block(column, width, np.prod(values, axis=0)) for values in product(*bases)]

    def _width(self, term: Term) -> int:
        levels = prod(len(self.frame.factors[name].levels) for name in self._factors(term))
        return levels * prod(self.bases[name].width for name in self._covariates(term))

    def _refuse_if_too_wide(self) -> None:
        widths = {term: self._width(term) for term in self._spanning}
        if sum(widths.values()) > MAX_MODEL_COLUMNS:
            widest = max(widths, key=lambda term: widths[term])
            raise FitError(
                f"'{term_name(widest)}' has {widths[widest]:,} levels, and a model may have {MAX_MODEL_COLUMNS:,} "
                "fixed columns. Give a continuous column `breaks` or make it a covariate; make a factor "
                "with this many levels random"
            )


def is_estimable(departure: Array) -> Array:
    return np.abs(departure).max(axis=1, initial=0) < 1e-6
