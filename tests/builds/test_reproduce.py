"""`catchrate reproduce`. The scripts are run where R has the packages."""

import os
import re
import shutil
import subprocess
from functools import cache

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catchrate import CatchrateError
from catchrate.commands.reproduction import write_reproduction
from catchrate.dbt_side.trial import TrialBuild
from catchrate.locations import Locations
from study import DATASET, PROJECT, SETS, Study

pytestmark = pytest.mark.xdist_group("reproduce")
SPATIAL = PROJECT / "tests" / "r_answers" / "spatial"
ODD = {"north": '-north"); stop("run', "south": "NA?", "east": "östlich", "west": "007"}
SPEC = (
    DATASET
    + """\
    month: set_id % 12 + 1
  tows: {kind: survey, units: {files: [simulated_units.csv]}, year: year, effort: effort, position: {x: x, y: y}}
x-index: &index
  dataset: sets
  preset: recommended
  sensitivities: false
  corrections: never
  catch: pounds
  factors: {area: area, depth: depth, vessel: vessel}
x-mixed: &mixed {fixed: [year, area, depth], random: ["year:area", vessel]}
x-plain: &plain {fixed: [year, area, depth]}
x-crossed: &crossed {fixed: [year, area, "year:area"]}
x-strata: &strata {factor: area, areas: {north: 1, south: 2, east: 3, west: 4}}
indices:
  fixed_scale: {<<: *index, binomial: *mixed, positive: *mixed}
  weighted: {<<: *index, preset: papers, weights: w, binomial: *mixed, positive: {<<: *mixed, margins: observed}}
  gamma: {<<: *index, family: delta_gamma, time_step: quarter, binomial: *plain, positive: *plain, at: {depth: deep}}
  counts: {<<: *index, preset: papers, catch: count, family: negative_binomial, count: *mixed}
  strata: {<<: *index, strata: *strata, binomial: *crossed, positive: {fixed: [year, area], random: ["year:area"]}}
  smooth:
    <<: *index
    covariates: {temp: {from: temp, smooth: true}, hour: {from: 7 * set_id % 24, smooth: {cyclic: [0, 24]}}}
    binomial: *plain
    positive: {fixed: [year, area, temp, hour], random: [vessel]}
  odd_names:
    <<: *index
    description: "Two\\nlines"
    factors: {if: odd, 2 grounds: ground}
    covariates: {effort: {from: temp, spline: 3}}
    periods: {early: {first_year: 2001, last_year: 2004}, late: {first_year: 2005, last_year: 2008}}
    binomial: {fixed: [year, if, 2 grounds]}
    positive: {fixed: [year, if, effort]}
  accents:
    <<: *index
    catch: if(year = 2003, 0, pounds)
    factors: {TRUE_: odd, function: depth}
    strata: {factor: TRUE_, areas: {'-north"); stop("run': 1, "NA?": 2, östlich: 3, "007": 4}}
    binomial: {fixed: [year, TRUE_]}
    positive: {fixed: [year, TRUE_, function]}
  smeared:
    <<: *index
    catch: biomass
    binomial: *plain
    positive: *plain
    corrections: {wrong_family: always, clustered_units: never}
  clustered: {<<: *index, catch: biomass, binomial: *plain, positive: *plain, corrections: {clustered_units: always}}
  more_terms:
    <<: *index
    factors: {area: area, depth: depth, vessel: {from: vessel, random: true}, rare: set_id % 400 = 7}
    binomial: {fixed: [year, area]}
    positive: {fixed: [year, area, rare]}
    corrections: {effort_not_proportional: always, fleet_turnover: always, thin_level: always}
  generalized: {<<: *index, family: delta_generalized_gamma, catch: biomass, binomial: *plain, positive: *plain}
  targeted: {<<: *index, family: gamma, filters: {caught: pounds > 0}, positive: *plain}
  plain_mean: {<<: *index, family: stratified_mean}
  spread: {<<: *index, binomial: *plain, positive: *plain, corrections: {changing_spread: always}}
  bootstrapped: {<<: *index, bootstrap: {replicates: 20}, binomial: *plain, positive: *plain}
  fields:
    dataset: tows
    catch: kg
    family: delta_gamma
    factors: {gear: gear, vessel: vessel}
    covariates: {depth: {from: depth, spline: 2}}
    binomial: {fixed: [year, gear], random: [vessel]}
    positive: {fixed: [year, gear, depth], random: [vessel], margins: observed}
    spatial:
      spatiotemporal: none
      mesh: {vertices: vertices.csv, triangles: triangles.csv}
      grid: {files: [grid.csv], area: area}
  stitched:
    dataset: tows
    catch: count
    family: negative_binomial
    covariates: {depth: depth, time: (year - 2003) / 2}
    count: {fixed: [depth]}
    spatial:
      year_effect: random_walk
      extra_years: [2003, 2007]
      varying: [time]
      share_range: false
      barrier: true
      mesh: {vertices: vertices.csv, triangles: walled.csv}
      grid: {files: [grid.csv], area: area}
"""
)
INDICES = re.findall(r"^  (\w+):", SPEC.partition("indices:")[2], re.MULTILINE)


