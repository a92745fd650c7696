"""What a unit was fishing for, from the square roots of the other species' shares of its catch."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from catchrate.errors import FitError
from catchrate.spec.model import Targeting
from catchrate.stats.design.frame import Array

# The clusters' centres come from this many units at most, which keeps the time in proportion to the records.
MOST_UNITS_CLUSTERED = 20_000
N_STARTS = 10


@dataclass(frozen=True)
class Tactics:
    values: Array
    """Each unit's cluster, from 1 for the largest; or its row of scores."""
    species: pd.DataFrame


def find_tactics(roots: sparse.csr_array, species: list[str], options: Targeting) -> Tactics:
    """`roots` has a row for each unit and a column for each species."""
    needed = options.n if options.method == "components" else 2
    if len(species) < needed:
        raise FitError(
            f"Targeting needs {needed} other species, and {len(species)} are common enough. Lower "
            "targeting.min_occurrence or targeting.n."
        )
    values, by_group = _components(roots, options.n) if options.method == "components" else _clusters(roots, options)
    measure = "loading" if options.method == "components" else "mean_share"
    groups = np.repeat(np.arange(options.n) + 1, len(species))
    return Tactics(values, pd.DataFrame({"tactic": groups, "species": species * options.n, measure: by_group.ravel()}))


def _components(roots: sparse.csr_array, n: int) -> tuple[Array, Array]:
    """Centred and not scaled (Winker et al. 2013)."""
    mean = roots.mean(axis=0)
    variances, axes = np.linalg.eigh((roots.T @ roots).toarray() / roots.shape[0] - np.outer(mean, mean))
    if variances[-n] < 1e-10:
        raise FitError(f"The species composition varies in fewer than {n} directions. Lower targeting.n.")
    axes = axes[:, ::-1][:, :n]
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(n)])
    return roots @ axes - mean @ axes, axes.T


def _clusters(roots: sparse.csr_array, options: Targeting) -> tuple[Array, Array]:
    """k-means (He et al. 1997), the best of several seeded starts."""
    from scipy.cluster.vq import ClusterError, kmeans2, vq

    random, n_units = np.random.default_rng(options.seed), roots.shape[0]
    sample = roots[np.sort(random.choice(n_units, min(n_units, MOST_UNITS_CLUSTERED), replace=False))].toarray()
    tries = []
    for _ in range(N_STARTS if len(np.unique(sample, axis=0)) >= options.n else 0):
        with suppress(ClusterError):
            tries.append(kmeans2(sample, options.n, 30, minit="++", missing="raise", rng=random)[0])
    if not tries:
        raise FitError(f"The units do not fall into {options.n} clusters of species composition. Lower targeting.n.")
    centres = min(tries, key=lambda centres: float((vq(sample, centres)[1] ** 2).sum()))
    nearest = ((centres**2).sum(axis=1) - 2 * (roots @ centres.T)).argmin(axis=1)
    sizes = np.bincount(nearest, minlength=options.n)
    order = np.argsort(-sizes, kind="stable")
    members = sparse.csr_array((1 / sizes[nearest], (nearest, np.arange(n_units))), (options.n, n_units))
    return np.argsort(order)[nearest] + 1, (members @ roots**2).toarray()[order]
