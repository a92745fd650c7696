"""The ordinary troubles of CPUE records, each planted in a simulated fishery with a known index."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.fisheries import LOG_SD, TREND
from catchrate import FitError, fit_index

N_YEARS, BY_YEAR = len(TREND), np.array(TREND)
TRUTH = expit(BY_YEAR) * np.exp(BY_YEAR)
Simulated = tuple[dict[str, Any], np.ndarray]


def _years(n: int) -> np.ndarray:
    return np.repeat(np.arange(N_YEARS), n)


def _catch(
    random: np.random.Generator, year: np.ndarray, on_rate: Any = 0, on_presence: Any = 0, sd: Any = LOG_SD
) -> Any:
    amount = np.exp(BY_YEAR[year] + on_rate + random.normal(0, sd, len(year)) - sd**2 / 2)
    return amount * (random.random(len(year)) < expit(BY_YEAR[year] + on_presence))


def _over_effects(sd: float) -> np.ndarray:
    """The true index when an effect with this SD, on both parts, is averaged over."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(21)
    eta = BY_YEAR[:, None] + sd * nodes
    return np.asarray(expit(eta) * np.exp(eta) @ weights / weights.sum())


def new_gear(random: np.random.Generator) -> Simulated:
    year = _years(150)
    gear = (year > 5) | ((year == 5) & (random.random(len(year)) > 0.08))
    return {"year": year, "gear": gear, "catch": _catch(random, year, 0.45 * (gear - 0.5))}, TRUTH


def weak_drifting_term(random: np.random.Generator) -> Simulated:
    year = _years(2000)
    deep = random.random(len(year)) < np.linspace(0.2, 0.8, N_YEARS)[year]
    area = random.integers(4, size=len(year))
    return {
        "year": year,
        "deep": deep,
        "area": area,
        "catch": _catch(random, year, 0.4 * (deep - 0.5) + 1.6 * (area - 1.5), sd=1.5),
    }, TRUTH


def turnover(random: np.random.Generator) -> Simulated:
    year, start = _years(1000), np.arange(280) % 14 - 4
    power = 0.08 * (start - 2.5) + random.normal(0, 0.25, len(start))
    vessel = np.concatenate(
        [random.choice(np.flatnonzero((start <= k) & (k < start + 5)), 1000) for k in range(N_YEARS)]
    )
    return {"year": year, "vessel": vessel, "catch": _catch(random, year, power[vessel], power[vessel])}, TRUTH


def _drifting_effort(random: np.random.Generator, year: np.ndarray) -> np.ndarray:
    return np.exp(random.uniform(-0.7, 0.7, len(year))) * 2 ** ((year - 4.5) / 9)


def saturation(random: np.random.Generator) -> Simulated:
    effort = _drifting_effort(random, year := _years(150))
    return {"year": year, "effort": effort, "catch": np.sqrt(effort) * _catch(random, year)}, TRUTH


def presence_with_effort(random: np.random.Generator) -> Simulated:
    effort = _drifting_effort(random, year := _years(150))
    return {"year": year, "effort": effort, "catch": effort * _catch(random, year, on_presence=np.log(effort))}, TRUTH


def trips(random: np.random.Generator) -> Simulated:
    year = _years(150)
    trip = np.arange(len(year)) // 10
    effect = random.normal(0, 0.6, 150)[trip]
    return {"year": year, "vessel": trip % 15, "catch": _catch(random, year, effect, effect)}, _over_effects(0.6)


def vessels_left_out(random: np.random.Generator) -> Simulated:
    year = _years(300)
    effect = random.normal(0, 0.5, 20)[vessel := random.integers(20, size=len(year))]
    return {"year": year, "vessel": vessel, "catch": _catch(random, year, effect, effect)}, _over_effects(0.5)


def growing_spread(random: np.random.Generator) -> Simulated:
    year = _years(300)
    return {"year": year, "catch": _catch(random, year, sd=np.linspace(0.7, 1.2, N_YEARS)[year])}, TRUTH


def gamma_catches(random: np.random.Generator) -> Simulated:
    year = _years(150)
    return {"year": year, "catch": _catch(random, year, sd=0) * random.gamma(1.5, 1 / 1.5, len(year))}, TRUTH


def tweedie_catches(random: np.random.Generator) -> Simulated:
    root = np.exp(BY_YEAR[year := _years(150)] / 2)
    return {"year": year, "catch": random.gamma(random.poisson(root), root)}, np.exp(BY_YEAR)


def bag_limit(random: np.random.Generator) -> Simulated:
    mean = 3 * np.exp(BY_YEAR[year := _years(150)]) * random.gamma(1.5, 1 / 1.5, len(year))
    return {"year": year, "catch": np.minimum(random.poisson(mean), 5)}, 3 * np.exp(BY_YEAR)


