"""K = P + Z'WZ, factorised a year at a time in dense blocks.

The yearly blocks xₜ are eliminated first, which leaves S, the Schur complement of the shared unknowns g = (ω, b).
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from catchrate.stats.design.frame import Array
from catchrate.stats.design.linalg import Cholesky, Singular
from catchrate.stats.spatial.model.latent import Pattern
from catchrate.stats.spatial.model.prior import Moments, Prior


class YearCovariance(NamedTuple):
    year: int
    of_fields: Array
    """Only its lower triangle is filled."""
    with_coefficients: Array
    """With those that the year's records touch."""


class Equations(ABC):
    log_determinant: float
    _schur: Cholesky

    def __init__(self, prior: Prior, pattern: Pattern, entries: Array) -> None:
        self.prior, self.pattern, self.layout, self._entries = prior, pattern, pattern.layout, entries
        self._n_shared = self.layout.end_of_fields - self.layout.end_of_years

    @abstractmethod
    def solve(self, right: Array) -> Array:
        """For a vector, or for each column of a matrix."""

    @abstractmethod
    def covariances(self, of_shared: Array, moments: Moments) -> Iterator[YearCovariance]:
        """Each year's blocks of K⁻¹, given S⁻¹. On the way, `moments` gets every block that the prior has."""

    def shared_covariance(self) -> Array:
        return self._schur.inverse()

    def selected_inverse(self) -> tuple[Array, Moments]:
        """K⁻¹ at the pattern's entries, and its moments."""
        pattern, moments, of_shared = self.pattern, Moments(self.prior), self.shared_covariance()
        inverse, n = np.empty(pattern.size), self._n_shared
        for year, of_fields, with_coefficients in self.covariances(of_shared, moments):
            entries = pattern.years[year]
            inverse[entries.in_fields] = of_fields.take(entries.field_places)
            inverse[entries.in_coupling] = with_coefficients.take(entries.coupling_places)
        inverse[pattern.in_coefficients] = of_shared[n:, n:][pattern.coefficient_places]
        moments.coefficient_variances = of_shared.diagonal()[n:].copy()
        if n:
            moments.add(self.layout.time.n_years, self.layout.time.n_years, of_shared[:n, :n])
        return inverse, moments

    def _add_records(self, year: int, block: Array) -> Array:
        """To the lower triangle of the year's own block. Returns Vₜ, the block of its fields by its coefficients."""
        entries = self.pattern.years[year]
        block.reshape(-1)[entries.field_places] += self._entries[entries.in_fields]
        coupling = np.zeros((self.layout.block_size, len(entries.coefficients)))
        coupling.reshape(-1)[entries.coupling_places] = self._entries[entries.in_coupling]
        return coupling

    def _shared_block(self) -> Array:
        """The lower triangle of K for g."""
        n, last = self._n_shared, self.layout.time.n_years
        block = np.zeros((n + self.layout.n_coefficients,) * 2)
        if n:
            block[:n, :n] = self.prior.block(last, last)
        np.fill_diagonal(block[n:, n:], self.prior.of_coefficients)
        block[n:, n:][self.pattern.coefficient_places] += self._entries[self.pattern.in_coefficients]
        return block


def _invert(block: Array) -> float:
    """In place, from the lower triangle. Returns the log-determinant."""
    upper, failed = lapack.dpotrf(block.T, overwrite_a=True)
    log_determinant = 2 * float(np.log(upper.diagonal()).sum()) if not failed else np.nan
    if not np.isfinite(log_determinant):
        raise Singular
    lapack.dpotri(upper, overwrite_c=True)
    _mirror(block)
    return log_determinant


def _mirror(block: Array) -> None:
    """Make a lower triangle, with zeros above it, symmetric."""
    diagonal = block.diagonal().copy()
    block += block.T.copy()
    np.fill_diagonal(block, diagonal)


