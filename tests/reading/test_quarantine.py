"""Unreadable rows are set aside with their units, up to a share."""

import duckdb
import pandas as pd
import pytest
import yaml

from catchrate.errors import InputError, SpecError
from catchrate.planning.plan import plan_study
from catchrate.publishing.warehouse import SETTINGS

TRIPS = [f"{trip},2003-08-{trip:02},{10 * trip}" for trip in range(1, 21)]
CATCH = [f"{trip},{species},5" for trip in range(1, 21) for species in ("cod", "ling")]
LONG = {"files": ["catch.csv"], "species": "species", "amount": "coalesce(kg, 0)"}


class Quarantined:
    """One work database, as between builds."""

    def __init__(self, places, connection):
        self.places, self.connection = places, connection

    def plan(self, trips=(), catch=(), is_joined=True, units=(), share=0.2, long=()):
        """`trips` and `catch` map a row's number in its file to what stands there instead."""
        for name, header, rows, edits in (
            ("trips", "trip,date,hooks", TRIPS, trips),
            ("catch", "trip,species,kg", CATCH, catch),
        ):
            lines = [dict(edits).get(number, row) for number, row in enumerate([header, *rows], 1)]
            (self.places.indices / f"{name}.csv").write_text("\n".join(lines))
        dataset = {"units": {"files": ["trips.csv"], "key": ["trip"]} | dict(units), "quarantine": share}
        dataset |= {"year": "year(date)", "effort": "hooks", "catch": LONG | dict(long) if is_joined else None}
        index = {"dataset": "log"} | ({"species": ["cod"]} if is_joined else {"catch": "hooks"})
        (self.places.indices / "spec.yml").write_text(
            yaml.safe_dump({"datasets": {"log": dataset}, "indices": {"cod": index}})
        )
        return plan_study(self.connection, self.places).datasets["log"]

    def gone(self, role):
        kept = {trip for (trip,) in self.connection.execute(f'select trip from raw."log/{role}"').fetchall()}
        return sorted(set(range(1, 21)) - kept)

    def listed(self):
        return self.connection.execute('from raw."log/set aside" order by all').fetchall()


@pytest.fixture
def log(places):
    with duckdb.connect(config=SETTINGS) as connection:
        yield Quarantined(places, connection)


def test_row_takes_its_whole_unit_until_it_is_mended(log):
    log.plan()
    dataset = log.plan(trips={3: "2,2003-02-30,2O", 5: "4,2003-08-04,lots"}, catch={15: "7,ling,5kg"})
    assert log.gone("units") == log.gone("catch") == [2, 4, 7]
    assert log.listed() == [
        ("catch", "catch.csv", 15, "column 'kg' is not a number"),
        ("units", "trips.csv", 3, "column 'date' is an impossible date"),
        ("units", "trips.csv", 3, "column 'hooks' is not a number"),
        ("units", "trips.csv", 5, "column 'hooks' is not a number"),
    ]
    assert [(file.n_rows, file.n_rows_set_aside) for file in dataset.files] == [(17, 3), (34, 6)]
    [finding] = dataset.findings
    assert (finding.code, finding.severity) == ("rows_set_aside", "warning")
    assert "3 unreadable rows, and so 3 of the 20 units" in finding.headline

    for _ in range(2):  # The trips' file is now sound and stays the same.
        assert len(log.plan(catch={15: "7,ling,5kg"}).findings) == 1
        assert log.gone("units") == [7]
    assert log.plan().findings == []
    assert log.gone("units") == log.gone("catch") == []
    with pytest.raises(duckdb.CatalogException):
        log.listed()


def test_share_is_a_limit_on_rows_and_on_units(log):
    two = {2: "1,2003-08-01,x", 3: "2,2003-08-02,y"}
    assert log.plan(trips=two, share=0.1).files[0].n_rows_set_aside == 2
    with pytest.raises(InputError, match=r"(?s)row 2, column 'hooks': 'x'.*2 of the table's 20 rows.*quarantine: 0.09"):
        log.plan(trips=two, share=0.09)
    with pytest.raises(InputError, match="would take 2 of the 20 units"):
        log.plan(catch={2: "1,cod,x", 4: "2,cod,x"}, share=0.05)
    with pytest.raises(InputError, match="'x' is not a number"):
        log.plan(trips=two, share=0)
    with pytest.raises(SpecError, match="quarantine: input should be less than 1"):
        log.plan(share=1)


def test_unit_is_found_by_a_derived_key(log):
    columns = {"columns": {"id": "'T' || trip"}}
    log.plan(catch={2: "1,cod,x"}, units=columns | {"key": ["id"]}, long=columns)
    assert log.gone("units") == log.gone("catch") == [1]


def test_row_with_no_readable_key_is_set_aside_only_where_nothing_is_joined(log):
    ragged = {3: "2,2003-08-02,2,0", 4: "3,2003-08-03"}
    log.plan(trips=ragged, is_joined=False)
    assert log.gone("units") == [2, 3]
    assert log.listed()[0] == ("units", "trips.csv", 3, "the row has more or fewer cells than the header")
    with pytest.raises(InputError, match="(?s)catch.csv, row 2: it has 4 cells.*without its key"):
        log.plan(catch={2: "1,cod,5,5"})
    columns = {"columns": {"id": "trip + 100"}}
    with pytest.raises(InputError, match="(?s)catch.csv, row 2, column 'trip'.*without its key"):
        log.plan(catch={2: "l,cod,5"}, units=columns | {"key": ["id"]}, long=columns)


def test_rows_that_where_leaves_out_are_no_fault_unless_it_cannot_tell(log):
    trips = {2: "1,someday,10", 6: "5,2003-08-05,many", 7: "6,2003-08-06,"}
    [file] = log.plan(trips=trips, units={"where": "hooks > 10"}, is_joined=False).files
    assert log.listed() == [("units", "trips.csv", 6, "column 'hooks' is not a number")]
    assert (file.n_rows, file.n_rows_left_out, file.n_rows_blank, file.n_rows_set_aside) == (17, 2, 1, 1)


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_few_rows_of_a_large_file_are_a_note(log, ending):
    trips = pd.DataFrame({"trip": range(1, 40_001), "date": "2003-08-17", "hooks": "100"})
    trips.loc[6, "hooks"] = "1OO"
    getattr(trips, f"to_{ending}")(log.places.indices / f"large.{ending}", index=False)
    dataset = log.plan(units={"files": [f"large.{ending}"]}, is_joined=False)
    assert (log.gone("units"), dataset.findings[0].severity) == ([7], "note")
    assert log.connection.execute('select typeof(hooks) from raw."log/units" limit 1').fetchall() == [("BIGINT",)]
