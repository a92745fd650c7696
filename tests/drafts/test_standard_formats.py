"""Invented records in each standard format. All hold the same hauls, so each draft must arrive at the same numbers."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from catchrate.drafting import draft_spec
from catchrate.drafting.standard import layouts

pytestmark = pytest.mark.xdist_group("standard_formats")
N = 60
RANDOM = np.random.default_rng(22)
HAULS = pd.DataFrame(
    {
        "id": range(1, N + 1),
        "number": np.arange(N) // 3 + 1,
        "year": [2001, 2002, 2003] * (N // 3),
        "effort": RANDOM.choice([0.5, 0.75, 1.5], N),
        "fish": 12 * RANDOM.poisson(2, N),
        "is_valid": np.arange(N) % 10 != 4,
    }
)
CAUGHT, OTHER = HAULS.query("fish > 0"), HAULS[::7].assign(fish=5)
BOTH = pd.concat([CAUGHT.assign(is_target=True), OTHER.assign(is_target=False)], ignore_index=True)
HOOKS = 1000 * HAULS.effort


def either(condition, yes, no):
    return np.where(condition, yes, no)


def datras():
    def keyed(rows, record):
        key = {"RecordType": record, "Survey": "X", "Quarter": 1, "Country": "AA", "Ship": "S", "Gear": "GOV"}
        return pd.DataFrame(key | {"StNo": -9, "HaulNo": rows.number, "Year": rows.year})

    kinds = either(HAULS.id % 2, "C", "R")
    hauls = keyed(HAULS, "HH").assign(
        HaulDur=60 * HAULS.effort, HaulVal=either(HAULS.is_valid, "V", "I"), DataType=kinds
    )
    hauls.loc[HAULS.is_valid & (HAULS.fish == 0) & (HAULS.effort == 0.5), ["HaulVal", "HaulDur"]] = "N", 0
    assert "N" in set(hauls.HaulVal)
    total, is_worms, is_measured = BOTH.fish / either(BOTH.id % 2, BOTH.effort, 1), BOTH.id % 3 == 0, BOTH.id != 2
    rows = keyed(BOTH, "HL").assign(
        SpecCodeType=either(is_worms, "W", "T"),
        SpecCode=either(is_worms, 800, 900) + BOTH.is_target,
        TotalNo=total,
        SubFactor=either(is_measured, 2, -9),
        LngtCode=either(BOTH.id % 2, ".", "1"),
        LngtClass=either(is_measured, either(BOTH.id % 2, 300, 30), -9),
        HLNoAtLngt=either(is_measured, total / 4, -9),
        ValidAphiaID=800 + BOTH.is_target,
    )
    return [hauls.to_csv(index=False) + pd.concat([rows, rows[is_measured]]).to_csv(index=False)]


def medits():
    def keyed(rows):
        return pd.DataFrame({"COUNTRY": "AAA", "AREA": 9, "VESSEL": "V", "YEAR": rows.year, "HAUL_NUMBER": rows.number})

    hauls = keyed(HAULS).assign(SHOOTING_DEPTH=80, VALIDITY=either(HAULS.is_valid, "V", "I"), WING_OPENING=200)
    position = {"SHOOTING_QUADRANT": 7, "SHOOTING_LATITUDE": 3630.0, "SHOOTING_LONGITUDE": 215.0}
    # The two taxa share their second name.
    catch = keyed(BOTH).assign(GENUS=either(BOTH.is_target, "MULL", "PAGE"), SPECIES="BAR")
    return [
        hauls.assign(DISTANCE=5e4 * HAULS.effort, **position),
        catch.assign(TOTAL_WEIGHT_IN_THE_HAUL=1000 * BOTH.fish),
    ]


def nwfsc():
    hauls = {"trawl_id": HAULS.id, "year": HAULS.year, "area_swept_ha_der": HAULS.effort, "sample_duration_hr_der": 0.3}
    hauls["performance"] = either(HAULS.is_valid, "Satisfactory", "Unsatisfactory")
    names = either(BOTH.is_target, "lingcod", "sablefish")
    return [hauls, {"trawl_id": BOTH.id, "common_name": names, "subsample_wt_kg": 1, "total_catch_wt_kg": BOTH.fish}]


def afsc():
    hauls = {
        "HAULJOIN": -HAULS.id,
        "CRUISE": 100 * HAULS.year + 1,
        "DISTANCE_FISHED": 50 * HAULS.effort,
        "NET_WIDTH": 20,
    }
    hauls["PERFORMANCE"] = either(HAULS.is_valid, 1.1, -2)
    return [
        hauls,
        {"HAULJOIN": -BOTH.id, "SPECIES_CODE": 21720 + BOTH.is_target, "WEIGHT": BOTH.fish, "NUMBER_FISH": 1},
    ]


def afsc_rates():
    rows = pd.concat([BOTH, HAULS.query("fish == 0").assign(fish=1, is_target=False)])
    key = {"VESSEL": 37, "CRUISE": 100 * rows.year + 1, "HAUL": rows.number, "YEAR": rows.year}
    return [key | {"WTCPUE": rows.fish, "COMMON": either(rows.is_target, "cod", None), "SID": 1 + rows.is_target}]


def dfo(effort, amount):
    def keyed(rows):
        return {"Survey Year": rows.year, "Trip identifier": 7 * rows.year, "Set number": rows.number}

    names = {
        "Scientific name": either(BOTH.is_target, "A B", "C"),
        "English common name": either(BOTH.is_target, "A", None),
    }
    return [
        keyed(HAULS) | effort,
        keyed(BOTH) | names | {"Catch weight (kg)": 1, "Catch count (pieces)": 1, amount: BOTH.fish},
    ]


def dfo_trawl():
    effort = {"Tow duration (min)": 200 * HAULS.effort, "Vessel speed (m/min)": 100, "Trawl door spread (m)": 50}
    return dfo(effort | {"Distance towed (m)": (2e4 * HAULS.effort).mask(HAULS.id == 3)}, "Catch weight (kg)")


def gfdata():
    rows = pd.concat([HAULS.assign(sample=1), CAUGHT.assign(sample=2)])
    gear = {"doorspread_m": 50, "tow_length_m": 2e4 * rows.effort, "duration_min": 20, "speed_mpm": 90}
    return [
        {"fishing_event_id": rows.id, "year": rows.year, "catch_weight": rows.fish, "sample_id": rows["sample"]} | gear
    ]


def maritimes():
    sets = {"MISSION": HAULS.year, "SETNO": HAULS.number, "SDATE": HAULS.year.astype(str) + "-07-10"}
    sets |= {"DIST": 1.75 * HAULS.effort, "TYPE": either(HAULS.is_valid, 1, 3), "SLAT": 4330, "SLONG": 6145}
    return [
        sets,
        {"MISSION": BOTH.year, "SETNO": BOTH.number, "SPEC": 10 + BOTH.is_target, "TOTWGT": 0, "TOTNO": BOTH.fish},
    ]


def iphc(with_others):
    sets = {"Year": HAULS.year, "Stlkey": HAULS.id, "Eff": either(HAULS.is_valid, "Y", "N"), "Soak time (min.)": 400}
    if not with_others:
        halibut = {"O32 Pacific halibut count": HAULS.fish / 3, "U32 Pacific halibut count": 2 * HAULS.fish / 3}
        return [sets | halibut | {"Effective skates hauled": HAULS.effort}]
    rows = pd.concat([CAUGHT.assign(taxon="Spiny Dogfish"), HAULS.assign(taxon="Empty Hook", fish=3)])
    others = {"Stlkey": rows.id, "Species Name": rows.taxon, "HooksFished": 800, "HooksObserved": 100 * rows.effort}
    return [sets | {"Effective skates hauled": 7.9}, others | {"Number Observed": rows.fish}]


def seamap():
    """Two stations have a second net, and only their catch has its net's number."""
    tows = {"INVRECID": 100 + HAULS.id, "STATIONID": HAULS.id, "CRUISEID": HAULS.year - 2000, "GEAR_SIZE": 40}
    tows = pd.DataFrame(
        tows | {"GEAR_TYPE": "ST", "OP": either(HAULS.is_valid, None, "T"), "MIN_FISH": 60 * HAULS.effort}
    )
    catch = {"STATIONID": BOTH.id, "GENUS_BGS": either(BOTH.is_target, "LUTJANU", "OTHER"), "SPEC_BGS": "CAMPEC"}
    catch = pd.DataFrame(catch | {"CNTEXP": BOTH.fish, "SELECT_BGS": 2, "INVRECID": (100 + BOTH.id).where(BOTH.id < 3)})
    second = [table.query("STATIONID < 3").assign(INVRECID=lambda t: t.INVRECID + 900) for table in (tows, catch)]
    cruises = {"CRUISEID": [1, 2, 3], "YR": [2001, 2002, 2003], "TITLE": "Summer SEAMAP Groundfish Survey"}
    return [pd.concat([tows, second[0].assign(GEAR_TYPE="ES")]), pd.concat([catch, second[1]]), cruises]


