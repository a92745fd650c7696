"""A simulated fishery whose vessels, trips and lone vessel's values are marked. No shared file may hold a mark."""

import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from study import Results, command

pytestmark = pytest.mark.xdist_group("gate")
RANDOM, N = np.random.default_rng(30), 900
TRIPS = pd.DataFrame({"trip": [f"ZQT{number}X" for number in range(N)], "year": np.repeat(range(2001, 2007), N // 6)})
TRIPS = TRIPS.assign(
    boat=[f"Zqv {number}x" for number in RANDOM.integers(0, 9, N)],
    port=RANDOM.choice(["north", "south"], N),
    hours=RANDOM.integers(2, 9, N).astype(float),
    depth=RANDOM.uniform(10, 90, N).round(),
    latitude=RANDOM.uniform(40, 42, N).round(2),
    longitude=RANDOM.uniform(-68, -66, N).round(2),
    n=RANDOM.poisson(RANDOM.gamma(2, 4, N)) * (RANDOM.random(N) < 0.8),
)
# Alone at its port and its place, and alone in giving lengths in 2003. One of its trips has no depth.
LONE = TRIPS.index % 50 == 7
TRIPS.loc[LONE, ["boat", "port", "hours", "latitude", "n"]] = ["Zqv Lone", "Zqport", 7.654321, 42.76543, 9]
TRIPS.loc[57, "n"], TRIPS.loc[107, ["n", "depth"]] = 876543, (765432, None)
FISH = TRIPS[(TRIPS.n > 0) & ((TRIPS.year == 2003) == LONE)].loc[lambda rows: rows.index.repeat(5), ["trip", "year"]]
FISH = FISH.assign(cm=RANDOM.integers(20, 60, len(FISH)), age=RANDOM.integers(1, 6, len(FISH)))
FISH.loc[FISH.year == 2003, ["cm", "age"]] = 654, 254
CATCH = pd.concat(
    [
        TRIPS.assign(species="cod", kg=TRIPS.n),
        TRIPS.assign(species="ling", kg=RANDOM.poisson(3, N)),
        TRIPS.assign(species="mixed", kg=RANDOM.poisson(1, N)),
        TRIPS[LONE].assign(species="cusk", kg=54321.0),
    ]
)[["trip", "species", "kg"]]
NAMES = r"zq[a-z]"
VALUES = r"876,?543|765,?432|7\.65432|42\.7654|54,?321|162,?963"
UNITS = {"files": ["fleet.csv", "Zqv Lone.csv"], "key": ["trip"]}
DATASET = {"simulated": True, "year": "year", "effort": "hours", "vessel": "boat", "units": UNITS}
DATASET |= {
    "description": "All but the late trips of ZQV 3X",
    "catch": {"files": ["catch.csv"], "species": "species", "amount": "kg"},
    "allocation": {"unclassified": ["mixed"], "among": "gadoids", "to": "gadoids"},
    "lengths": {"files": ["fish.csv"], "length": "cm", "unit": "cm", "age": "age"},
}
FACTORS = {"port": "port", "boat": {"from": "boat", "random": True}}
INDICES = {
    "modelled": {
        "preset": "recommended",
        "family": "delta_gamma",
        "factors": FACTORS,
        "covariates": {"depth": {"from": "depth", "smooth": True}},
        "filters": {"not_zqt8x": "trip != 'ZQT8X'", "licensed": "boat != 'Zqv 4x' or year > 2001"},
        "accept": {"dominant_unit": "Trip ZQT57X of Zqv Lone was checked"},
        "composition": {"sample_size": {"per_unit": 2}},
    },
    "core": {"subset": {"method": "core_fleet", "min_units": 5, "min_years": 3}, "targeting": {"n": 2}},
    "by_design": {
        "family": "stratified_mean",
        "factors": {"zone": "if(latitude > 42.5, 'bank', 'shelf')"},
        "strata": {"factor": "zone", "areas": {"bank": 1, "shelf": 9}},
    },
    "failed": {"factors": {"era": "if(year > 2005, boat, 'early')"}, "positive": {"fixed": ["year", "era"]}},
    "spatial": {"family": "tweedie", "catch": "least(n, 40)", "species": [], "spatial": {"spatiotemporal": "none"}},
}
SUITE = """
table: units
dataset: trips
expectations:
  - {name: banned, severity: warning, type: expect_column_values_to_not_be_in_set,
     kwargs: {column: boat, value_set: [Zqv Lone]}}
"""


def write(study, trips=TRIPS, **changes):
    study.write("fleet.csv", trips[~LONE])
    study.write("Zqv Lone.csv", trips[LONE])
    common = {"dataset": "trips", "species": ["cod"], "sensitivities": False}
    indices = {name: common | keys | changes.get(name, {}) for name, keys in INDICES.items()}
    study.write("spec.yml", json.dumps({"datasets": {"trips": DATASET}, "indices": indices}))


@pytest.fixture(scope="module")
def results(new_study, tmp_path_factory):
    study = new_study()
    study.write("fish.csv", FISH)
    study.write("catch.csv", CATCH)
    study.write("expectations/ours.yml", SUITE)
    groups = "".join(f"gadoids,{species},\n" for species in ("cod", "ling", "cusk"))
    study.write("seeds/species_groups.csv", "species_group,species,note\n" + groups)
    study.write("seeds/species_shares.csv", "species_group,species,share,note\ngadoids,ling,1,\n")
    # The first run's spec cannot read the second's files, and the reader's error quotes a record.
    write(study, TRIPS.assign(licence=1), core={"filters": {"old": "licence < 5", "not_zqt9x": "trip != 'ZQT9X'"}})
    assert "Index failed failed" in study.fail()
    write(study, TRIPS.assign(licence="ZQL" + TRIPS.boat))
    assert "Index failed failed" in study.fail()
    assert "ZQLZqv" in command(study.folder, "bridge", "core")
    command(study.folder, "preview", "modelled")
    command(study.folder, "paper", "core", "--bridge")
    command(study.folder, "paper", "modelled", "by_design")
    command(study.folder, "reproduce", "modelled", study.output / "script")
    return study.keep(tmp_path_factory.mktemp("gate") / "output")


def shared_texts(results: Results):
    for (name,) in results.query("select table_name from duckdb_tables() where schema_name = 'marts'").to_numpy():
        yield f"marts.{name}", results.mart(name).to_csv(float_format="%.7g")
    for path in results.output.glob("*/**/*.*"):
        name = path.relative_to(results.output).as_posix()
        if path.suffix == ".parquet":
            yield name, pd.read_parquet(path).to_csv(float_format="%.7g")
        elif zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as parts:
                yield name, "".join(parts.read(part).decode() for part in parts.namelist() if part.endswith(".xml"))
        elif (
            path.suffix not in (".png", ".duckdb")
            and not name.startswith(("work/", "checks/"))
            and "confidential" not in name
        ):
            yield name, re.sub(r"base64,[^\"]*", "", path.read_text("utf-8"))


def test_no_mark_is_in_anything_shared(results):
    texts = dict(shared_texts(results))
    kinds = (
        "marts.ledger",
        "tables/",
        "report/",
        "exports/",
        "papers/",
        "bridges/",
        "preview/",
        "preview/checks/",
        "script/",
    )
    assert all(any(name.startswith(kind) for name in texts) for kind in kinds)
    marks = re.compile(rf".{{0,60}}(?:{NAMES}|(?<![\w.])(?:{VALUES})).{{0,30}}", re.IGNORECASE)
    assert not {name: found[0] for name, text in texts.items() if (found := marks.search(f"{name} {text}"))}
    assert marks.search(results.query("from records.modelled").to_csv())


def test_the_lone_vessels_year_of_lengths_is_withheld_and_the_rest_are_whole(results):
    summaries = results.mart("length_summaries", "core").set_index("year")
    assert summaries.is_withheld[2003] and summaries.loc[2003, ["n_measured", "max_length"]].isna().all()
    assert summaries.max_length.max() < 60
    ledger = results.mart("ledger", "by_design").query("stage == 'used'").set_index("year")
    assert ledger.n_measured.isna().tolist() == [True, False, False, True, False, False, False]
    assert ledger.catch.notna().all()
    assert results.mart("length_frequencies", "core").n_animals.sum() == (FISH.year != 2003).sum()
    assert results.mart("length_compositions", "modelled").length_below.max() <= 60
    assert results.mart("age_compositions", "modelled").age.max() == 5


def test_a_total_cannot_give_a_withheld_part_away(results):
    ledger = results.mart("ledger", "modelled").query("account == 'index'")
    assert ledger.query("rule == 'missing depth'").catch.isna().all()
    assert ledger.query("stage == 'read' and year == 2001").n_units.item() == N // 6
    for _, rows in ledger.groupby(["is_all_years", "year"], dropna=False):
        assert rows.catch.isna().sum() != 1
    used = ledger.query("stage == 'used' and year == 2004").catch.item()
    assert used == TRIPS.query("year == 2004").n.sum()


def test_what_is_withheld_leaves_the_rest_readable(results):
    assert set(results.mart("level_frequencies", "modelled").query("factor == 'port'").level) == {
        *("north", "south", "withheld #1")
    }
    assert re.search(r"Trip withheld_\d+ of withheld_\d+ was checked", results.mart("findings").to_csv())
    assert results.mart("unit_audit").source_row.notna().all()
