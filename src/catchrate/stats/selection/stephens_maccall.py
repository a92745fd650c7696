"""Choose units in the target's habitat from the other species that they caught (Stephens and MacCall 2004)."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from catchrate.parallel import n_jobs
from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import independent_columns
from catchrate.stats.families.binomial import Binomial
from catchrate.stats.solvers.glm import fit_glm

INTERCEPT = "(none of these)"
CURVE_POINTS = 400
PAIRS_AT_ONCE = 250_000


@dataclass(frozen=True)
class Subset:
    is_kept: Array
    coefficients: pd.DataFrame
    error_curve: pd.DataFrame


class _Presence:
    """An intercept beside a sparse matrix of units by species, whose entries are 1."""

    def __init__(self, species: sparse.csr_array) -> None:
        self.species = species
        self._slices = list(_slices(species))
        self.kept = np.arange(species.shape[1] + 1)
        self.kept = independent_columns(self.gram(np.ones(species.shape[0])))

    def times(self, coefficients: Array) -> Array:
        full = np.zeros(self.species.shape[1] + 1)
        full[self.kept] = coefficients
        return np.asarray(full[0] + self.species @ full[1:])

    def sums(self, vector: Array) -> Array:
        return np.concatenate([[vector.sum()], vector @ self.species])[self.kept]

    def gram(self, weights: Array) -> Array:
        size = self.species.shape[1] + 1
        result = np.zeros((size, size))

        def pair_sums(part: tuple[Array, Array]) -> Array:
            rows, caught = part
            first, second = np.triu_indices(len(caught))
            pairs = caught[first].astype(np.intp) * (size - 1) + caught[second]
            return np.bincount(pairs.ravel(), np.tile(weights[rows], len(first)), (size - 1) ** 2)

        # Summed in order, so that the number of threads changes no digit.
        with ThreadPoolExecutor(n_jobs()) as threads:
            for part in threads.map(pair_sums, self._slices):
                result[1:, 1:] += part.reshape(size - 1, size - 1)
        result += result.T - np.diag(result.diagonal())
        result[0, 1:] = result[1:, 0] = result.diagonal()[1:]
        result[0, 0] = weights.sum()
        return result[self.kept][:, self.kept]


def _slices(species: sparse.csr_array) -> Iterator[tuple[Array, Array]]:
    """Units that caught equally many species, and those species. Summing their pairs beats a sparse product."""
    counts = np.diff(species.indptr)
    for count in np.flatnonzero(np.bincount(counts)[1:]) + 1:
        rows = np.flatnonzero(counts == count).astype(np.int32)
        step = 1 + 2 * max(PAIRS_AT_ONCE, species.shape[1] ** 2) // (count * (count + 1))
        for part in (rows[start : start + step] for start in range(0, len(rows), step)):
            yield part, species.indices[species.indptr[part] + np.arange(count)[:, None]].astype(np.int16)


def subset_units(presence: sparse.csr_array, species: list[str], is_positive: Array, threshold: str) -> Subset:
    matrix, y, ones = _Presence(presence), is_positive.astype(float), np.ones(len(is_positive))
    mode = fit_glm(matrix, Binomial(y, ones, ones, 0.0), tolerance=1e-6)
    probability = expit(mode.eta).round(10)

    distinct, position = np.unique(probability, return_inverse=True)
    critical = np.concatenate([[0.0], distinct])
    false_negatives = np.concatenate([[0], np.bincount(position, y).cumsum()]).astype(int)
    false_positives = (len(y) - y.sum() - np.concatenate([[0], np.bincount(position, 1 - y).cumsum()])).astype(int)
    loss = np.abs(false_positives - false_negatives) if threshold == "balanced" else false_positives + false_negatives
    best = int(loss.argmin())

    shown = np.union1d(np.searchsorted(critical, np.linspace(0, critical[-1], CURVE_POINTS)), [best])
    shown = np.arange(len(critical)) if len(critical) <= CURVE_POINTS else shown
    curve = {"critical_value": critical, "false_positives": false_positives, "false_negatives": false_negatives}
    error_curve = pd.DataFrame({name: values[shown] for name, values in curve.items()}).assign(is_chosen=shown == best)
    coefficients = _coefficient_table(matrix, mode.coefficients, expit(mode.eta), y, species)
    return Subset(probability > critical[best], coefficients, error_curve)


def _coefficient_table(matrix: _Presence, estimates: Array, p: Array, y: Array, species: list[str]) -> pd.DataFrame:
    information = matrix.gram(p * (1 - p))
    variances = np.linalg.inv(information + 1e-12 * np.diag(information.diagonal() + 1e-3)).diagonal()
    coefficient, se = np.full((2, len(species) + 1), np.nan)
    coefficient[matrix.kept], se[matrix.kept] = estimates, np.sqrt(np.abs(variances))
    return pd.DataFrame(
        {
            "species": [INTERCEPT, *species],
            "n_units": np.concatenate([[len(y)], np.ones(len(y)) @ matrix.species]).astype(int),
            "n_with_target": np.concatenate([[y.sum()], y @ matrix.species]).astype(int),
            "coefficient": coefficient,
            "se": se,
            "is_separated": se > 100,
        }
    )