SQUARE = {"Year": HAULS.year, "Month": HAULS.number % 12 + 1}


def wcpfc():
    square = {"YY": HAULS.year, "MM": SQUARE["Month"], "LAT5": either(HAULS.number > 11, "05N", "10S"), "LON5": "170W"}
    return [square | {"HHOOKS": HOOKS / 100 * HAULS.is_valid, "BET_C": 1.5, "BET_N": HAULS.fish, "OTH_N": 1}]


def iattc():
    square = SQUARE | {"Flag": "AAA", "LatC5": either(HAULS.number > 11, 2.5, 7.5), "LonC5": -142.5, "Hooks": HOOKS}
    numbers, weights = {"BETn": HAULS.fish, "YFTn": 0}, {"ALBmt": 0, "YFTmt": 0, "SWOmt": 0}
    return [square | numbers | weights | {"BETmt": 1 - HAULS.is_valid}]


def iccat():
    rows = {"StrataID": HAULS.id, "YearC": HAULS.year, "QuadID": 3, "Lat": 10, "Lon": 20, "Eff1": HOOKS}
    rows |= {"GearGrpCode": either(HAULS.is_valid, "LL", "HL"), "SquareTypeCode": "5x10"}
    numbers = pd.DataFrame(rows | {"Eff1Type": "NO.HOOKS", "CatchUnit": "nr", "BFT": 0, "SWO": HAULS.fish})
    return [pd.concat([numbers, numbers.assign(CatchUnit="kg", SWO=40 * numbers.SWO)])]


