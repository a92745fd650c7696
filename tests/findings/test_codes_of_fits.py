"""For each code that a fit can raise, simulated records that raise it and a near miss that does not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from catchrate import fit_index
from catchrate.findings.catalogue import catalogue
from catchrate.stats.diagnostics import statsmodels_glm
from catchrate.stats.models import fitting
from catchrate.stats.spatial.geometry.lattice import mesh_around
from finding_cases import BUILD_CODES, COMPOSITION_CODES, SERIES_CODES, TROUBLE_CODES
from spatial_records import GRID, survey
from study import SETS

UNITS = SETS.rename(columns={"pounds": "catch"}).assign(month=SETS.set_id % 12 + 1)
NOISE = np.random.default_rng(0).normal(size=len(UNITS))
IS_CAUGHT, IN_2003 = UNITS.catch > 0, UNITS.year == 2003
YEAR, AREAS = {"fixed": ["year"]}, dict.fromkeys(UNITS.area, 1)
TOWS = survey(2)[0]


def fit(units=UNITS, terms=None, **options):
    pinned = dict.fromkeys(("binomial", "positive"), {"fixed": ["year", *terms]}) if terms else {}
    return fit_index(units, **{"preset": "recommended", "sensitivities": False} | pinned | options)


def changed(**columns):
    return UNITS.assign(**columns)


def drawn(catch, **options):
    """From 8 years of 100 units."""
    return fit(pd.DataFrame({"year": np.repeat(range(2001, 2009), 100), "effort": 1.0, "catch": catch}), **options)


def random():
    return np.random.default_rng(1)


def half_zeros(catch):
    return catch * (np.arange(800) % 2)


def stratified(units, family="stratified_mean", **options):
    return fit(units, factors=["area"], strata={"factor": "area", "areas": AREAS}, family=family, **options)


def thinned(keep):
    """With this many units of the north in 2003."""
    return UNITS.drop(UNITS[IN_2003 & (UNITS.area == "north")].sort_values("catch").index[::-1][keep:])


def with_slip(times):
    row = UNITS.catch[IN_2003 & IS_CAUGHT].sort_values().index[-5]
    return changed(catch=UNITS.catch.mask(UNITS.index == row, UNITS.catch * times))


def with_fields(units=TOWS, edge=50, grid=GRID, terms=YEAR, options=(), **spatial):
    mesh = mesh_around(pd.concat([units, grid])[["x", "y"]].to_numpy(), edge)
    spatial |= {"grid": grid, "mesh": {"vertices": mesh.vertices, "triangles": mesh.triangles}}
    return fit(units, catch="count", family="negative_binomial", count=terms, spatial=spatial, **dict(options))


def made(units):
    return fit(units, catch="count", family="negative_binomial", spatial={"spatiotemporal": "none"})


def with_density(eta, units=TOWS):
    return units.assign(count=random().poisson(np.exp(eta) * units.effort))


def with_depth(grid):
    return with_fields(grid=grid, terms={"fixed": ["year", "depth"]}, options={"covariates": ["depth"]})


def scale_of(units, rows, **options):
    binomial = {"fixed": ["year", "x"], "scale": "free", "rows": rows}
    return fit(units, binomial=binomial, positive=YEAR, **options)


def with_steep_presence(n_strays):
    is_caught = (NOISE + 0.3 * random().logistic(size=len(UNITS)) > 0) | (NOISE.argsort().argsort() < n_strays)
    return scale_of(changed(x=NOISE, catch=is_caught * (1 + UNITS.catch)), "records", covariates=["x"])


def revised(gain):
    """One ground was fished in the last years, and does ever better: each added year lowers the one before."""
    year, is_rich = np.repeat(range(2001, 2009), 200), np.arange(1600) % 200 < 190
    is_rich &= (year > 2005) | (np.arange(1600) % 200 < 1)
    mean = 20 * np.where(is_rich & (year > 2005), gain ** (year - 2005.0), 1)
    units = pd.DataFrame({"year": year, "ground": is_rich, "effort": 1.0, "catch": random().poisson(mean)})
    return fit(
        units, factors=["ground"], family="negative_binomial", count={"fixed": ["year", "ground"]}, retrospective=2
    )


def altered(monkeypatch, module, name, change):
    real = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: change(real(*arguments)))
    monkeypatch.setattr("catchrate.background._helper", None)
    return fit()


REEF = np.where(IS_CAUGHT & (SETS.set_id % 3 == 0), "reef", "sand")
FEW = UNITS[IS_CAUGHT].groupby("year").head(1)
STRIPES = 1 + 1.2 * np.sin(TOWS.y / 25)
WIDE = TOWS.assign(x=TOWS.x * 8)
SAME_YEARS = pd.concat([TOWS.query("year == 2001").assign(year=year) for year in (2001, 2002)], ignore_index=True)
HALF = np.where(TOWS.x < 150, "west", "east")
SHIFTING = with_density(1 + (HALF == "west") * (TOWS.year % 2 * 2 - 1)).assign(half=HALF)
FOLLOWING = TOWS[random().random(len(TOWS)) < np.exp((TOWS.x - 300) / 80)]
# Code → records that raise it, with what severity, and records that do not.
CASES = {
    "blank_catch": (
        lambda: fit(changed(catch=UNITS.catch.where(IS_CAUGHT))),
        "warning",
        lambda: fit(changed(catch=UNITS.catch.where(SETS.set_id % 9 > 0))),
    ),
    "no_zeros": (lambda: fit(UNITS[IS_CAUGHT]), "warning", fit),
    "units_left_out": (lambda: fit(changed(effort=UNITS.effort.shift())), "note", fit),
    "year_lost": (
        lambda: fit(changed(effort=UNITS.effort.mask(IN_2003))),
        "warning",
        lambda: fit(changed(effort=UNITS.effort.mask(UNITS.year % 2 == 0))),
    ),
    "intermittent_years": (
        lambda: fit(changed(effort=UNITS.effort.mask(UNITS.year % 2 == 0))),
        "note",
        lambda: fit(changed(effort=UNITS.effort.mask(UNITS.year.isin([2002, 2004, 2006 + 2])))),
    ),
    "tiny_catch": (lambda: fit(changed(catch=UNITS.catch + 5e-17 * (SETS.set_id % 50 == 0))), "warning", fit),
    "dominant_unit": (lambda: fit(with_slip(100), family="delta_gamma"), "warning", lambda: fit(with_slip(100))),
    "converted": (lambda: fit(changed(effort=pd.to_timedelta(UNITS.effort, "h"))), "note", fit),
    "stale_acceptance": (
        lambda: fit(accept={"no_zeros": "a targeted fishery"}),
        "note",
        lambda: fit(UNITS[IS_CAUGHT], accept={"no_zeros": "a targeted fishery"}),
    ),
    "term_left_out": (
        lambda: fit(changed(era=UNITS.year > 2004), factors=["era"]),
        "warning",
        lambda: fit(factors=["area"]),
    ),
    "separation": (
        lambda: fit(changed(ground=REEF), ["ground"], factors=["ground"]),
        "note",
        lambda: fit(UNITS, ["area"], factors=["area"]),
    ),
    "few_degrees_of_freedom": (
        lambda: fit(pd.concat([FEW, UNITS[IS_CAUGHT].tail(2), UNITS[~IS_CAUGHT]])),
        "warning",
        lambda: fit(pd.concat([FEW, UNITS[IS_CAUGHT].tail(3), UNITS[~IS_CAUGHT]])),
    ),
    "no_variation": (lambda: drawn(half_zeros(1.0)), "warning", lambda: drawn(half_zeros(1 + np.arange(800) % 3))),
    "small_scale": (
        lambda: scale_of(pd.concat([changed(x=1), changed(x=2).iloc[1:]]), "cells", factors=["x"]),
        "warning",
        lambda: scale_of(changed(x=UNITS.area), "cells", factors=["x"]),
    ),
    "large_scale": (lambda: with_steep_presence(1), "warning", lambda: with_steep_presence(0)),
    "saturated": (
        lambda: fit(binomial={"rows": "cells"}),
        "note",
        lambda: scale_of(changed(x=UNITS.area), "cells", factors=["x"]),
    ),
    "poisson_limit": (
        lambda: drawn(np.arange(800) % 3, family="negative_binomial"),
        "note",
        lambda: fit(catch="count", family="negative_binomial"),
    ),
    "power_at_limit": (
        lambda: drawn(random().poisson(2, 800), family="tweedie"),
        "warning",
        lambda: fit(catch="biomass", family="tweedie"),
    ),
    "no_mean": (
        lambda: drawn(half_zeros(1 / random().gamma(0.7, size=800)), family="delta_generalized_gamma"),
        "warning",
        lambda: drawn(half_zeros(1 / random().gamma(3, size=800)), family="delta_generalized_gamma"),
    ),
    "bias_correction": (
        lambda: fit(UNITS, ["temp"], covariates=["temp"], at={"temp": 700}),
        "warning",
        lambda: fit(UNITS, ["temp"], covariates=["temp"]),
    ),
    "variance": (
        lambda: fit(UNITS, ["temp"], covariates=["temp"], at={"temp": -400}, variance="goodman", family="delta_gamma"),
        "note",
        lambda: fit(variance="goodman"),
    ),
    "variance_at_zero": (
        lambda: fit(pd.concat([changed(twin=1), changed(twin=2)]), factors={"twin": {"random": True}}),
        "note",
        lambda: fit(factors={"vessel": {"random": True}}),
    ),
    "aliased_term": (
        lambda: fit(changed(copy=UNITS.area), ["area", "copy"], factors=["area", "copy"]),
        "note",
        lambda: fit(UNITS, ["area", "depth"], factors=["area", "depth"]),
    ),
    "nested_term": (
        lambda: fit(changed(coast=UNITS.area == "north"), ["coast", "coast:area"], factors=["coast", "area"]),
        "note",
        lambda: fit(UNITS, ["depth", "depth:area"], factors=["depth", "area"]),
    ),
    "interaction_alone": (
        lambda: fit(UNITS, ["area:temp"], factors=["area"], covariates=["temp"]),
        "note",
        lambda: fit(UNITS, ["area", "area:temp"], factors=["area"], covariates=["temp"]),
    ),
    "spline": (
        lambda: fit(changed(x=SETS.set_id % 3), ["x"], covariates={"x": {"spline": 4}}),
        "note",
        lambda: fit(UNITS, ["temp"], covariates={"temp": {"spline": 4}}),
    ),
    "cycle_ends": (
        lambda: fit(UNITS, ["month"], covariates={"month": {"smooth": {"cyclic": [1, 12]}}}),
        "warning",
        lambda: fit(UNITS, ["month"], covariates={"month": {"smooth": {"cyclic": [0.5, 12.5]}}}),
    ),
    "at_unused": (
        lambda: fit(UNITS, ["depth"], factors=["area", "depth"], at={"area": "north"}),
        "note",
        lambda: fit(UNITS, ["area"], factors=["area"], at={"area": "north"}),
    ),
    "one_trend": (
        lambda: stratified(UNITS, "delta_gamma", terms=["area"]),
        "note",
        lambda: stratified(UNITS, "delta_gamma"),
    ),
    "bootstrap": (
        lambda: fit(
            UNITS[~IN_2003 | (UNITS.vessel == "v01")], vessel="vessel", bootstrap={"replicates": 20, "by": "vessel"}
        ),
        "warning",
        lambda: fit(vessel="vessel", bootstrap={"replicates": 20, "by": "vessel"}),
    ),
    "bootstrap_thin_year": (
        lambda: fit(pd.concat([UNITS[~IN_2003], FEW.query("year == 2003")]), bootstrap={"replicates": 20}),
        "warning",
        lambda: fit(bootstrap={"replicates": 20}),
    ),
    "residual_shape": (
        lambda: drawn(half_zeros(random().gamma(0.3, size=800))),
        "note",
        lambda: drawn(half_zeros(random().lognormal(size=800))),
    ),
    "one_year": (lambda: fit(UNITS[IN_2003]), "warning", lambda: fit(UNITS[UNITS.year < 2003])),
    "no_positives": (lambda: fit(changed(catch=UNITS.catch * ~IN_2003)), "warning", fit),
    "all_positive": (lambda: fit(UNITS[IS_CAUGHT | ~IN_2003]), "note", fit),
    "few_positives": (
        lambda: drawn(np.arange(800) * (np.arange(800) % 100 > 90)),
        "note",
        lambda: drawn(np.arange(800) * (np.arange(800) % 100 > 89)),
    ),
    "large_standard_error": (lambda: fit(max_link_se=0.1), "warning", fit),
    "empty_cells": (
        lambda: fit(changed(x=(UNITS.year + SETS.set_id % 2)), ["x"], factors=["x"]),
        "note",
        lambda: fit(thinned(0), ["area"], factors=["area"]),
    ),
    "extrapolation": (lambda: with_depth(GRID.assign(depth=GRID.depth - 1)), "warning", lambda: with_depth(GRID)),
    "stratum_not_sampled": (lambda: stratified(thinned(0)), "warning", lambda: stratified(thinned(1))),
    "stratum_one_unit": (lambda: stratified(thinned(1)), "warning", lambda: stratified(thinned(2))),
    "stratum_without_catch": (
        lambda: stratified(changed(catch=UNITS.catch * (UNITS.area != "north")), "delta_gamma"),
        "note",
        lambda: stratified(UNITS, "delta_gamma"),
    ),
    "sensitivity": (
        lambda: fit(
            changed(catch=UNITS.catch * (SETS.set_id % 8 < 2009 - UNITS.year) * 1.5 ** (UNITS.year - 2001)),
            preset="papers",
            sensitivities=True,
        ),
        "warning",
        lambda: fit(sensitivities=True),
    ),
    "retrospective": (
        lambda: fit(changed(catch=UNITS.catch * (UNITS.year > 2007)), retrospective=1),
        "note",
        lambda: fit(retrospective=1),
    ),
    "retrospective_pattern": (lambda: revised(3.0), "warning", lambda: revised(1.0)),
    "field_dropped": (lambda: with_fields(SAME_YEARS), "note", with_fields),
    "term_replaced": (
        lambda: with_fields(
            SHIFTING, terms={}, options={"factors": ["half"], "selection": {"min_delta_percent": 0, "p_to_enter": 0.9}}
        ),
        "note",
        lambda: with_fields(terms={}, options={"factors": ["gear"]}),
    ),
    "range_too_short": (lambda: with_fields(edge=150), "warning", lambda: with_fields(edge=25)),
    "range_too_long": (lambda: with_fields(with_density(2 + TOWS.x / 100), spatiotemporal="none"), "note", with_fields),
    "extreme_anisotropy": (
        lambda: with_fields(
            with_density(2 + STRIPES, WIDE), 25, GRID.assign(x=GRID.x * 8), anisotropy=True, spatiotemporal="none"
        ),
        "note",
        lambda: with_fields(anisotropy=True),
    ),
    "rho_sign": (
        lambda: with_fields(TOWS.assign(year=2 * TOWS.year - 2000), spatiotemporal="ar1"),
        "note",
        lambda: with_fields(spatiotemporal="ar1"),
    ),
    "catchability": (lambda: with_depth(GRID.drop(columns="depth")), "note", lambda: with_depth(GRID)),
    "unsampled_area": (lambda: with_fields(TOWS.query("year > 2001 or x < 150")), "warning", with_fields),
    "unsampled_year": (
        lambda: with_fields(terms={"fixed": []}, year_effect="none", extra_years=[2003]),
        "note",
        lambda: with_fields(terms={"fixed": []}, year_effect="none", extra_years=[2004]),
    ),
    "stray_position": (lambda: made(TOWS.assign(x=TOWS.x.mask(TOWS.index == 0, 900))), "warning", lambda: made(TOWS)),
    "positions_in_metres": (lambda: made(TOWS.assign(x=40 * TOWS.x, y=40 * TOWS.y)), "warning", lambda: made(TOWS)),
    "guessed_grid": (lambda: made(TOWS.assign(x=TOWS.x // 20 * 20, y=0)), "warning", lambda: made(TOWS)),
    "large_correction": (
        lambda: with_fields(with_density(2.5 * np.sin(TOWS.x / 12 + TOWS.year) + 1).query("x < 100"), edge=25),
        "warning",
        with_fields,
    ),
    "effort_follows_density": (
        lambda: with_fields(with_density(FOLLOWING.x / 80, FOLLOWING)),
        "warning",
        lambda: with_fields(with_density(TOWS.x / 80)),
    ),
}
# These need a broken solver.
FAULTS = {
    "not_converged": (fitting, "fit_linear", lambda found: replace(found, gradient=0.5)),
    "second_fit": (statsmodels_glm, "fit", lambda found: (found[0] + 0.001, found[1])),
}


def severities(result, code):
    return [finding.severity for finding in result.notes if finding.code == code]


def test_every_code_has_its_cases():
    assert {
        *CASES,
        *FAULTS,
        *BUILD_CODES,
        *COMPOSITION_CODES,
        *SERIES_CODES,
        "rough_combination",
        *TROUBLE_CODES,
    } == set(catalogue())


@pytest.mark.parametrize("code", CASES)
def test_fires(code):
    records, severity, _ = CASES[code]
    result = records()
    assert severities(result, code)[0] == severity
    assert not any(finding.headline.endswith(("…", ".")) for finding in result.notes)


@pytest.mark.parametrize("code", CASES)
def test_stays_quiet(code):
    assert not severities(CASES[code][2](), code)


@pytest.mark.parametrize("code", FAULTS)
def test_a_broken_solver_is_found(monkeypatch, code):
    assert not severities(fit(), code)
    assert severities(altered(monkeypatch, *FAULTS[code]), code)[0] == "warning"