def slip(random: np.random.Generator) -> Simulated:
    columns, truth = gamma_catches(random)
    last = np.flatnonzero((columns["year"] == N_YEARS - 1) & (columns["catch"] > 0))
    columns["catch"][last[np.argsort(columns["catch"][last])[len(last) // 2]]] *= 100
    return columns, truth


def zeros_lost(random: np.random.Generator) -> Simulated:
    columns, truth = gamma_catches(random)
    is_kept = (columns["year"] > 2) | (columns["catch"] > 0) | (random.random(len(columns["year"])) < 0.01)
    return {name: values[is_kept] for name, values in columns.items()}, truth


def stray(random: np.random.Generator) -> Simulated:
    year = _years(400)
    depth = np.arange(len(year)) % 4
    catch = _catch(random, year, 0.3 * (depth - 1), 0.3 * (depth - 1)) * (depth < 3)
    catch[3 + 4 * random.integers(len(year) // 4)] = 1.0
    return {"year": year, "depth": depth, "catch": catch}, TRUTH


def vessels_known_late(random: np.random.Generator) -> Simulated:
    year, power = _years(300), random.normal(0, 0.7, 60)
    vessel = random.integers(60, size=len(year))
    catch = _catch(random, year, (power - power.mean())[vessel])
    return {"year": year, "vessel": np.where(year < 5, None, vessel), "catch": catch}, TRUTH


def six_vessels(random: np.random.Generator) -> Simulated:
    vessel = random.integers(6, size=len(year := _years(600)))
    return {"year": year, "vessel": vessel, "catch": _catch(random, year, random.normal(0, 0.5, 6)[vessel])}, TRUTH


STRATUM_AREAS = np.arange(20) % 4 + 1


def thinning_strata(random: np.random.Generator) -> Simulated:
    year = np.repeat(np.arange(N_YEARS), [240] * 5 + [60] * 5)
    stratum, own = np.arange(len(year)) % 20, np.linspace(-1, 1, 20)
    on_rate = own + random.normal(0, 0.6, (N_YEARS, 20))
    truth = np.exp(BY_YEAR[:, None] + on_rate) * expit(BY_YEAR[:, None] + 1 + own) @ STRATUM_AREAS
    return {
        "year": year,
        "stratum": stratum,
        "catch": _catch(random, year, on_rate[year, stratum], 1 + own[stratum]),
    }, truth


@dataclass(frozen=True)
class Trouble:
    name: str
    code: str
    simulate: Callable[[np.random.Generator], Simulated]
    options: dict[str, Any] = field(default_factory=dict)
    is_relative: bool = False
    """The level has no one true value, so the relative limits are judged."""

    def units(self, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
        columns, truth = self.simulate(np.random.default_rng([2026, 20, seed]))
        return pd.DataFrame({"effort": 1.0} | columns), truth

    def one_fishery(self, seed: int) -> pd.DataFrame:
        """With the corrections, and every other fishery without."""
        (units, truth), tables = self.units(seed), []
        for method, keys in [("corrected", {}), ("uncorrected", {"corrections": "never"})][: 1 + seed % 2]:
            try:
                result = fit_index(units, preset="recommended", diagnostics=False, **self.options | keys)
            except FitError:
                continue
            values = result.values
            if self.is_relative:
                limits = {name: values[f"relative_{name}"] * truth.mean() for name in ("lower", "upper")}
                values = values.assign(**limits)
            is_found = any(
                note.code == self.code and (note.is_warning or note.outcome == "corrected") for note in result.notes
            )
            facts = {"truth": truth, "is_warned": result.status != "ok", "is_found": is_found}
            tables.append(values[["year", "index_value", "lower", "upper"]].assign(method=method, seed=seed, **facts))
        return pd.concat(tables) if tables else pd.DataFrame()


def troubles() -> list[Trouble]:
    named, gamma = {"vessel": "vessel"}, {"family": "delta_gamma"}
    random_vessel, by_depth = named | {"factors": {"vessel": {"random": True}}}, {"fixed": ["year", "depth"]}
    exponent = {"corrections": {"effort_not_proportional": "always"}}
    periods = {
        "periods": {"early": {"first_year": 0, "last_year": 4}, "late": {"first_year": 5, "last_year": 9}},
        "factors": {"vessel": {"random": True, "periods": ["late"]}},
    }
    strata = {"factors": ["stratum"], "strata": {"factor": "stratum", "areas": dict(enumerate(STRATUM_AREAS.tolist()))}}
    return [
        Trouble("new gear, one year's overlap", "confounded_term", new_gear, {"factors": ["gear"]}),
        Trouble("a weak term drifts", "marginal_term", weak_drifting_term, {"factors": ["deep", "area"]}),
        Trouble("better vessels replace worse", "fleet_turnover", turnover, random_vessel, is_relative=True),
        Trouble("the same, with no vessel term", "fleet_turnover", turnover, named, is_relative=True),
        Trouble("catch as the root of effort", "effort_not_proportional", saturation),
        Trouble("the same, under `always`", "effort_not_proportional", saturation, exponent),
        Trouble("presence grows with effort", "effort_not_proportional", presence_with_effort),
        Trouble("ten sets to a trip", "clustered_units", trips, named),
        Trouble("20 lasting vessels, no term", "clustered_units", vessels_left_out, named),
        Trouble("the spread grows", "changing_spread", growing_spread),
        Trouble("gamma catches as lognormal", "wrong_family", gamma_catches),
        Trouble("Tweedie catches as lognormal", "wrong_family", tweedie_catches),
        Trouble("a bag limit of 5", "capped_catch", bag_limit, {"family": "negative_binomial"}),
        Trouble("one catch 100 times too large", "dominant_unit", slip, gamma),
        Trouble("early zeros lost, but for strays", "missing_zeros", zeros_lost, gamma),
        Trouble(
            "a stray fish beyond the range",
            "thin_level",
            stray,
            {"factors": ["depth"], "binomial": by_depth, "positive": by_depth},
        ),
        Trouble("vessels known in one period", "period_step", vessels_known_late, periods, is_relative=True),
        Trouble("six random vessels", "shared_error", six_vessels, random_vessel, is_relative=True),
        Trouble("random year × stratum, few tows", "", thinning_strata, strata),
    ]