GRID = 6210030 + 5 * (HAULS.number - 1)


def iotc():
    """Half of the squares that are not valid have only weights, and half have numbers of another species."""
    rows = {"Fleet": "AAA", "Gear": "LL", "Year": HAULS.year, "MonthStart": 1, "MonthEnd": 1, "Grid": GRID}
    catch = {
        "YFT-NO": HAULS.fish.where((HAULS.fish > 0) & HAULS.is_valid),
        "YFT-MT": either((HAULS.fish > 0) | ~HAULS.is_valid, 2, None),
        "SBF-NO": either(HAULS.id % 4 == 1, 1, None),
    }
    return [rows | {"Effort": HOOKS, "EffortUnits": "HOOKS"} | catch]


def iotc_long():
    def keyed(rows, **more):
        square = {"MONTH_START": 1, "MONTH_END": 1, "FISHING_GROUND_CODE": GRID[rows.id - 1].to_numpy()}
        fleet = {"FLEET_CODE": "AAA", "FISHERY_GROUP_CODE": "LL", "GEAR_CODE": "LL"}
        return pd.DataFrame({"YEAR": rows.year} | square | fleet | more)

    counted, weighed = CAUGHT.query("is_valid"), HAULS.query("fish > 0 or not is_valid")
    effort = [keyed(HAULS, EFFORT=HOOKS, EFFORT_UNIT_CODE="HOOKS"), keyed(OTHER, EFFORT=3, EFFORT_UNIT_CODE="SETS")]
    catch = [
        keyed(counted, SPECIES_CODE="YFT", CATCH=counted.fish, CATCH_UNIT_CODE="NO"),
        keyed(weighed, SPECIES_CODE="YFT", CATCH=2, CATCH_UNIT_CODE="MT"),
        keyed(HAULS[::4], SPECIES_CODE="SBF", CATCH=1, CATCH_UNIT_CODE="NO"),
    ]
    return [pd.concat(effort), pd.concat(catch)]


def ccsbt():
    square = SQUARE | {"CCSBT STATISTICAL AREA": 8, "LATITUDE": either(HAULS.number > 11, -35, -40), "LONGITUDE": 100}
    return [square | {"NUMBER OF HOOKS": HOOKS, "NUMBER OF SBT RETAINED": HAULS.fish.where(HAULS.fish > 0)}]


