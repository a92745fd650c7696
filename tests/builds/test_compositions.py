"""Compositions of invented records against plain pandas, of a drifting fleet against the truth, and their findings."""

import json

import numpy as np
import pandas as pd
import pytest
from benchmarks.compositions import METHODS, TRUE_MEAN_LENGTH, add_fishery, mean_lengths
from numpy.testing import assert_allclose

from catchrate import SpecError
from catchrate.spec.composition import Composition
from catchrate.spec.study import load_study
from catchrate.stats.compositions.sample_sizes import OneTime, sample_size_table
from finding_cases import COMPOSITION_CODES

pytestmark = pytest.mark.xdist_group("compositions")
RANDOM, N = np.random.default_rng(23), 360
AREAS = {"a": 10, "b": 30}
TOWS = pd.DataFrame({"tow": range(N), "year": np.repeat([2001, 2002, 2003], N // 3), "month": RANDOM.choice([2, 8], N)})
TOWS = TOWS.assign(stratum=RANDOM.choice(list(AREAS), N), swept=RANDOM.uniform(1, 2, N), boat=TOWS.tow % 5)
TOWS = TOWS.assign(n=RANDOM.poisson(12, N) * (RANDOM.random(N) < 0.8), km2=TOWS.stratum.map(AREAS))
TOWS = TOWS.assign(kg=(TOWS.n * RANDOM.uniform(1, 2, N)).round(2), pair=TOWS.boat.where(TOWS.year > 2001, 1))
FISH = TOWS.loc[np.repeat(TOWS.tow, TOWS.n.clip(upper=6) * (TOWS.tow % 4 > 0)), ["tow", "year", "stratum"]]
FISH = FISH.reset_index(drop=True).assign(sex=RANDOM.choice(["F", "M", "U"], len(FISH), p=[0.45, 0.45, 0.1]))
FISH["length"] = RANDOM.integers(20, 50, len(FISH)) + 10 * (FISH.stratum == "b")
FISH["age"] = (FISH.length // 10 + RANDOM.integers(-1, 2, len(FISH))).where((FISH.index % 3 == 0) & (FISH.length < 55))
FISH = FISH.assign(
    bin=(FISH.length // 5 * 5).clip(25, 55), name=FISH.sex.map({"F": "female", "M": "male", "U": "unsexed"})
)
COMMON = {"kind": "survey", "simulated": True, "year": "year", "month": "month", "effort": "swept"}
COMMON |= {"units": {"files": ["tows.csv"], "key": ["tow"]}}
LENGTHS = {"files": ["fish.csv"], "length": "length", "unit": "cm", "sex": "sex"}
DATASETS = {
    "tows": COMMON | {"lengths": LENGTHS | {"age": "age"}},
    "apart": COMMON
    | {
        "lengths": LENGTHS,
        "ages": {"files": ["fish.csv"], "length": "10 * length", "unit": "mm", "sex": "sex", "age": "age"},
    },
    "two_species": COMMON
    | {"catch": {"files": ["catch.csv"], "species": "species", "amount": "kg"}}
    | {"lengths": LENGTHS | {"species": "if(tow % 2 = 0, 'cod', 'ling')"}},
    "few_boats": COMMON | {"kind": "fishery", "vessel": "pair", "lengths": LENGTHS},
    "sparse": COMMON | {"lengths": LENGTHS | {"where": "tow % 8 = 1 and year > 2001"}},
    "coded": COMMON | {"lengths": LENGTHS | {"age": "if(tow % 9 = 1, 99, age)"}},
    "months": COMMON | {"lengths": LENGTHS | {"age": "12 * age"}},
    "other_species": COMMON
    | {"catch": {"files": ["catch.csv"], "species": "species", "amount": "kg"}}
    | {"lengths": LENGTHS | {"species": "'ling'"}},
    "slipped": COMMON | {"lengths": LENGTHS | {"length": "length * if(year = 2002, 10, 1)"}},
}
BINS = {"lengths": {"from": 25, "to": 55, "by": 5}, "sample_size": {"per_unit": 2.5}}
STRATIFIED = {
    "family": "stratified_mean",
    "factors": {"stratum": "stratum"},
    "strata": {"factor": "stratum", "area": "km2"},
}
INDICES = {
    "like_the_stratum": {},
    "like_the_average_unit": {"composition": BINS | {"unmeasured": "like_the_average_unit"}},
    "ignored": {"composition": BINS | {"unmeasured": "ignored", "ages": {"method": "direct", "from": 2, "to": 5}}},
    "unassigned": {
        "dataset": "apart",
        "catch": "kg",
        "composition": BINS | {"number": "n", "ages": {"gaps": "unassigned"}},
    },
    "defaults": {"composition": True},
    "modelled": {
        "family": "delta_gamma",
        "strata": None,
        "periods": {"a": {"first_year": 2001, "last_year": 2001}, "b": {"first_year": 2002, "last_year": 2003}},
    },
    "quarterly": {"time_step": "quarter"},
    "each": {
        "dataset": "two_species",
        "catch": None,
        "for_each": {"species": ["cod", "ling"]},
        "composition": BINS | {"number": "count"},
    },
    "large": {"species": ["cod"], "life_stages": ["large"], "raise_to_catch": True},
    "withheld": {"dataset": "few_boats"},
    "sparse": {"dataset": "sparse"},
    "slipped": {"dataset": "slipped"},
    "coded": {"dataset": "coded"},
    "months": {"dataset": "months"},
    "no_lengths": {"dataset": "other_species", "catch": None, "species": ["cod"], "family": "delta_gamma"},
    "in_mm": {"composition": BINS | {"lengths": {"from": 0, "to": 600, "by": 50}}},
    "uncounted": {"catch": "kg", "composition": BINS | {"number": "if(n > 13, null, n)"}},
    "by_weight": {"catch": "kg / 10"},
    "one_stratum_left": {"filters": {"gone": "stratum = 'a' or year != 2002"}},
    "one_great_tow": {"composition": BINS | {"number": "n * if(tow = 1, 500, 1)"}},
}


@pytest.fixture(scope="module")
def results(new_study, tmp_path_factory):
    study = new_study()
    study.write("tows.csv", TOWS)
    study.write("fish.csv", FISH)
    caught = TOWS.query("n > 0").assign(species=lambda rows: np.where(rows.tow % 2, "ling", "cod"), count=TOWS.n)
    study.write("catch.csv", caught[["tow", "species", "kg", "count"]])
    study.write("seeds/life_stages.csv", "species,stage,sex,at_least_mm,below_mm,note\ncod,large,any,400,,invented\n")
    common = {"dataset": "tows", "catch": "n", "composition": BINS, "sensitivities": False} | STRATIFIED
    indices = {name: common | keys for name, keys in INDICES.items()}
    study.write("spec.yml", json.dumps({"datasets": DATASETS, "indices": indices}))
    add_fishery(study.folder / "indices", 0, METHODS)
    study.build()
    return study.keep(tmp_path_factory.mktemp("compositions"))


def by_hand(rule, fish=FISH, by="bin"):
    """Year, sex and class → number."""
    parts = []
    for (_, stratum), tows in TOWS.set_index("tow").groupby(["year", "stratum"]):
        density, sample = tows.n / tows.swept, fish[fish.tow.isin(tows.index)]
        own = density[sample.tow.unique()]
        weights = {
            "like_the_stratum": own * density.sum() / own.sum(),
            "like_the_average_unit": own + (density.sum() - own.sum()) / len(own),
            "ignored": own,
        }[rule]
        share = 1 / sample.groupby("tow").tow.transform("size")
        parts.append(sample.assign(number=AREAS[stratum] / len(tows) * sample.tow.map(weights) * share))
    return pd.concat(parts).groupby(["year", "name", by]).number.sum()


def numbers(results, kind, index_id):
    rows = results.mart(f"{kind}_compositions", index_id).query("number > 0")
    return rows.set_index(["year", "sex", "length_from" if kind == "length" else "age"]).number.sort_index()


def assert_same(found, expected):
    assert [key[:2] for key in found.index] == [key[:2] for key in expected.index]
    assert_allclose([key[2] for key in found.index], [key[2] for key in expected.index])
    assert_allclose(found, expected)


@pytest.mark.parametrize("rule", ["like_the_stratum", "like_the_average_unit", "ignored"])
def test_lengths_are_raised_to_the_strata(results, rule):
    assert_same(numbers(results, "length", rule), by_hand(rule))


@pytest.mark.parametrize("index_id", ["like_the_stratum", "defaults", "modelled", "quarterly", "large", "sparse"])
def test_numbers_sum_to_the_index(results, index_id):
    values = results.mart("index_values", index_id).set_index(["year", "step"]).index_value
    for kind in ("length", "age")[: 1 + (index_id != "sparse")]:
        totals = (
            results.mart(f"{kind}_compositions", index_id).groupby(["year", "step"])[["number", "proportion"]].sum()
        )
        assert_allclose(totals.number, values[totals.index])
        assert_allclose(totals.proportion, 1)
        assert len(totals) == len(values) - (index_id == "sparse")


def test_ages_raised_directly(results):
    aged = FISH.dropna(subset="age")
    assert_same(numbers(results, "age", "ignored"), by_hand("ignored", aged.assign(age=aged.age.clip(2, 5)), "age"))


@pytest.mark.parametrize("index_id", ["unassigned", "like_the_stratum"])
def test_ages_through_the_key(results, index_id):
    aged, parts = FISH.dropna(subset="age"), []
    for (year, sex, length), number in by_hand("like_the_stratum", by="length").items():
        of_year = aged[aged.year == year]
        key = of_year[(of_year.length == length) & ((of_year.name == sex) | (sex == "unsexed"))]
        if key.empty and index_id == "like_the_stratum":
            key = of_year[of_year.length == min(of_year.length, key=lambda other: (abs(other - length), other))]
        parts += [(year, sex, age, number / len(key)) for age in key.age]
    expected = pd.DataFrame(parts).groupby([0, 1, 2])[3].sum()
    found = numbers(results, "age", index_id)
    assert_same(found[found.index.get_level_values("age").notna()], expected)
    assert found.sum() == pytest.approx(by_hand("like_the_stratum").sum())


def test_the_bins_do_not_move_the_ages(results):
    assert_allclose(numbers(results, "age", "in_mm"), numbers(results, "age", "like_the_stratum"))
    assert "bins reach" in results.mart("findings", "in_mm").set_index("code").headline["length_unit"]


def test_ages_in_months_and_an_index_with_no_lengths(results):
    assert "in months?" in results.mart("findings", "months").set_index("code").headline["age_unit"]
    found = results.mart("findings", "no_lengths").set_index("code").loc["no_composition"]
    assert (found.severity, found.headline) == ("warning", "No animal was measured in any year")


def test_the_ledger_has_the_tows_that_were_not_counted(results):
    ledger = results.mart("ledger", "uncounted").query("is_all_years and account == 'composition'").set_index("rule")
    lost = TOWS.query("n > 13")
    expected = [len(lost), lost.kg.sum(), FISH.tow.isin(lost.tow).sum()]
    assert_allclose(ledger.loc["missing number", ["n_units", "catch", "n_measured"]].astype(float), expected)
    assert ledger.n_aged["used"] == FISH.age.count()


def test_a_number_on_the_catch_tables_rows_and_a_life_stage(results):
    for species, tows in (
        TOWS.assign(n=TOWS.n * (TOWS.tow % 2 == 0))
        .pipe(lambda cod: {"cod": cod, "ling": cod.assign(n=TOWS.n - cod.n)})
        .items()
    ):
        total = (tows.km2 * tows.n / tows.swept).groupby([tows.year, tows.stratum]).mean().sum()
        assert numbers(results, "length", f"each_{species}").sum() == pytest.approx(total)
    assert numbers(results, "length", "large").index.get_level_values("length_from").min() == 40


def test_sample_sizes_from_the_units(results):
    sizes = results.mart("composition_sample_sizes", "ignored").query("kind == 'age' and sexes == 'sexed'")
    aged = FISH.query("age.notna() and sex != 'U'").groupby("year").tow
    assert_allclose(sizes[["n_units", "n_animals"]], aged.agg(["nunique", "size"]))
    assert_allclose(sizes.input_n, np.minimum(aged.size(), np.floor(2.5 * aged.nunique())))


def for_the_bootstrap(tows, fish):
    units = tows.assign(unit_id=tows.tow, step=1, raised=tows.km2 * tows.n / tows.swept)
    rows = fish.assign(unit_id=fish.tow, step=1, n_animals=1.0, sex=fish.sex.map("FMU".index))
    rows["key_class"] = rows.get("length", 0)
    return units, pd.concat([rows.assign(kind="length", age=0), rows.dropna(subset="age").assign(kind="age")])


@pytest.mark.parametrize("index_id", ["like_the_stratum", "like_the_average_unit", "unassigned"])
def test_the_bootstrap_raises_as_the_sql_does(results, index_id):
    keys = INDICES[index_id].get("composition", {})
    options = Composition.model_validate({"ages": {}} | keys)
    time = OneTime(*for_the_bootstrap(TOWS.query("year == 2002"), FISH.query("year == 2002")), options)
    raised = time.compositions(np.ones((1, N // 3), dtype=int))
    for kind in ("length", "age"):
        expected = numbers(results, kind, index_id)[2002, "female"]
        assert_allclose(raised[kind, "female"][raised[kind, "female"] > 0], expected[expected.index.notna()])


@pytest.mark.parametrize(("alike", "expected"), [(False, 1 / (1 / 600 + 1 / 600 * 9 / 10)), (True, 60)])
def test_the_bootstrap_counts_fish_that_are_alike_as_one(alike, expected):
    """Sixty equal tows of ten. Drawing tows and then their fish counts the variance among fish nearly twice."""
    tows = pd.DataFrame({"tow": range(60), "year": 2001, "stratum": "a", "km2": 1, "n": 50, "swept": 1})
    bins = np.random.default_rng(1).integers(0, 20, 60 if alike else 600).repeat(10 if alike else 1)
    fish = pd.DataFrame({"tow": np.arange(600) // 10, "year": 2001, "sex": "F", "bin": bins, "age": np.nan})
    sizes = sample_size_table(*for_the_bootstrap(tows, fish), Composition(), True)
    assert sizes.set_index("sexes").input_n["all"] == pytest.approx(expected, rel=0.1)


def test_a_drifting_fleet_does_not_change_the_composition(results):
    errors = mean_lengths(results.mart("length_compositions")).dropna(subset=2018) - TRUE_MEAN_LENGTH
    change = errors[2018] - errors[2011]
    assert change["year_alone_0"] > 10
    assert abs(change["area_as_a_factor_0"]) < 2 and abs(change["spatial_fields_0"]) < 2
    assert errors.loc[["area_as_a_factor_0", "spatial_fields_0"]].abs().max(axis=None) < 2


@pytest.mark.parametrize("code", COMPOSITION_CODES)
def test_fires_and_stays_quiet(results, code):
    index_id, severity = COMPOSITION_CODES[code]
    assert results.mart("findings", index_id).set_index("code").severity[code] == severity
    assert code not in set(results.mart("findings", "ignored").query("severity == @severity").code)


def test_a_year_of_too_few_vessels_is_withheld_everywhere(results):
    for mart in ("length_compositions", "composition_sample_sizes"):
        assert set(results.mart(mart, "withheld").year) == {2002, 2003}
    assert "\n2001 " not in (results.output / "exports/ss3_compositions/withheld/lengths_one_sex.dat").read_text()


def ss3(results, index_id, name):
    lines = (results.output / "exports" / "ss3_compositions" / index_id / f"{name}.dat").read_text().splitlines()
    n_bins, bins, *rows, end = [line.partition("#")[0].split() for line in lines if not line.startswith("#")]
    assert int(*n_bins) == len(bins) and end[0] == "-9999" and len(end) == len(rows[0])
    return list(map(float, bins)), np.array(rows, dtype=float)


def test_stock_synthesis_rows(results):
    bins, rows = ss3(results, "ignored", "lengths_two_sexes")
    expected = by_hand("ignored")[2001].unstack(fill_value=0)
    sexed, unsexed = expected.loc[["female", "male"]].to_numpy().ravel(), expected.loc["unsexed"]
    joint = (results.output / "exports" / "ss3_indices.dat").read_text()
    fleet = int(joint.partition("# ignored ")[2].splitlines()[1].split()[2])
    assert bins == list(range(25, 60, 5)) and fleet > 1
    assert rows[[0, 3], :5].tolist() == [[2001, 7, fleet, 3, 0], [2001, 7, fleet, 0, 0]]
    assert_allclose(rows[[0, 3], 6:], [100 * sexed / sexed.sum(), [*(100 * unsexed / unsexed.sum()), *[0] * 7]])
    _, rows = ss3(results, "ignored", "ages_at_length_two_sexes")
    males = FISH.query("year == 2002 and sex == 'M' and bin == 40").age.dropna().clip(2, 5)
    [row] = rows[(rows[:, 0] == 2002) & (rows[:, 3] == 2) & (rows[:, 6] == 40)]
    assert row[4:].tolist() == [0, 1, 40, 44, len(males), 0, 0, 0, 0, *((males == age).sum() for age in range(2, 6))]
    _, numbered = ss3(results, "ignored", "ages_at_length_bin_two_sexes")
    assert numbered[(rows == row).all(axis=1), 6:8].tolist() == [[4, 4]]
    assert set(ss3(results, "quarterly", "ages_one_sex")[1][:, 1]) == {2.5, 8.5}


def test_fims_rows(results):
    rows = pd.read_csv(results.output / "exports" / "fims.csv").query("fleet == 'ignored' and timing == 2001")
    lengths, expected = rows.query("type == 'length_comp'"), by_hand("ignored")[2001].groupby("bin").sum()
    assert_allclose(lengths[["length", "observed"]], (expected / expected.sum()).reset_index())
    assert rows.query("type == 'age_comp'").age.tolist() == [2, 3, 4, 5] and set(rows.unit) == {"number", "proportion"}
    size = np.floor(2.5 * FISH.query("year == 2001").tow.nunique())
    assert set(lengths.uncertainty) == {f"~ dmultinom(prob = lengthcomp_proportion, size = {size})"}


def test_the_page_tells_of_it(results):
    page = (results.output / "report" / "defaults" / "index.html").read_text("utf-8")
    assert all(text in page for text in ("Stewart and Hamel 2014", "age_composition.svg", "Input sample size"))


@pytest.mark.parametrize(
    ("dataset", "composition", "message"),
    [
        (COMMON, True, "this needs a `lengths` table"),
        (DATASETS["sparse"], {"ages": {}}, "this needs `lengths.age` or an `ages` table"),
        (DATASETS["tows"], {"lengths": {"from": 10, "to": 45, "by": 10}}, "plus a whole number of `by`"),
        (DATASETS["tows"], {"sample_size": {"per_unit": 2, "replicates": 99}}, "either `per_unit`, or"),
        (COMMON | {"lengths": LENGTHS, "ages": {"files": ["a.csv"], "age": "age"}}, True, "need `ages.length`"),
    ],
)
def test_refusals(tmp_path, dataset, composition, message):
    index = {"dataset": "d", "catch": "n", "composition": composition}
    (tmp_path / "spec.yml").write_text(json.dumps({"datasets": {"d": dataset}, "indices": {"i": index}}))
    with pytest.raises(SpecError, match=message):
        load_study(tmp_path)
