"""Joins, stacks and lengths that only the records can settle, and the account of them. The records are invented."""

import numpy as np
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

from catchrate import CatchrateError
from catchrate.cli import app
from catchrate.drafting import draft_spec

N = 120
RANDOM = np.random.default_rng(35)
ROW = np.arange(N)
SETS = pd.DataFrame({"set_id": [f"S{n}" for n in ROW], "year": 2001 + ROW // 40, "hooks": RANDOM.integers(90, 110, N)})
CATCH = pd.concat(
    [SETS[RANDOM.random(N) < share][["set_id"]].assign(species=name) for name, share in (("cod", 0.7), ("ling", 0.4))],
    ignore_index=True,
).assign(n=lambda rows: RANDOM.integers(1, 9, len(rows)))
FISH = CATCH.loc[CATCH.index.repeat(3), ["set_id", "species"]].assign(
    length_cm=lambda t: RANDOM.integers(20, 60, len(t))
)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(**tables):
    for name, table in tables.items():
        table.to_csv(f"{name}.csv", index=False)
    return [f"{name}.csv" for name in tables]


class Drafted:
    def __init__(self, folder, ask, tables):
        draft = draft_spec([folder / name for name in written(**tables)], folder, ask)
        content = yaml.safe_load(draft.text)
        [self.dataset], [self.index] = content["datasets"].values(), content["indices"].values()
        self.text, self.doubts, self.units = draft.text, " ".join(draft.doubts), self.dataset["units"]


@pytest.fixture
def draft(tmp_path):
    return lambda ask=None, **tables: Drafted(tmp_path, ask, tables)


def init(*arguments):
    return CliRunner().invoke(app, ["init", "study", "--from", *arguments], catch_exceptions=False).output


def numbered(table):
    return table.assign(unique_id=np.arange(len(table)) + 1)


def test_blank_keys_that_match_one_another_are_no_join(draft):
    longlines = SETS.assign(n_caught=ROW % 3, set_id=SETS.set_id.mask(ROW == 0))
    trawls = pd.DataFrame({"row": range(900), "set_id": pd.Series([f"T{n}" for n in ROW]), "n_caught": 1}, range(900))
    drafted = draft(longlines=longlines, trawls=trawls)
    assert "catch" not in drafted.dataset and drafted.index["catch"] == "n_caught"


@pytest.mark.parametrize("flaw", [pd.DataFrame({"set_id": ["_"] * 20}), SETS[:2]], ids=["spare rows", "duplicates"])
def test_row_numbers_are_no_key_though_only_they_are_unique(draft, flaw):
    drafted = draft(sets=numbered(pd.concat([SETS, flaw])), catch=numbered(CATCH[:100]).sample(frac=1, random_state=1))
    assert drafted.units["key"] == ["set_id"]
    assert ("where" in drafted.units, "2 rows of the units repeat" in drafted.doubts) == (len(flaw) > 2, len(flaw) == 2)


def test_row_numbers_alone_are_in_doubt(draft):
    drafted = draft(sets=numbered(SETS), catch=numbered(CATCH[:100]).drop(columns="set_id"))
    assert "unique_id may only number the rows" in drafted.doubts


def test_shared_columns_choose_between_two_keys_or_else_the_analyst_does(draft):
    sets = SETS.assign(sample=[f"X{n}" for n in ROW])
    catch = CATCH.merge(SETS[["set_id", "year"]].assign(sample=RANDOM.permutation(sets["sample"])))
    by_sample = catch.drop(columns="year").merge(sets[["sample", "year"]])
    for rows, key in ((catch, "set_id"), (by_sample, "sample")):
        drafted = draft(sets=sets, catch=rows)
        assert drafted.units["key"] == [key] and not drafted.doubts
    catch = catch.drop(columns="year")
    assert "joins as well on sample as on set_id" in draft(sets=sets, catch=catch).doubts
    answered = draft(lambda question: 1 if "join" in question.text else None, sets=sets, catch=catch)
    assert answered.units["key"] == ["sample"] and not answered.doubts


def test_yearly_files_that_changed_their_date_and_a_header(tmp_path):
    sets = SETS.assign(set_id=[f"S{n % 40}" for n in ROW], date=SETS.year.astype(str) + "-07-01")
    catch = CATCH.merge(SETS[["set_id", "year"]].assign(tow=sets.set_id, date=sets.date)).assign(
        set_id=lambda t: t.pop("tow")
    )
    early = catch.query("year == 2001").assign(month=7, day=1).drop(columns=["date", "tow"], errors="ignore")
    late = catch.query("year > 2001").drop(columns=["year", "tow"], errors="ignore")
    output = init(*written(sets=sets.drop(columns="year"), early=early.rename(columns={"n": "number"}), late=late))
    assert "taken to have number for n" in output and "100% of the 120 units and 100% of their catch" in output
    [dataset] = yaml.safe_load((tmp_path / "study/indices/sets.yml").read_text())["datasets"].values()
    assert dataset["catch"]["files"] == [{"path": "../../early.csv", "rename": {"number": "n"}}, "../../late.csv"]
    assert dataset["units"]["key"] == ["unit_year", "set_id"]


def test_a_second_table_of_the_same_units_is_not_stacked(draft):
    drafted = draft(sets=SETS, catch=CATCH, bait=CATCH[:50].rename(columns={"n": "weight"}).assign(hook=1))
    assert drafted.dataset["catch"]["files"] == ["catch.csv"] and "bait.csv is not used" in drafted.doubts


def test_the_year_may_be_in_a_table_of_trips(draft):
    sets = SETS.assign(trip=ROW // 10)
    drafted = draft(sets=sets.drop(columns="year"), catch=CATCH, trips=sets[["trip", "year"]].drop_duplicates())
    [lookup] = drafted.units["lookups"].values()
    assert lookup == {"files": ["trips.csv"], "match": {"trip": "trip"}, "take": {drafted.dataset["year"]: "year"}}


def test_counts_at_length_in_the_only_table(draft):
    rows = SETS.merge(FISH).assign(
        count=lambda t: RANDOM.integers(1, 5, len(t)), net_length=lambda t: t.hooks, bait_size=lambda t: t.index % 3
    )
    rows.loc[0, "length_cm"] = None
    lengths = draft(d=rows).dataset["lengths"]
    assert (lengths["length"], lengths["count"], lengths["species"]) == ("length_cm", "count", "species")


def test_lengths_by_code_in_two_units_and_ages_apart(tmp_path):
    codes = {"cod": 10, "ling": 11}
    fish = FISH.assign(species_code=FISH.species.map(codes), length_unit=np.resize(["cm", "mm"], len(FISH)))
    fish = fish.drop(columns="species").rename(columns={"length_cm": "length"})
    catch, ages = CATCH.assign(species_code=CATCH.species.map(codes)), FISH[::5].assign(age=3)
    assert "It would use 100%" in init(*written(sets=SETS, catch=catch, fish=fish, otoliths=ages))
    [dataset] = yaml.safe_load((tmp_path / "study/indices/sets.yml").read_text())["datasets"].values()
    lengths = dataset["lengths"]
    assert lengths["lookups"]["names"]["take"] == {lengths["species"]: "species"}
    assert lengths["length"] == "length * case lower(length_unit) when 'cm' then 10 when 'mm' then 1 end"
    assert (dataset["ages"]["files"], dataset["ages"]["age"]) == (["../../otoliths.csv"], "age")


def test_lengths_that_would_stop_the_build_are_only_offered(draft):
    drafted = draft(sets=SETS, catch=CATCH, fish=pd.concat([FISH, FISH[:2].assign(set_id="S999")]))
    assert "lengths" not in drafted.dataset and "#   length: length_cm" in drafted.text
    assert "2 rows of the lengths match no unit" in drafted.doubts
    assert drafted.text.splitlines()[1] == "# To decide, as marked below: lengths."


def test_a_logbook_with_a_fishing_year_a_coded_area_and_the_vessels_tonnage(draft):
    area, vessel = ROW % 4, ROW % 7
    position = {"lat": 40 + 2 * area + RANDOM.random(N), "lon": -60 + RANDOM.random(N)}
    fish = {"cod": RANDOM.poisson(2, N), "tonnage_a": 15 * vessel, "sma": RANDOM.poisson(1, N)}
    logbook = SETS.rename(columns={"year": "fyear"}).assign(
        vessel=vessel, mgmt_id=area, lfa=ROW % 3, **position, **fish
    )
    drafted = draft(d=logbook)
    assert (drafted.dataset["year"], drafted.dataset["catch"]) == ("fyear", {"wide": ["cod", "sma"]})
    assert {"mgmt_id", "lfa"} <= set(drafted.index["factors"])


def test_every_sheet_and_column_is_accounted_for(tmp_path):
    sets = SETS.assign(depth=np.where(ROW < 3, np.nan, 20.5 + ROW % 9), agency="X", remark=None)
    with pd.ExcelWriter("d.xlsx") as workbook:
        for name, table in {"Notes": pd.DataFrame({"About": ["invented"]}), "Sets": sets, "Catch": CATCH}.items():
            table.to_excel(workbook, sheet_name=name, index=False)
    output, text = init("d.xlsx"), (tmp_path / "study/indices/d.yml").read_text()
    share = (
        CATCH.query("species == 'cod'")
        .set_index("set_id")
        .n.pipe(lambda n: 1 - n.filter(SETS.set_id[:3]).sum() / n.sum())
    )
    said = f"It would use 97.5% of the 120 units and {share:.1%} of their catch."
    assert said in output and said in text.partition("datasets:")[0] and "3 left out by missing depth" in output
    assert text.partition("each table and column\n")[2].replace("# ", "").splitlines() == [
        "d.xlsx (Sets): the units.",
        "  Used as key: set_id",
        "  Used as year: year",
        "  Used as effort: hooks",
        "  Used as factor: depth",
        "  Left, the same on every row: agency",
        "  Left, blank or unreadable: remark",
        "d.xlsx (Catch): the catch.",
        "  Used as key: set_id",
        "  Used as species: species",
        "  Used as amount: n",
        "d.xlsx (Notes): left, as it holds only words.",
    ]


def test_a_named_encoding_and_a_file_that_cannot_be_read(tmp_path):
    (tmp_path / "catch.csv").write_bytes(CATCH.replace("cod", "треска").to_csv(index=False).encode("cp1251"))
    (tmp_path / "taxa.xlsx").write_bytes(b"damaged")
    output = init(*written(sets=SETS), "catch.csv", "taxa.xlsx", "--encoding", "cp1251")
    assert "Not read: " in output and "taxa.xlsx is not used" in output and "It would use 100%" in output
    assert 'species: ["треска"]' in (tmp_path / "study/indices/sets.yml").read_text("utf-8")
    with pytest.raises(CatchrateError, match="--encoding: 'cp0' is not known"):
        init("sets.csv", "--encoding", "cp0")


def test_the_top_says_what_is_to_be_decided(draft):
    drafted = draft(d=SETS[["year"]].assign(cod=ROW % 3), notes=pd.DataFrame({"a": [1, 2], "b": [3, 4]}))
    assert drafted.text.splitlines()[1] == "# To decide, as marked below: the files left out, key, effort, catch."
