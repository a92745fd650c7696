"""Explanatory variables as arrays, and their distinct combinations."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def renumber(keys: Array, span: int) -> tuple[Array, Array]:
    """Codes 0..k-1 for integer keys below `span`, and the k distinct keys in order."""
    if span > 8 * len(keys) + 100_000:
        distinct, codes = np.unique(keys, return_inverse=True)
        return codes, distinct
    seen = np.zeros(span, dtype=bool)
    seen[keys] = True
    distinct = np.flatnonzero(seen)
    lookup = np.empty(span, dtype=np.intp)
    lookup[distinct] = np.arange(len(distinct))
    return lookup[keys], distinct


@dataclass(frozen=True)
class Factor:
    codes: Array
    levels: Array

    def take(self, rows: Array) -> "Factor":
        """The chosen rows, without the levels that they do not use."""
        codes, used = renumber(self.codes[rows], len(self.levels))
        return Factor(codes.astype(self.codes.dtype), self.levels[used])

    def counts(self, weights: Array | None = None) -> Array:
        return np.bincount(self.codes, weights, len(self.levels))


@dataclass(frozen=True)
class Frame:
    """Factors, year among them, and covariates for a set of units or of cells."""

    factors: dict[str, Factor]
    covariates: dict[str, Array]
    size: int

    @property
    def names(self) -> list[str]:
        return [*self.factors, *self.covariates]

    def take(self, rows: Array) -> "Frame":
        return Frame(
            {name: factor.take(rows) for name, factor in self.factors.items()},
            {name: values[rows] for name, values in self.covariates.items()},
            len(rows),
        )

    def combinations(self, names: Iterable[str]) -> tuple[Array, int]:
        """Each row's combination of the named variables, and how many combinations occur."""
        keys, span = np.zeros(self.size, dtype=np.intp), 1
        for name in names:
            variable = self.factors[name] if name in self.factors else self._covariates_as_factors[name]
            if span * len(variable.levels) > 2**60:
                keys, distinct = renumber(keys, span)
                span = len(distinct)
            keys *= len(variable.levels)
            keys += variable.codes
            span *= len(variable.levels)
        codes, distinct = renumber(keys, span)
        return codes, len(distinct)

    def group(self, names: Iterable[str]) -> tuple["Frame", Array, Array]:
        """One row for each combination: that frame, each row's cell, and a row that stands for each cell."""
        wanted = set(names)
        cell, size = self.combinations(name for name in self.names if name in wanted)
        sample = np.empty(size, dtype=np.intp)
        sample[cell] = np.arange(self.size)
        factors = {
            name: Factor(factor.codes[sample].astype(np.intp), factor.levels)
            for name, factor in self.factors.items()
            if name in wanted
        }
        covariates = {name: values[sample] for name, values in self.covariates.items() if name in wanted}
        return Frame(factors, covariates, size), cell, sample

    @cached_property
    def _covariates_as_factors(self) -> dict[str, Factor]:
        # Rows of several columns are told apart by one irregular sum of them, which sorts far sooner.
        keys = {n: v if v.ndim == 1 else v @ np.sqrt(np.pi + np.arange(v.shape[1])) for n, v in self.covariates.items()}
        return {name: Factor(*np.unique(values, return_inverse=True)[::-1]) for name, values in keys.items()}


def quantile_bins(values: Array, most: int = 6) -> tuple[Array, list[str]]:
    """Bins of about equal size for showing a covariate like a factor. Several columns go by the first."""
    values = values if values.ndim == 1 else values[:, 0]
    edges = np.unique(np.quantile(values, np.linspace(0, 1, most + 1)))
    edges = edges if len(edges) > 1 else np.repeat(edges, 2)
    digits = next((d for d in range(4, 17) if len({f"{edge:.{d}g}" for edge in edges}) == len(set(edges))), 17)
    labels = [f"{low:.{digits}g} to {high:.{digits}g}" for low, high in zip(edges[:-1], edges[1:], strict=True)]
    return np.searchsorted(edges[1:-1], values, side="right"), labels
