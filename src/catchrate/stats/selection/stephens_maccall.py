"""Choose units in the target's habitat from the other species that they caught (Stephens and MacCall 2004)."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from catchrate.errors import FitError
from catchrate.parallel import n_jobs
from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import independent_columns
from catchrate.stats.families.base import Derivatives
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.solvers.glm import Mode, fit_glm

INTERCEPT = "(none of these)"
CURVE_POINTS = 400
PAIRS_AT_ONCE, UNITS_AT_ONCE = 250_000, 125_000
Part = TypeVar("Part")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Subset:
    is_kept: Array
    coefficients: pd.DataFrame
    error_curve: pd.DataFrame


class _Presence:
    """An intercept beside a sparse matrix of units by species, whose entries are 1."""

    def __init__(self, species: sparse.csr_array) -> None:
        self.n_species, self._slices = species.shape[1], list(_slices(species))
        self._blocks = [(rows, species[rows].astype(float)) for rows in _blocks(species.shape[0])]
        self.kept = np.arange(species.shape[1] + 1)
        self.kept = independent_columns(self.gram(np.ones(species.shape[0])))

    def times(self, coefficients: Array) -> Array:
        full = np.zeros(self.n_species + 1)
        full[self.kept] = coefficients
        return np.concatenate(list(_in_threads(lambda block: full[0] + block[1] @ full[1:], self._blocks)))

    def sums(self, vector: Array) -> Array:
        return self.all_sums(vector)[self.kept]

    def all_sums(self, vector: Array) -> Array:
        return np.append(vector.sum(), sum(_in_threads(lambda block: vector[block[0]] @ block[1], self._blocks)))

    def gram(self, weights: Array) -> Array:
        size = self.n_species + 1
        result = np.zeros((size, size))

        def pair_sums(part: tuple[Array, Array]) -> Array:
            rows, caught = part
            first, second = np.triu_indices(len(caught))
            pairs = caught[first].astype(np.intp) * (size - 1) + caught[second]
            return np.bincount(pairs.ravel(), np.tile(weights[rows], len(first)), (size - 1) ** 2)

        for part in _in_threads(pair_sums, self._slices):
            result[1:, 1:] += part.reshape(size - 1, size - 1)
        result += result.T - np.diag(result.diagonal())
        result[0, 1:] = result[1:, 0] = result.diagonal()[1:]
        result[0, 0] = weights.sum()
        return result[self.kept][:, self.kept]


class _BinomialInBlocks(Binomial):
    def derivatives(self, eta: Array, shape: Array) -> Derivatives:
        def of(rows: slice) -> Derivatives:
            block = Binomial(self.positives[rows], self.trials[rows], self.n_units[rows], 0.0)
            return block.derivatives(eta[rows], shape)

        log_likelihoods, scores, curvatures = zip(*_in_threads(of, _blocks(len(eta))), strict=True)
        return Derivatives(sum(log_likelihoods), np.concatenate(scores), np.concatenate(curvatures))


def _blocks(n_units: int) -> list[slice]:
    return [slice(start, min(start + UNITS_AT_ONCE, n_units)) for start in range(0, n_units, UNITS_AT_ONCE)]


def _in_threads(function: Callable[[Part], Result], parts: Sequence[Part]) -> Iterator[Result]:
    """In order, so that the number of threads changes no digit of a sum."""
    with ThreadPoolExecutor(n_jobs()) as threads:
        yield from threads.map(function, parts)


def _slices(species: sparse.csr_array) -> Iterator[tuple[Array, Array]]:
    """Units that caught equally many species, and those species. Summing their pairs beats a sparse product."""
    counts = np.diff(species.indptr)
    for count in np.flatnonzero(np.bincount(counts)[1:]) + 1:
        rows = np.flatnonzero(counts == count).astype(np.int32)
        step = 1 + 2 * max(PAIRS_AT_ONCE, species.shape[1] ** 2) // (count * (count + 1))
        for part in (rows[start : start + step] for start in range(0, len(rows), step)):
            yield part, species.indices[species.indptr[part] + np.arange(count)[:, None]].astype(np.int16)


def subset_units(presence: sparse.csr_array, species: list[str], is_positive: Array, threshold: str) -> Subset:
    matrix, y = _Presence(presence), is_positive.astype(float)
    mode = _fit(matrix, y, _start_from_a_sample(presence, y))
    fitted = expit(mode.eta)
    probability = fitted.round(10)

    distinct, counts = np.unique(probability, return_counts=True)
    critical = np.concatenate([[0.0], distinct])
    false_negatives = np.append(0, np.searchsorted(np.sort(probability[is_positive]), distinct, side="right"))
    false_positives = (~is_positive).sum() - (np.append(0, counts.cumsum()) - false_negatives)
    loss = np.abs(false_positives - false_negatives) if threshold == "balanced" else false_positives + false_negatives
    best = int(loss.argmin())

    shown = np.union1d(np.searchsorted(critical, np.linspace(0, critical[-1], CURVE_POINTS)), [best])
    shown = np.arange(len(critical)) if len(critical) <= CURVE_POINTS else shown
    curve = {"critical_value": critical, "false_positives": false_positives, "false_negatives": false_negatives}
    error_curve = pd.DataFrame({name: values[shown] for name, values in curve.items()}).assign(is_chosen=shown == best)
    coefficients = _coefficient_table(matrix, mode.coefficients, fitted, y, species)
    return Subset(probability > critical[best], coefficients, error_curve)


def _fit(matrix: _Presence, y: Array, start: Array | None = None) -> Mode:
    ones = np.ones(len(y))
    eta = None if start is None else matrix.times(start[matrix.kept])
    return fit_glm(matrix, _BinomialInBlocks(y, ones, ones, 0.0), start=eta, tolerance=1e-6)


def _start_from_a_sample(presence: sparse.csr_array, y: Array) -> Array | None:
    """With millions of units it saves a third of the steps. A sample with no finite estimates gives no start."""
    if (step := len(y) // UNITS_AT_ONCE) < 8:
        return None
    sample, start = _Presence(presence[::step]), np.zeros(presence.shape[1] + 1)
    try:
        mode = _fit(sample, y[::step])
    except FitError:
        return None
    start[sample.kept] = mode.coefficients
    return None if mode.is_separated else start


def _coefficient_table(matrix: _Presence, estimates: Array, p: Array, y: Array, species: list[str]) -> pd.DataFrame:
    information = matrix.gram(p * (1 - p))
    variances = np.linalg.inv(information + 1e-12 * np.diag(information.diagonal() + 1e-3)).diagonal()
    coefficient, se = np.full((2, len(species) + 1), np.nan)
    coefficient[matrix.kept], se[matrix.kept] = estimates, np.sqrt(np.abs(variances))
    return pd.DataFrame(
        {
            "species": [INTERCEPT, *species],
            "n_units": matrix.all_sums(np.ones(len(y))).astype(int),
            "n_with_target": matrix.all_sums(y).astype(int),
            "coefficient": coefficient,
            "se": se,
            "is_separated": se > 100,
        }
    )