# Each format's tables, and whether it marks the hauls that are not valid.
FORMATS = {
    "datras": (datras(), True),
    "medits": (medits(), True),
    "nwfsc": (nwfsc(), True),
    "afsc": (afsc(), True),
    "afsc_rates": (afsc_rates(), False),
    "dfo_trawl": (dfo_trawl(), False),
    "dfo_longline": (dfo({"Soak time (min)": 120, "Hook count": 100 * HAULS.effort}, "Catch count (pieces)"), False),
    "gfdata": (gfdata(), False),
    "maritimes": (maritimes(), True),
    "iphc_others": (iphc(True), True),
    "iphc_halibut": (iphc(False), True),
    "seamap": (seamap(), True),
    "wcpfc": (wcpfc(), True),
    "iattc_num": (iattc(), True),
    "iccat": (iccat(), True),
    "iotc": (iotc(), True),
    "iotc_long": (iotc_long(), True),
    "ccsbt": (ccsbt(), False),
}


@pytest.fixture(scope="module")
def built(new_study, tmp_path_factory):
    study, drafts = new_study(), {}
    for name, (tables, _) in FORMATS.items():
        texts = [table if isinstance(table, str) else pd.DataFrame(table) for table in tables]
        paths = [study.write(f"{name}{'.part' * n}.csv", text) for n, text in enumerate(texts)]
        drafts[name] = draft_spec(paths[::-1], study.folder / "indices")
        study.write(f"{name}.yml", drafts[name].text + "    sensitivities: false\n")
    study.build()
    return study.keep(tmp_path_factory.mktemp("formats")), drafts


@pytest.mark.parametrize("name", FORMATS)
def test_units_catch_and_effort(built, name):
    results, drafts = built
    assert not drafts[name].doubts and re.search("kind: survey", drafts[name].text)
    units = results.mart("unit_audit", f"{name}_index").query("failed_filters.isna() and catch.notna()")
    right = HAULS[HAULS.is_valid] if FORMATS[name][1] else HAULS
    right = right.assign(effort=1) if name == "afsc_rates" else right
    assert_allclose(
        sorted(zip(units.year, units.effort.round(9), units.catch.round(9), strict=True)),
        sorted(zip(right.year, right.effort, right.fish, strict=True)),
    )


def test_every_layout_is_tried(built):
    assert {draft.shape for draft in built[1].values()} == {layout["name"] for layout in layouts()}


def test_datras_lengths_in_either_unit(built):
    [summary] = built[0].mart("length_summaries", "datras_index").query("year.isna()").itertuples()
    assert (summary.min_length, summary.max_length) == (300, 300)


def test_datras_numbers_at_length_are_the_hauls_own(built):
    [used] = built[0].mart("ledger", "datras_index").query("is_all_years and stage == 'used'").itertuples()
    assert used.n_measured == pytest.approx(CAUGHT.query("is_valid and id != 2").fish.sum())


def with_a_fall_survey():
    tows, catch, cruises = seamap()
    return [tows, catch, cruises | {"TITLE": [f"{s} SEAMAP Groundfish Survey" for s in ("Fall", "Summer", "Fall")]}]


def with_three_bering_surveys():
    hauls, catch = afsc()
    where = {"STRATUM": either(HAULS.id % 4, 31, 70), "BOTTOM_DEPTH": either(HAULS.id % 7, 80, 300)}
    return [hauls | where | {"REGION": "BS"}, catch]


@pytest.mark.parametrize(
    ("tables", "kept", "left"),
    [
        (with_a_fall_survey(), "fall", "summer"),
        (with_three_bering_surveys(), "Bering shelf", "northern Bering, Bering slope"),
    ],
)
def test_surveys_that_share_a_table_are_not_pooled(tmp_path, tables, kept, left):
    for n, table in enumerate(tables):
        pd.DataFrame(table).to_csv(tmp_path / f"{n}.csv", index=False)
    draft = draft_spec(tmp_path / "*.csv", tmp_path)
    assert draft.doubts[0].endswith(f"keeps {kept}, which has the most units, and leaves out {left}.")
    assert re.search(f"one_survey: .* = '{kept}'", draft.text)


@pytest.mark.parametrize(
    ("name", "position"),
    [
        ("medits", (36.5, -2.25)),
        ("maritimes", (43.5, -61.75)),
        ("iccat", (-12.5, -25)),
        ("iotc", (-12.5, 32.5)),
        ("wcpfc", (-7.5, -167.5)),
    ],
)
def test_positions(built, name, position):
    cells = built[0].mart("map_cells", f"{name}_index")
    assert_allclose(cells[["latitude", "longitude"]].min(), position, atol=cells.cell_degrees.max() / 2 + 1e-9)