class IndependentYears(Equations):
    """The years' blocks Dₜ meet only through g, by Bₜ = [E Vₜ], and E is the same for all of them.

    So S = K_gg − Σ Bₜ'Dₜ⁻¹Bₜ needs just the sum of the Dₜ⁻¹ and each Yₜ = Dₜ⁻¹Vₜ.
    """

    def __init__(self, prior: Prior, pattern: Pattern, entries: Array) -> None:
        super().__init__(prior, pattern, entries)
        layout, n, m = self.layout, self._n_shared, self.layout.block_size
        self._link = prior.block(0, layout.time.n_years) if n else np.empty((m, 0))
        self._inverses, self._solved = np.empty((layout.time.n_years, m, m)), []
        self._total_solved, self.log_determinant = np.zeros((m, layout.n_coefficients)), 0.0
        schur, own = self._shared_block(), prior.block(0, 0)
        for year, block in enumerate(self._inverses):
            block[:] = own
            coupling, touched = self._add_records(year, block), pattern.years[year].coefficients
            self.log_determinant += _invert(block)
            self._solved.append(block @ coupling)
            if len(touched):
                self._total_solved[:, touched] += self._solved[-1]
                schur[n:, n:][np.ix_(touched, touched)] -= coupling.T @ self._solved[-1]
        self._total_linked = self._inverses.sum(axis=0) @ self._link
        schur[:n, :n] -= self._link.T @ self._total_linked
        schur[n:, :n] -= self._total_solved.T @ self._link
        self._schur = Cholesky(schur)
        self.log_determinant += self._schur.log_determinant()

    def solve(self, right: Array) -> Array:
        # g = S⁻¹(r_g − Σ Bₜ'Dₜ⁻¹rₜ), and xₜ = Dₜ⁻¹(rₜ − Bₜg)
        layout, n, columns = self.layout, self._n_shared, right.reshape(len(right), -1)
        by_year = columns[: layout.end_of_years].reshape(len(self._inverses), layout.block_size, -1)
        shared = columns[layout.end_of_years :].copy()
        if n:
            shared[:n] -= self._link.T @ (self._inverses @ by_year).sum(axis=0)
        coupled = list(zip(self.pattern.years, self._solved, strict=True)) if layout.n_coefficients else []
        for year, (entries, solved) in enumerate(coupled):
            shared[n + entries.coefficients] -= solved.T @ by_year[year]
        shared = self._schur.solve(shared)
        fields = self._inverses @ (by_year - self._link @ shared[:n])
        for year, (entries, solved) in enumerate(coupled):
            fields[year] -= solved @ shared[n + entries.coefficients]
        return np.concatenate([fields.reshape(layout.end_of_years, -1), shared]).reshape(right.shape)

    def covariances(self, of_shared: Array, moments: Moments) -> Iterator[YearCovariance]:
        # K⁻¹ₜₜ = Dₜ⁻¹ + Dₜ⁻¹(Bₜ S⁻¹ Bₜ')Dₜ⁻¹. The part through ω is E S⁻¹ E = RR' in every year.
        n, total = self._n_shared, np.zeros(self._inverses.shape[1:])
        linked = self._link @ of_shared[:n]
        root = Cholesky(linked[:, :n] @ self._link.T).lower if n else None
        for year, (inverse, solved) in enumerate(zip(self._inverses, self._solved, strict=True)):
            own, cross, touched = inverse.copy(), solved, n + self.pattern.years[year].coefficients
            if root is not None:
                half = blas.dtrmm(1.0, root, inverse.T, side=1, lower=True)
                blas.dsyrk(1.0, half, 1.0, own.T, overwrite_c=True)
            if len(touched):
                among_them = solved @ of_shared[np.ix_(touched, touched)]
                cross = -among_them - (inverse @ linked[:, touched] if n else 0)
                blas.dsyr2k(-1.0, (cross + among_them / 2).T, solved.T, 1.0, own.T, trans=True, overwrite_c=True)
            total += own
            yield YearCovariance(year, own, cross)
        _mirror(total := np.tril(total))
        moments.add(0, 0, total)
        if n:
            with_field = self._total_linked @ of_shared[:n, :n] + self._total_solved @ of_shared[n:, :n]
            moments.add(0, len(self._inverses), -with_field)