@pytest.fixture(scope="module")
def reproduced(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("reproduce"))
    study.write("sets.csv", SETS.assign(odd=SETS.area.map(ODD)))
    study.write("spec.yml", SPEC)
    for path in SPATIAL.glob("*.csv"):
        shutil.copy(path, study.folder / "indices")
    study.write("walled.csv", pd.read_csv(SPATIAL / "triangles.csv").assign(land=lambda rows: rows.index % 9 == 0))
    with TrialBuild(Locations.of(study.folder), None, None, print) as trial:

        @cache
        def folder_of(index_id, name=None):
            trial.trial.only = index_id
            write_reproduction(trial, index_id, folder := study.folder / "a reviewer's" / (name or index_id))
            return folder

        yield folder_of


@cache
def r_packages():
    listing = ["Rscript", "-e", "cat(.packages(TRUE))"]
    return (
        set(subprocess.run(listing, capture_output=True, text=True).stdout.split())
        if shutil.which("Rscript")
        else set()
    )


@pytest.mark.parametrize("index_id", INDICES)
def test_r_gives_the_same_index(reproduced, index_id, tmp_path):
    folder = reproduced(index_id)
    if not r_packages():
        pytest.skip("R is absent")
    if missing := set(re.findall(r"(\w+)::", (folder / "reproduce.R").read_text("utf-8"))) - r_packages():
        pytest.skip(f"R lacks {', '.join(sorted(missing))}")
    plain = os.environ | {"LC_ALL": "C"}  # As under cron, and in a bare container.
    done = subprocess.run(["Rscript", folder / "reproduce.R"], cwd=tmp_path, env=plain, capture_output=True, text=True)
    assert done.returncode == 0 and "largest difference" in done.stdout, done.stderr
    theirs, ours = (pd.read_csv(folder / f"{name}.csv") for name in ("index", "catchrate_index"))
    assert list(theirs) == ["year", *["step"] * (index_id == "gamma"), "index_value", "cv"]
    assert theirs.year.tolist() == ours.year.tolist()
    assert_allclose(theirs.index_value, ours.index_value, rtol=1e-3)
    if said := {"spread": "CVs are those of one pooled variance", "clustered": "likeness of a vessel's units"}.get(
        index_id
    ):
        assert said in " ".join((folder / "reproduce.R").read_text("utf-8").split("\n# "))
    else:
        assert_allclose(theirs.cv, ours.cv, rtol=1e-2)


def test_a_fisherys_records_are_marked_and_name_no_vessel(reproduced):
    folder = reproduced("fixed_scale")
    records = pd.read_csv(folder / "simulated_confidential_records.csv")
    assert records.catch.tolist() == SETS.pounds.tolist() and "set_id" not in records
    assert (
        records.vessel.str.fullmatch(r"vessel #\d+").all()
        and len(set(zip(records.vessel, SETS.vessel, strict=True))) == 30
    )
    assert "CONFIDENTIAL" in (folder / "reproduce.R").read_text("utf-8") and (folder / "CONFIDENTIAL.txt").exists()
    survey = reproduced("fields")
    assert (survey / "records.csv").exists() and not (survey / "CONFIDENTIAL.txt").exists()
    assert_allclose(
        pd.read_csv(survey / "triangles.csv").sum(axis=1), pd.read_csv(SPATIAL / "triangles.csv").sum(axis=1)
    )


def test_the_script_says_where_r_has_no_equivalent(reproduced):
    assert "R has no pseudo-likelihood" in (reproduced("fixed_scale") / "reproduce.R").read_text("utf-8")
    assert "cannot draw the same bootstrap" in (reproduced("bootstrapped") / "reproduce.R").read_text("utf-8")


def test_a_folder_in_use_is_left_alone(reproduced):
    reproduced("gamma")
    with pytest.raises(CatchrateError, match="is not empty"):
        reproduced("counts", "gamma")
