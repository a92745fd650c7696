"""The random draws that all the simulated programmes share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit

from catchrate.stats.design.frame import Array

Random = np.random.Generator
Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Stock:
    """A true index, and the share of units that catch the species, for consecutive years."""

    first_year: int
    index: Sequence[float]
    share_positive: Sequence[float]

    def truth(self, index_id: str) -> pd.DataFrame:
        years = self.first_year + np.arange(len(self.index))
        return pd.DataFrame({"index_id": index_id, "year": years, "true_index": np.round(self.index, 6)})

    def draw(self, random: Random, year: Array, logit_effect: Array, log_effect: Array) -> tuple[Array, Array]:
        """Each unit's presence and its mean CPUE if positive. With both effects at zero, the mean is the index."""
        position = (year - self.first_year).clip(0, len(self.index) - 1)
        intercepts = np.array(
            [_intercept(share, logit_effect[position == i]) for i, share in enumerate(self.share_positive)]
        )
        is_present = random.random(len(year)) < expit(intercepts[position] + logit_effect)
        return is_present, (np.array(self.index) / expit(intercepts))[position] * np.exp(log_effect)

    def pounds(self, random: Random, year: Array, effort: Array, logit_effect: Array, log_effect: Array) -> Array:
        is_present, rate = self.draw(random, year, logit_effect, log_effect)
        return np.asarray(is_present * (rate * effort * lognormal(random, 0.85, len(year))).round(1).clip(0.1))

    def counts(self, random: Random, year: Array, effort: Array, logit_effect: Array, log_effect: Array) -> Array:
        is_present, rate = self.draw(random, year, logit_effect, log_effect)
        beyond_first = (rate * effort - 1).clip(0.02) * lognormal(random, 0.7, len(year))
        return np.asarray(is_present * (1 + random.poisson(beyond_first)))


def _intercept(share: float, effects: Array) -> float:
    if not len(effects):
        return float(logit(share))
    return float(brentq(lambda intercept: expit(intercept + effects).mean() - share, -15, 15))


def lognormal(random: Random, sd: float, size: int) -> Array:
    """With mean 1."""
    return random.lognormal(-(sd**2) / 2, sd, size)


def effect(codes: Array, by_level: Sequence[float]) -> Array:
    """Centred, so that the index is the mean under equal margins."""
    return np.asarray((np.array(by_level) - np.mean(by_level))[codes])


def year_effect(random: Random, year: Array, codes: Array, sd: float) -> Array:
    """A departure for each year and level. Centred within the year, or it would shift that year's true index."""
    departures = random.normal(0, sd, (np.ptp(year) + 1, codes.max() + 1))
    return np.asarray((departures - departures.mean(axis=1, keepdims=True))[year - year.min(), codes])


def choose(random: Random, weights: Sequence[float], size: int) -> Array:
    return random.choice(len(weights), size, p=np.array(weights) / np.sum(weights))


def drifting(random: Random, year: Array, early: Sequence[float], late: Sequence[float]) -> Array:
    """Levels whose shares move from `early` to `late`, which is what misleads the nominal CPUE."""
    progress = ((year - year.min()) / np.ptp(year))[:, None]
    cumulative = ((1 - progress) * np.array(early) + progress * np.array(late)).cumsum(axis=1)
    return np.asarray((random.random((len(year), 1)) * cumulative[:, -1:] > cumulative).sum(axis=1))


def dates_in(random: Random, year: Array, month: Array | None = None) -> pd.Series:
    month = random.integers(1, 13, len(year)) if month is None else month
    return pd.to_datetime({"year": year, "month": month, "day": random.integers(1, 29, len(year))})


def long_table(key: str, ids: Array, amount: str, by_species: Mapping[str, Array]) -> pd.DataFrame:
    """A row for each unit and species that it caught."""
    parts = [
        pd.DataFrame({key: ids, "species": name, amount: values})[values > 0] for name, values in by_species.items()
    ]
    return pd.concat(parts).sort_values([key, "species"], ignore_index=True)


def companions(random: Random, habitat: Array, occurrence: Mapping[str, Sequence[float]]) -> dict[str, Array]:
    """Pounds of other species, each with its own chance of being landed in each habitat."""
    size = len(habitat)
    return {
        name: (random.random(size) < np.array(chances)[habitat]) * (lognormal(random, 0.9, size) * 120).round().clip(1)
        for name, chances in occurrence.items()
    }
