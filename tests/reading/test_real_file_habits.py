"""What the field's own files hold: row names, units, several record types, hemispheres and odd codes."""

from datetime import date, datetime, timedelta

import pytest

from catchrate import CatchrateError, InputError, SpecError

HEADER = "set,date,area,kg,hooks\n"
DAY = date(2003, 8, 17)
ROWS = "1,2003-08-17,NA,1,10\n2,2003-08-17,SA,2,10\n3,2003-08-17,.,3,10\n"
RECORDS = """RecordType,set,date,area,hooks,kg
HH,1,2003-08-17,a,10,1
HH,2,2003-08-17,b,10,2
RecordType,set,species,number,area
HL,1,cod,3,unknown
RecordType,set,species,age
CA,1,cod,4
"""


@pytest.fixture
def write(tmp_path):
    return lambda content, name="sets.csv": (tmp_path / name).write_text(content, "utf-8")


def units(**keys):
    return {"units": {"files": ["sets.csv"], "key": ["set"]} | keys}


@pytest.mark.parametrize(
    "index",
    [
        {"filters": {"north": "area = 'NA'"}},
        {"filters": {"north": "upper(trim(area)) in ('SA', 'NA')"}},
        {"catch": "case area when '.' then kg else 10 * kg end"},
        {"filters": {"north": "zone = 'NA'"}},
        {"factors": {"area": {"from": "area", "groups": {"atlantic": ["NA", "SA"]}}}},
    ],
)
def test_comparing_with_a_code_that_was_read_as_missing_is_refused(write, read, index):
    write(HEADER + ROWS)
    options = units(columns={"zone": "area"}) | {"index": index, "columns": "area"}
    with pytest.raises(InputError, match="column 'area': the spec compares it with .*not_missing"):
        read(**options)
    assert read(**options, not_missing=[".", "NA"]) == [("NA",), ("SA",), (".",)]


def test_not_missing_can_name_a_column_and_na_among_codes_is_warned_of(write, read):
    write(HEADER + "1,2003-08-17,NA,NA,10\n2,2003-08-17,SA,2,10\n")
    assert read("sets.csv", columns="area, kg") == [(None, None), ("SA", 2)]
    assert "not_missing: {area: [NA]}" in read.dataset.findings[0].remedy
    assert read("sets.csv", columns="area, kg", not_missing={"area": ["NA"]}) == [("NA", None), ("SA", 2)]
    assert not read.dataset.findings


@pytest.mark.parametrize("title", ["", "Sets of 2003\n\n"])
def test_a_blank_first_header_is_still_the_header(write, read, title):
    write(title + '"",' + HEADER + "".join(f'"{i + 10}",{i},2003-08-17,Secret Boat,1,10\n' for i in range(30)))
    assert len(read(columns="area", **units(key=[]))) == 30
    with pytest.raises(InputError, match="no column 'aera'. Did you mean 'area'"):
        read(**units(key=["set", "aera"]))


def test_a_file_without_a_header_does_not_show_its_first_record(write, read):
    write("1,2003-08-17,Secret Boat,1,10\n2,2003-08-17,Other Boat,1,10\n")
    with pytest.raises(InputError, match="has no header") as caught:
        read("sets.csv")
    assert "secret" not in str(caught.value).lower()


@pytest.mark.parametrize("row", [",UTC,,kg,count", ",(date),,[kg],n", ",UTC,,degrees_north,1"])
def test_a_row_of_units_and_words_for_missing(write, read, row):
    words = ["NaN", "NULL", "#N/A", "n/a", "2.5"]
    write(HEADER + row + "\n" + "".join(f"{i},2003-08-17,NULL,{word},10\n" for i, word in enumerate(words + ["1"] * 5)))
    assert read("sets.csv", columns="area, kg")[:5] == [("NULL", None)] * 4 + [("NULL", 2.5)]
    assert "Row 2 holds units" in (notes := read.dataset.files[0].notes) and "#N/A, NULL, NaN, n/a" in notes


def test_a_first_record_with_faults_is_not_taken_for_units(write, read):
    write(HEADER + "1,unknown,a,lost,many\n2,2003-08-17,a,1,10\n3,2003-08-17,a,1,10\n")
    with pytest.raises(InputError, match="row 2"):
        read("sets.csv")