class ChainedYears(Equations):
    """Each year also meets the next, by Eₜ. With Uₜ = D̃ₜ⁻¹Eₜ and Yₜ = D̃ₜ⁻¹B̃ₜ, the elimination runs

    D̃ₜ₊₁ = Dₜ₊₁ − Eₜ'Uₜ,    B̃ₜ₊₁ = Bₜ₊₁ − Eₜ'Yₜ,    S = K_gg − Σ B̃ₜ'Yₜ
    """

    def __init__(self, prior: Prior, pattern: Pattern, entries: Array) -> None:
        super().__init__(prior, pattern, entries)
        n, last, schur = self._n_shared, self.layout.time.n_years, self._shared_block()
        self._inverses: list[Array] = []
        self._to_next: list[Array] = []
        self._to_shared: list[Array] = []
        self.log_determinant = 0.0
        for year in range(last):
            block, border = prior.block(year, year), np.zeros((self.layout.block_size, len(schur)))
            border[:, n + pattern.years[year].coefficients] = self._add_records(year, block)
            if n:
                border[:, :n] = prior.block(year, last)
            if year:
                link = prior.block(year - 1, year)
                self._to_next.append(self._inverses[-1] @ link)
                block -= link @ self._to_next[-1]
                border -= link @ self._to_shared[-1]
            self.log_determinant += _invert(block)
            self._inverses.append(block)
            self._to_shared.append(block @ border)
            schur -= border.T @ self._to_shared[-1]
        self._schur = Cholesky(schur)
        self.log_determinant += self._schur.log_determinant()

    def solve(self, right: Array) -> Array:
        result = right.copy()
        years, shared = (
            np.split(result[: self.layout.end_of_years], len(self._inverses)),
            result[self.layout.end_of_years :],
        )
        for year, own in enumerate(years):
            shared -= self._to_shared[year].T @ own
            if year < len(self._to_next):
                years[year + 1] -= self._to_next[year].T @ own
        shared[:] = self._schur.solve(shared)
        for year, own in reversed(list(enumerate(years))):
            own[:] = self._inverses[year] @ own - self._to_shared[year] @ shared
            if year < len(self._to_next):
                own -= self._to_next[year] @ years[year + 1]
        return result

    def covariances(self, of_shared: Array, moments: Moments) -> Iterator[YearCovariance]:
        # Takahashi's recursion, from the last year back: xₜ = D̃ₜ⁻¹rₜ − Uₜxₜ₊₁ − Yₜg.
        n, last = self._n_shared, len(self._inverses)
        own = with_shared = np.empty(0)
        for year in reversed(range(last)):
            to_shared, (next_own, next_with_shared) = self._to_shared[year], (own, with_shared)
            own, with_shared = self._inverses[year].copy(), -to_shared @ of_shared
            if year + 1 < last:
                to_next = self._to_next[year]
                with_shared -= to_next @ next_with_shared
                with_next = -to_next @ next_own - to_shared @ next_with_shared.T
                own -= with_next @ to_next.T
                moments.add(year, year + 1, with_next)
            own -= with_shared @ to_shared.T
            moments.add(year, year, own)
            if n:
                moments.add(year, last, with_shared[:, :n])
            yield YearCovariance(year, own, with_shared[:, n + self.pattern.years[year].coefficients])


def factorise(prior: Prior, pattern: Pattern, curvature: Array) -> Equations:
    kind = ChainedYears if pattern.layout.time.is_chained else IndependentYears
    return kind(prior, pattern, pattern.entries(curvature))
