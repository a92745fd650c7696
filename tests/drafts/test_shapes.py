"""`catchrate init --from` on invented files: what it drafts, and that `catchrate check` accepts the draft."""

import shutil
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from catchrate import CatchrateError
from catchrate.cli import app
from catchrate.drafting import draft_spec
from catchrate.drafting.yaml_text import scalar
from catchrate.spec.yaml_file import read_yaml

N = 60
HAULS = pd.DataFrame({"haul": range(1, N + 1), "year": [2001, 2002, 2003] * (N // 3), "hours": [1, 2] * (N // 2)})
COUNTS = pd.DataFrame(np.random.default_rng(1).poisson([0.7, 3, 1.2], (N, 3)), columns=["cod", "ling", "ray"])
FLAT = HAULS.assign(n=COUNTS.cod)
CATCH = (
    COUNTS.assign(haul=HAULS.haul)
    .melt("haul", var_name="species", value_name="n")
    .query("n > 0")
    .sort_values("haul", kind="stable", ignore_index=True)
)
LONG = HAULS.merge(CATCH)
VESSELS = ["SEA WITCH", "MARY ROSE", "KITTIWAKE", "GOOD HOPE"]


def catchrate(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@dataclass
class Drafted:
    spec: Path
    output: str

    def __post_init__(self):
        self.text, content = self.spec.read_text("utf-8"), read_yaml(self.spec)
        [self.dataset], [self.index] = content["datasets"].values(), content["indices"].values()
        self.units, self.catch = self.dataset["units"], self.dataset.get("catch")

    def check(self):
        return catchrate("check", "--project-dir", self.spec.parents[1])


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def init(*arguments, is_complete=True):
    shutil.rmtree("study", ignore_errors=True)
    output = catchrate("init", "study", "--from", *arguments)
    drafted = Drafted(next(Path("study/indices").iterdir()), output)
    assert drafted.index["preset"] == "recommended"
    if is_complete:
        assert "It would use" in output, output
    return drafted


def draft(is_complete=True, **tables):
    for name, table in tables.items():
        table.to_csv(f"{name}.csv", index=False)
    return init(*(f"{name}.csv" for name in tables), is_complete=is_complete)


@pytest.mark.parametrize(
    "arguments", ["sets.csv catch.csv", "catch.csv sets.csv", "catch.csv --from sets.csv", "*.csv", "*.csv sets.csv"]
)
def test_sets_and_catch_in_any_order(arguments):
    HAULS.to_csv("sets.csv", index=False)
    CATCH.to_csv("catch.csv", index=False)
    drafted = init(*arguments.split())
    assert drafted.units == {"files": ["../../sets.csv"], "key": ["haul"]}
    assert drafted.catch == {"files": ["../../catch.csv"], "species": "species", "amount": "n"}
    assert drafted.index["species"] == ["ling"]
    assert "# Others: ray, cod" in drafted.text and "Unsure" not in drafted.text


def test_composite_key_whose_headers_differ():
    def numbered(table, trip, haul):
        return table.assign(**{trip: 500 + table.haul // 10, haul: table.haul % 10}).drop(columns="haul")

    drafted = draft(catch=numbered(CATCH, "Cruise", "Tow"), sets=numbered(HAULS, "Trip ID", "Set number"))
    assert drafted.units["key"] == ["trip_id", "set_number"]
    assert drafted.catch["rename"] == {"cruise": "trip_id", "tow": "set_number"}
    assert "Unsure: cruise in the catch is taken for trip_id" in drafted.output


def test_catch_tables_own_row_numbers_are_not_the_key():
    few = CATCH.query("species == 'cod'").rename(columns={"haul": "set_id"})
    drafted = draft(sets=HAULS.rename(columns={"haul": "id"}), catch=few.assign(id=range(1, len(few) + 1)))
    assert (drafted.units["key"], drafted.units["rename"]) == (["set_id"], {"id": "set_id"})


def test_row_per_animal_joins_on_shared_columns_and_not_on_a_similar_name():
    sets = HAULS.assign(set=HAULS.index // 3 + 1).rename(columns={"haul": "set_number"})
    animals = sets.merge(CATCH, left_on="set_number", right_on="haul")[["year", "set", "species"]].assign(fl=500)
    drafted = draft(animals=animals, sets=sets)
    assert (drafted.units["key"], drafted.catch["amount"]) == (["year", "set"], "1")


def test_catch_file_of_one_species():
    drafted = draft(sets=HAULS, catch=FLAT.query("n > 0")[["haul", "n"]])
    assert (drafted.units["key"], drafted.catch["species"], drafted.index["species"]) == (["haul"], "'n'", ["n"])


def test_files_with_no_key_in_common():
    drafted = draft(sets=HAULS, catch=CATCH.assign(haul=CATCH.haul + 1000), is_complete=False)
    assert drafted.units["key"] == ["FILL_IN"] and "replace each FILL_IN" in drafted.output


def test_catch_without_a_set_is_marked():
    drafted = draft(sets=HAULS[:50], catch=CATCH, is_complete=False)
    assert f"{(CATCH.haul > 50).sum()} rows of the catch match no unit" in drafted.output


def test_yearly_files_are_stacked_though_one_gains_a_column():
    files = {f"sets_{year}": sets for year, sets in HAULS.groupby("year")}
    files["sets_2003"] = files["sets_2003"].assign(remark="calm")
    drafted = draft(**files, early=CATCH[:40], late=CATCH[40:])
    assert drafted.spec.name == "sets.yml"
    assert drafted.units["files"] == [f"../../sets_{year}.csv" for year in (2001, 2002, 2003)]
    assert drafted.catch["files"] == ["../../early.csv", "../../late.csv"]


def test_long_file_keeps_its_zeros(new_study):
    rows = []
    cod_by_year = [[5, 4] * 24 + [0] * 2, [3] * 35 + [4] * 5 + [0] * 10, [2, 3] * 8 + [0] * 34]
    for haul in range(150):
        year = haul % 3
        cod = cod_by_year[year][haul // 3]
        rows += [(haul, 2001 + year, 1, name, n) for name, n in (("cod", cod), ("ling", 1 + haul % 5)) if n]
    long = pd.DataFrame(rows, columns=["Haul id", "Year", "Hours", "Species name", "Number caught"])
    study = new_study()
    path = study.write("d.csv", long.rename_axis("Row number").reset_index())
    text = draft_spec(path, study.folder / "indices").text
    assert "key: [haul_id]" in text
    study.write("d.yml", text.replace("species: [ling]", "species: [cod]"))
    study.build()
    values = study.mart("index_values", "d_index")
    assert values.n_units.tolist() == [50, 50, 50]
    assert_allclose(values.nominal_cpue, [4.32, 2.5, 0.8])
    assert_allclose(values.index_value, [4.32, 2.5, 0.8], rtol=0.02)


@pytest.mark.parametrize("counter", ["Row number", "id", "catch_id", "sample_no", "lfd_nr"])
def test_long_file_is_never_keyed_on_its_rows(counter):
    drafted = draft(d=LONG.rename_axis(counter).reset_index())
    assert drafted.units == {"files": ["../../d.csv"], "key": ["haul"], "collapse_repeats": True}
    assert drafted.catch == {"files": ["../../d.csv"], "species": "species", "amount": "n"}


def test_long_file_whose_hauls_are_numbered_within_vessel_and_year():
    order = (LONG.haul - 1) // 3
    drafted = draft(d=LONG.assign(haul=order // 4, vessel=[VESSELS[i % 4] for i in order]))
    assert drafted.units["key"] == ["haul", "year", "vessel"]
    assert not any(vessel in drafted.text + drafted.output for vessel in VESSELS)


def test_long_file_of_strata_with_no_haul_number():
    order = (LONG.haul - 1) // 3
    drafted = draft(d=LONG.assign(month=order % 10 + 1, lat=order // 10 * 5 + 2.5).drop(columns="haul"))
    assert drafted.units["key"] == ["year", "month", "lat"]
    assert "Unsure: no column is named as a haul" in drafted.text


def test_long_file_with_blank_rows_for_empty_hauls():
    drafted = draft(d=HAULS.merge(CATCH.query("haul > 5"), how="left"))
    assert f"{N} units" in drafted.text and "Unsure" not in drafted.text


def test_long_file_with_no_empty_haul_is_marked():
    assert "Unsure: every row has a catch" in draft(d=LONG).output


def test_species_column_under_an_unknown_name():
    drafted = draft(d=LONG.rename(columns={"species": "art"}))
    assert (drafted.catch["species"], drafted.index["species"]) == ("art", ["ling"])
    boats = LONG.assign(species=LONG.species.map(dict(zip(COUNTS, VESSELS, strict=False))))
    drafted = draft(d=boats.rename(columns={"species": "navire"}), is_complete=False)
    assert drafted.index["species"] == ["FILL_IN"]
    assert not any(vessel in drafted.text + drafted.output for vessel in VESSELS)


def test_hauls_split_by_sex_add_up():
    drafted = draft(d=pd.concat([FLAT.assign(sex="F"), FLAT.assign(sex="M")]).assign(record_id=range(2 * N)))
    assert (drafted.units["key"], drafted.units["collapse_repeats"], drafted.catch["amount"]) == (["haul"], True, "n")


@pytest.mark.parametrize("unit", ["trip_id", "station"])
def test_trips_split_by_length_are_not_keyed_on_their_rows(unit):
    split = pd.concat([FLAT.assign(length=30), FLAT.assign(length=40)]).assign(sample_id=range(2 * N))
    drafted = draft(d=split.rename(columns={"haul": unit}))
    assert (drafted.units["key"], drafted.units["collapse_repeats"], drafted.catch["amount"]) == ([unit], True, "n")


def test_rows_of_a_trip_that_share_its_effort_are_marked():
    drafted = draft(d=pd.concat([FLAT, FLAT]).rename(columns={"haul": "trip"}).assign(sample_id=range(2 * N)))
    assert "Unsure: rows with the same trip have the same effort" in drafted.output


def test_year_with_no_catch_rows_is_marked():
    drafted = draft(sets=HAULS, catch=LONG.query("year < 2003")[["haul", "species", "n"]])
    assert "Unsure: the catch has no row for 2003," in drafted.output


def test_rows_of_totals_are_not_the_species_to_index():
    drafted = draft(d=pd.concat([LONG, HAULS.assign(species="ALL SPECIES", n=COUNTS.sum(axis=1))]))
    assert drafted.index["species"] == ["ling"] and "Others: ray, cod, ALL SPECIES" in drafted.text


@pytest.mark.parametrize(
    ("table", "doubt"),
    [
        (FLAT.assign(hours=FLAT.hours.where(FLAT.index > 1, 999)), "999 in hours may mean missing"),
        (FLAT.assign(n=["<1", *FLAT.n[1:]], weight=COUNTS.ray), "n was passed over"),
        (HAULS.assign(cod=COUNTS.cod, total_catch=COUNTS.sum(axis=1)), "total_catch may be the catch of all species"),
        (FLAT.rename(columns={"hours": "effort"}).assign(unit=["hooks", "sets"] * 30), "unit shows that the effort"),
        (FLAT.assign(catch_unit=["kg", "nr"] * 30), "catch_unit shows that the catch"),
        (FLAT.drop(columns="haul"), "no columns identify"),
    ],
)
def test_what_would_silently_give_a_wrong_number_is_marked(table, doubt):
    drafted = draft(d=table)
    assert f"Unsure: {doubt}" in drafted.text and f"Unsure: {doubt}" in drafted.output


def test_duplicated_haul_is_not_hidden_by_a_row_counter():
    drafted = draft(d=pd.concat([FLAT, FLAT[:2]]).assign(entry_id=range(N + 2)), is_complete=False)
    assert drafted.units["key"] == ["haul"] and "2 rows repeat a key" in drafted.output
    with pytest.raises(CatchrateError, match="Check duplicate_key"):
        drafted.check()


@pytest.mark.parametrize(
    ("headers", "others", "wide", "species"),
    [
        ("cod ling ray", "", ["cod", "ling", "ray"], "ling"),
        ("BET YFT ALB", "", ["bet", "yft", "alb"], "yft"),
        ("torsk lange rokke", "", ["torsk", "lange", "rokke"], "lange"),
        ("cod_kg ling_kg ray_kg", "", ["*_kg"], "ling"),
        ("catch_cod catch_ling catch_ray", "", ["catch_*"], "ling"),
        ("cod_kg ling_kg ray_kg", "total_kg", ["cod_kg", "ling_kg", "ray_kg"], "ling_kg"),
        ("bet_n yft_n alb_n", "bet_c yft_c", ["*_n"], "yft"),
        ("BETmt YFTmt SKJmt", "", ["*mt"], "yft"),
    ],
)
def test_column_for_each_species(headers, others, wide, species):
    table = HAULS.join(COUNTS.set_axis(headers.split(), axis=1)).assign(depth=HAULS.haul * 7 % 50)
    drafted = draft(d=table.assign(**dict.fromkeys(others.split(), COUNTS.sum(axis=1))))
    assert (drafted.catch, drafted.index["species"]) == ({"wide": wide}, [species])
    assert drafted.text.count("{from:") == 1 and list(drafted.index["factors"]) == ["depth"]
    assert ("may not be species" in drafted.output) == ("torsk" in headers)


def test_blanks_in_a_wide_table_with_no_zeros_are_zeros():
    drafted = draft(d=HAULS.join(COUNTS.where(COUNTS > 0)))
    assert drafted.catch == {"wide": ["cod", "ling", "ray"], "blank": "zero"} and "Unsure: blanks" in drafted.text


def test_no_key_when_nothing_names_a_unit():
    drafted = draft(d=FLAT.drop(columns="haul").rename_axis("row").reset_index())
    assert drafted.units == {"files": ["../../d.csv"]}


def test_factors_that_are_not_offered():
    order = np.arange(N)
    table = FLAT.assign(
        area=order // 20,
        gear=np.where(order % 2, "a", "b"),
        vessel=[VESSELS[i % 4] for i in order],
        trip_id=order // 10,
        gear_id=order % 4,
        skipper=order % 5,
        bait=[f"b{i % 2}" if i < 20 else None for i in order],
        catch_class=order % 2,
        zone_yield=FLAT.n / FLAT.hours,
        site_ok=np.where(FLAT.n > 0, "yes", "no"),
        region=FLAT.year % 2,
    )
    drafted = draft(d=table)
    assert list(drafted.index["factors"]) == ["area", "gear"]
    assert drafted.text.count("{from:") == 4
    assert "# vessel: {from: vessel, random: true}" in drafted.text and "# region: " in drafted.text
    assert not any(vessel in drafted.text + drafted.output for vessel in VESSELS)


@pytest.mark.parametrize("decoy", ["catch_class", "catch_depth", "catch_value", "bycatch", "effort_id"])
def test_column_that_only_sounds_like_the_catch_or_effort(decoy):
    drafted = draft(d=FLAT.assign(**{decoy: HAULS.haul * 7 % 5}))
    assert (drafted.index["catch"], drafted.dataset["effort"]) == ("n", "hours")


def test_row_number_is_not_the_catch():
    assert draft(d=FLAT.rename(columns={"haul": "No.", "n": "cod"})).index["catch"] == "cod"


def test_discards_beside_the_catch_are_marked():
    assert "Unsure: n may leave out n_released" in draft(d=FLAT.assign(n_released=COUNTS.ray)).output


def test_measured_sample_is_not_the_catch():
    drafted = draft(sets=FLAT, fish=CATCH[["haul", "species"]].assign(len=300 + CATCH.index))
    assert (drafted.catch, drafted.index["catch"]) == (None, "n") and "fish.csv is not used" in drafted.output


@pytest.mark.parametrize("word", ["NaN", "NULL", "#N/A"])
def test_catch_with_a_word_for_missing_is_still_a_number(word):
    drafted = draft(d=FLAT.assign(n=FLAT.n.astype(str).where(FLAT.index > 2, word)))
    assert drafted.index["catch"] == "n" and "n is blank in 3 rows" in drafted.output


def test_what_varies_within_a_unit_is_no_factor():
    drafted = draft(d=LONG.assign(area=LONG.haul // 20, gear=LONG.index % 2))
    assert list(drafted.index["factors"]) == ["area"] and "Left, varying within a unit: gear" in drafted.text


@pytest.mark.parametrize(("catch", "doubt"), [(FLAT.n + 1, "never zero"), (FLAT.n.where(FLAT.n > 0), "coalesce(n, 0)")])
def test_lost_zeros_are_marked(catch, doubt):
    drafted = draft(d=FLAT.assign(n=catch))
    assert doubt in drafted.text and doubt in drafted.output


def test_row_names_from_r_are_not_a_header():
    FLAT.drop(columns="haul").assign(boat="SEA WITCH").to_csv("d.csv")
    drafted = init("d.csv")
    assert (drafted.dataset["year"], drafted.dataset["effort"], drafted.index["catch"]) == ("year", "hours", "n")
    assert f"{N} rows" in drafted.check() and "witch" not in drafted.text.lower()


@pytest.mark.parametrize("first", ["SEA WITCH,2001,1,3", "SEA WITCH,2001,NA,", "SEA WITCH,2001,lost,3"])
def test_file_with_no_header_is_refused_without_showing_it(first):
    Path("d.csv").write_text(first + "\n" + "MARY ROSE,2002,2,0\nKITTIWAKE,2003,1,4\n" * 10)
    with pytest.raises(CatchrateError, match="d.csv has no header") as refusal:
        init("d.csv")
    assert "witch" not in str(refusal.value).lower() and not Path("study").exists()


def test_awkward_headers_and_species():
    species = {"cod": "null", "ling": 'a: "b", #c [d]\\ 鱈', "ray": "no\nyes"}
    table = LONG.assign(species=LONG.species.map(species), **{"5° zone: #": LONG.haul // 20, "null": LONG.haul % 2})
    table.rename(columns={"haul": "Set", "hours": "24 hours, {fished}"}).to_csv("2003 #1: [a].csv", index=False)
    drafted = init("2003 #1: [a].csv")
    assert drafted.index["species"] == [species["ling"]]
    drafted.spec.write_text(drafted.text.replace('# "null"', '"null"'), "utf-8")
    assert list(Drafted(drafted.spec, "").index["factors"]) == ["5_zone", "null"] and "are valid" in drafted.check()


@pytest.mark.parametrize(
    "text",
    ["null", "No", "007", "1e3", "*_kg", "a: b", "a #b", "a, b", "it's", "a\x85\u2028\x7f\t", "é🐟", "a - b", "~"],
)
def test_any_text_is_read_back(text):
    assert yaml.safe_load(f"a: [{scalar(text)}]\n{scalar(text)}: {scalar(text)}") == {"a": [text], text: text}


def test_workbook_with_notes_and_then_with_a_catch_sheet():
    with pd.ExcelWriter("d.xlsx") as workbook:
        pd.DataFrame({"About": ["invented"]}).to_excel(workbook, sheet_name="Notes", index=False)
        FLAT.to_excel(workbook, sheet_name="Sets", index=False)
    assert init("d.xlsx").units["files"] == [{"path": "../../d.xlsx", "sheet": "Sets"}]
    with pd.ExcelWriter("d.xlsx") as workbook:
        CATCH.to_excel(workbook, sheet_name="Catch", index=False)
        HAULS.to_excel(workbook, sheet_name="Sets", index=False)
    drafted = init("d.xlsx")
    assert [table["files"][0]["sheet"] for table in (drafted.units, drafted.catch)] == ["Sets", "Catch"]


def test_zip_archive_of_sets_and_catch():
    with zipfile.ZipFile("d.zip", "w") as archive:
        archive.writestr("README.txt", "Invented records.\nNothing more.\n")
        archive.writestr("data/catch.csv", CATCH.to_csv(index=False))
        archive.writestr("data/sets.csv", HAULS.to_csv(index=False))
        archive.writestr("data/lost.csv", "SEA WITCH,2001,1\n" * 5)
    drafted = init("d.zip")
    assert [t["files"][0]["table"] for t in (drafted.units, drafted.catch)] == ["data/sets.csv", "data/catch.csv"]
    assert "d.zip (data/lost.csv) is not used" in drafted.output


@pytest.mark.parametrize("name", ["d.RData", "d.rda"])
def test_r_workspace(name):
    import rdata

    rdata.write_rda(name, {"sets": FLAT[:30].astype(float)})
    drafted = init(name)
    assert (drafted.units["key"], drafted.index["catch"]) == (["haul"], "n") and "30 rows" in drafted.check()
    rdata.write_rda(name, {"sets": HAULS.astype(float), "catch": CATCH.drop(columns="species").astype(float)})
    assert init(name, is_complete=False).catch["files"] == [{"path": f"../../{name}", "table": "catch"}]


def test_row_of_units_under_the_header():
    rows = [f"{i},{2001 + i % 3}-06-01T14:00:00Z,{'NaN' if i < 4 else 20 + i / 8},100,{i % 3}" for i in range(45)]
    Path("d.csv").write_text("\n".join(["station,time,temperature,hooks,sharks", ",UTC,degree_C,count,count", *rows]))
    drafted = init("d.csv")
    assert (drafted.dataset["year"], drafted.dataset["effort"], drafted.index["catch"]) == (
        "year(time)",
        "hooks",
        "sharks",
    )
    assert "45 rows" in drafted.check() and "4 missing" in drafted.text


def test_datras_exchange_file():
    hauls = [f"HH,74E9,{1 + i // 3},{2001 + i % 3},30,{-9 if i == 0 else 40 + i}" for i in range(30)]
    lengths = [f"HL,74E9,{1 + i // 3},{2001 + i % 3},126436,6,2,{size},1" for i in range(20) for size in (30, 31, 32)]
    lines = [
        *("RecordType,Ship,HaulNo,Year,HaulDur,Depth", *hauls),
        *("RecordType,Ship,HaulNo,Year,SpecCode,TotalNo,SubFactor,LngtClass,HLNoAtLngt", *lengths),
        *("RecordType,Ship,HaulNo,Year,SpecCode,LngtClass,Age,IndWgt", "CA,74E9,1,2001,126436,30,2,250"),
    ]
    Path("d.csv").write_text("\n".join(lines))
    drafted = init("d.csv")
    assert (drafted.units["where"], drafted.catch["where"]) == ("recordtype = 'HH'", "recordtype = 'HL'")
    assert drafted.units["key"] == ["year", "ship", "haulno"]
    assert "hlnoatlngt * coalesce(subfactor, 1)" in drafted.catch["amount"] and drafted.index["species"] == ["126436"]
    assert (drafted.dataset["effort"], drafted.dataset["missing"]) == ("hauldur / 60", {"depth": [-9]})


def test_file_with_no_rows_or_none_at_all():
    Path("d.csv").write_text("haul,year,hours,n\n")
    with pytest.raises(CatchrateError, match="d.csv has a header but no rows"):
        init("d.csv")
    with pytest.raises(CatchrateError, match="no file .*e.csv"):
        init("e.csv")
