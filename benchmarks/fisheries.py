"""Simulated fisheries with a known index, for the calibration."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

TREND = (0.5, 0.55, 0.3, 0.35, 0.1, -0.1, -0.05, -0.4, -0.55, -0.7)
SEASON = np.array([-0.4, 0.0, 0.4])
LOG_SD, GAMMA_SHAPE, THETA, TWEEDIE_POWER, TWEEDIE_DISPERSION = 0.9, 1.5, 1.5, 1.5, 2.0
# Under heavy tails, this share of the units has this many times the usual log-scale SD.
OUTLIERS, OUTLIER_SD = 0.05, 2.5


@dataclass(frozen=True)
class Fishery:
    truth: str = "delta_lognormal"
    """The family that the catches are drawn from."""
    trend: tuple[float, ...] = TREND
    units_a_year: int = 150
    n_areas: int = 6
    logit: float = 0.0
    presence_follows: float = 1.0
    """The trend in presence, as a multiple of the trend in the catch rate."""
    drift: float = 0.0
    year_by_area: float = 0.0
    n_vessels: int = 0
    vessel_years: bool = False
    """Each vessel fishes in one year only, as trips do."""
    is_weighted: bool = False
    has_heavy_tails: bool = False
    options: dict[str, Any] = field(default_factory=dict)

    def true_index(self) -> np.ndarray:
        trend = np.array(self.trend)
        presence = expit(self.logit + self.presence_follows * trend) if self.truth.startswith("delta") else 1.0
        return presence * np.exp(trend)

    def simulate(self, seed: int) -> pd.DataFrame:
        random, trend = np.random.default_rng([2026, seed]), np.array(self.trend)
        year = np.repeat(np.arange(len(trend)), self.units_a_year)
        n, by_area = len(year), np.linspace(-0.7, 0.7, self.n_areas)
        preference = self.drift * np.linspace(-1, 1, len(trend))[year, None] * by_area
        area = (preference + random.gumbel(size=preference.shape)).argmax(axis=1)
        season = random.integers(len(SEASON), size=n)
        vessel = random.integers(max(self.n_vessels, 1), size=n) + self.vessel_years * self.n_vessels * year
        departures = random.normal(0, self.year_by_area, (2, len(trend), self.n_areas))[:, year, area]
        departures += random.normal(0, 0.4 * bool(self.n_vessels), (2, vessel.max() + 1))[:, vessel]
        on_presence, on_rate = by_area[area] + SEASON[season] + departures
        effort = random.uniform(0.5, 2, n)
        catch = self._catch(effort * np.exp(trend[year] + on_rate), random)
        if self.truth.startswith("delta"):
            catch *= random.random(n) < expit(self.logit + self.presence_follows * trend[year] + on_presence)
        # A fifth of the units stand for 70% of the area.
        weight = np.where(np.arange(n) % 5 == 0, 0.7 / 0.2, 0.3 / 0.8) if self.is_weighted else 1.0
        # Vessels that do not differ are still named, so that the checks of vessels have their chance of a false alarm.
        vessel = vessel if self.n_vessels else np.arange(n) % 15
        columns = {"year": year, "area": area, "season": season, "vessel": vessel, "weight": weight}
        return pd.DataFrame(columns | {"effort": effort, "catch": catch})

    def _catch(self, mean: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """With that mean, whatever the family."""
        n = len(mean)
        if self.truth == "delta_lognormal" or self.has_heavy_tails:
            sd = LOG_SD * np.where(self.has_heavy_tails & (random.random(n) < OUTLIERS), OUTLIER_SD, 1.0)
            share = OUTLIERS * self.has_heavy_tails
            level = (1 - share) * np.exp(LOG_SD**2 / 2) + share * np.exp((OUTLIER_SD * LOG_SD) ** 2 / 2)
            amount = mean * np.exp(random.normal(0, sd)) / level
            return 1.0 * random.poisson(amount) if self.truth == "negative_binomial" else amount
        if self.truth == "delta_gamma":
            return mean * random.gamma(GAMMA_SHAPE, 1 / GAMMA_SHAPE, n)
        if self.truth == "negative_binomial":
            return 1.0 * random.poisson(mean * random.gamma(THETA, 1 / THETA, n))
        p, phi = TWEEDIE_POWER, TWEEDIE_DISPERSION
        events = random.poisson(mean ** (2 - p) / (phi * (2 - p)))
        return random.gamma(events * (2 - p) / (p - 1), phi * (p - 1) * mean ** (p - 1))