def test_where_leaves_rows_out_before_they_are_typed(write, read):
    write(HEADER + "1,2003-08-17,a,1,10\n2,sometime,test,?,10\nTotal,,,3 kg,20\n")
    rows = read(**units(where="set != 'Total' and not is_test", columns={"is_test": "area = 'test'"}))
    assert rows == [(1, DAY, "a", 1, 10)]
    assert [getattr(read.dataset.files[0], key) for key in ("n_rows", "n_rows_left_out")] == [1, 2]
    with pytest.raises(InputError, match="units.where: no row of .* meets it"):
        read(**units(where="area = 'b'"))
    with pytest.raises(SpecError, match="units.where: there is no column 'aera'"):
        read(**units(where="aera = 'b'"))


@pytest.mark.parametrize("has_where", [True, False])
def test_each_record_type_is_a_table(write, read, has_where):
    write(RECORDS)
    hauls, lengths = ({"where": f"recordtype = '{name}'"} if has_where else {} for name in ("HH", "HL"))
    catch = {"files": ["sets.csv"], "species": "species", "amount": "number"} | lengths
    assert read(**units(**hauls), catch=catch) == [(1, DAY, "a", 1, 10), (2, DAY, "b", 2, 10)]
    assert [file.n_rows for file in read.dataset.files] == [2, 1]


def test_a_table_that_could_be_two_record_types_must_say_which(write, read):
    write(RECORDS)
    with pytest.raises(InputError, match="holds HH, HL, CA records.*where: recordtype = 'HL'"):
        read("sets.csv", catch={"files": ["sets.csv"], "species": "species", "amount": 1})


def test_files_that_were_joined_with_their_headers(write, read):
    write("gear," + HEADER + "LL,1,2003-08-17,a,1,10\ngear," + HEADER + "LL,2,2003-08-17,b,2,10\n")
    assert read("sets.csv", columns="set") == [(1,), (2,)]


@pytest.mark.parametrize(
    ("y", "x", "expected"),
    [
        ("35S", "150E", (-35, 150)),
        ("27 30.5 N", "88 15 W", (27 + 30.5 / 60, -88.25)),
        ("S 0°30'36″", "W088°15.0'", (-0.51, -88.25)),
        ("-0 30", "12.5e", (-0.5, 12.5)),
    ],
)
def test_positions_with_hemispheres_and_minutes(write, read, y, x, expected):
    write(f"y,x,{HEADER}{y},{x},1,2003-08-17,a,1,10\n1.5,-2,2,2003-08-17,a,1,10\n")
    rows = read("sets.csv", position={"latitude": "y", "longitude": "x"}, columns="y, x")
    assert rows == [pytest.approx(expected), (1.5, -2)]


@pytest.mark.parametrize("value", ["27 75 N", "88 W", "27.5 30 N", "north"])
def test_an_impossible_latitude_is_refused(write, read, value):
    write(f"lat,{HEADER}{value},1,2003-08-17,a,1,10\n")
    with pytest.raises(InputError, match=f"column 'lat': '{value}' is not a number, nor a latitude"):
        read("sets.csv", index={"covariates": {"lat": "lat"}})


def test_an_instant_is_moved_to_the_time_zone(write, read):
    write(HEADER + "1,2004-01-01T02:30:00Z,a,1,10\n2,2004-01-01 04:30+02:00,a,1,10\n3,2003-12-31 20:30,a,1,10\n")
    assert set(read("sets.csv", columns="date", time_zone="America/Chicago")) == {(datetime(2003, 12, 31, 20, 30),)}
    with pytest.raises(CatchrateError, match="not a time zone. Did you mean 'America/Chicago'"):
        read("sets.csv", time_zone="America/Chicgo")


def test_a_duration_may_pass_a_day(write, read):
    write("soak," + HEADER + "26:00,1,2003-08-17,a,1,10\n5:30,2,2003-08-17,a,1,10\n")
    options = {"columns": "soak", "effort": "epoch(soak) / 3600"}
    with pytest.raises(InputError, match="types: {soak: duration}"):
        read("sets.csv", **options)
    assert read("sets.csv", types={"soak": "duration"}, **options) == [(timedelta(hours=26),), (timedelta(hours=5.5),)]


@pytest.mark.parametrize(
    ("effort", "is_warned"), [("LOG(hooks)", True), ("log(2, hooks) + ln(hooks) + log10(hooks)", False)]
)
def test_log_without_a_base_is_warned_of(write, read, effort, is_warned):
    write(HEADER + "1,2003-08-17,a,1,10\n")
    read("sets.csv", effort=effort)
    assert ["datasets.sets.effort: log() is base 10" in each.headline for each in read.dataset.findings] == [
        True
    ] * is_warned


def test_a_join_needs_a_key(write, read):
    write(HEADER + ROWS)
    with pytest.raises(SpecError, match="`catch` needs `units.key`"):
        read(**units(key=[]), catch={"files": ["sets.csv"], "species": "area", "amount": "kg"})
