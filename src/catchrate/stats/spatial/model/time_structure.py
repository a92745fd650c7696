"""How the fields of different years hang together.

The unknowns are xₜ = ω + εₜ for each sampled year, and then ω. Their precision is Λ ⊗ Q, with a small matrix Λ that is
tridiagonal but for its last row. Records then touch one block only, and unsampled years need none.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from catchrate.spec.clock import Clock
from catchrate.stats.design.frame import Array

COMPLEX_STEP = 1e-30


@dataclass(frozen=True)
class TimeStructure:
    times: Array
    """The sampled years, or the codes of finer steps."""
    has_field: bool
    kind: str
    clock: Clock = Clock(1)

    @property
    def n_years(self) -> int:
        """Blocks that records touch."""
        return 1 if self.kind == "none" else len(self.times)

    @property
    def gaps(self) -> Array:
        return np.diff(self.clock.count(self.times))

    @property
    def has_shared_block(self) -> bool:
        """A random walk's ω only widens its first step, and with no yearly fields ω is the one x."""
        return self.has_field and self.kind in ("iid", "ar1")

    @property
    def n_blocks(self) -> int:
        return self.n_years + self.has_shared_block

    @property
    def is_chained(self) -> bool:
        return self.kind in ("ar1", "random_walk")

    @property
    def parameters(self) -> list[str]:
        present = {"spatial_sd": self.has_field, "spatiotemporal_sd": self.kind != "none", "rho": self.kind == "ar1"}
        return [name for name, is_present in present.items() if is_present]

    def block_of(self, times: Array) -> Array:
        return np.searchsorted(self.times, times).clip(0, self.n_years - 1)

    def precision(self, values: Mapping[str, complex]) -> Array:
        """Λ = B' diag(1/v) B, where B turns the unknowns into independent innovations with variances v."""
        spatial = np.exp(2 * values["spatial_sd"]) if self.has_field else 0.0
        if self.kind == "none":
            return np.array([[1 / spatial]])
        n, gaps = self.n_years, self.gaps
        carried, variances = np.zeros(n - 1), np.full(n, np.exp(2 * values["spatiotemporal_sd"]), dtype=complex)
        if self.kind == "ar1":
            carried = np.tanh(complex(values["rho"]) / 2) ** gaps
            variances[1:] *= 1 - carried**2
        elif self.kind == "random_walk":
            carried = np.ones(n - 1)
            variances[1:] *= gaps
            variances[0] += spatial
        innovations = np.eye(n) - np.diag(carried, -1)
        if self.has_shared_block:
            innovations = np.block([[innovations, -innovations.sum(axis=1)[:, None]], [np.zeros(n), 1]])
            variances = np.append(variances, spatial)
        return np.asarray(innovations.T @ (innovations / variances[:, None]))

    def slope(self, values: Mapping[str, float], name: str) -> Array:
        """By a complex step, which is exact to rounding."""
        return np.asarray(self.precision({**values, name: values[name] + 1j * COMPLEX_STEP}).imag / COMPLEX_STEP)
